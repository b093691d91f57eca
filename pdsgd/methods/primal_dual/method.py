"""The primal-dual update as a method."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Self, get_args

import numpy as np

from firmware_sim.compiled.node.updates import CLocalSolve, CUpdate
from pdsgd.emulation.method import Use
from pdsgd.emulation.outcome import Emulation
from pdsgd.methods.gossip.method import Gossip, TrialRounds
from pdsgd.methods.gossip.settings import choose_delta, common_settings
from pdsgd.methods.gossip.work import gradient_parts, round_parts
from pdsgd.methods.primal_dual.constants import choose_constants, write_in_constants
from pdsgd.methods.primal_dual.memory import solve_memory
from pdsgd.methods.primal_dual.warnings import on_offsets_and_noise, on_withdrawals
from pdsgd.plan.learning import Learning
from pdsgd.records.learning import AlgorithmSettings
from pdsgd.records.survivors import Survivors
from pdsgd.scenario.schema import Scenario
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.conditions import Condition
from pdsgd_core.errors import Notice
from pdsgd_core.primal_dual.algorithm import PrimalDualAlgorithm
from pdsgd_core.primal_dual.stability import mixing_condition
from pdsgd_core.workload import UpdateMemory

if TYPE_CHECKING:
    from pdsgd.methods.gossip.audit.readers import Reader
    from pdsgd_core.trials.rounds import Lanes

_LEAST_OFFSET = 1.2  # times a gradient. Below it, colluders' error is under ¾ of a blind guess's
_CONVERGENCE = Condition(
    "convergence", None, "proved only for exact solves on quadratic losses of equal curvature"
)
_ABOUT_PRIMAL_DUAL = (
    "The paper's theorem does not cover the primal-dual update. Its only fixed point is the"
    " optimum, since the running totals and offsets keep Σ y at zero. Convergence with unequal"
    " curvatures, an inexact local solve, rounding or packet loss is measured, not proved. Its step"
    " size is constant, so rounding leaves an error of about algorithm.delta in each coordinate."
)


class PrimalDualMethod(Gossip):
    name, title, round_name = PrimalDualAlgorithm.update, "primal-dual", "primal-dual round"
    supports = frozenset(get_args(Use))
    smaller_steps, step_key = "Raise algorithm.penalty.", "algorithm.penalty"
    has_offsets = needs_totals = True
    check_subject, unproved = "The primal-dual update", (_CONVERGENCE,)

    algorithm: PrimalDualAlgorithm

    @classmethod
    def choose(cls, scenario: Scenario, learning: Learning) -> tuple[Scenario, Algorithm]:
        constants = choose_constants(scenario.algorithm, learning, choose_delta(scenario))
        common = common_settings(scenario, learning)
        algorithm = PrimalDualAlgorithm(**common, primal_dual=constants)
        return write_in_constants(scenario, constants), algorithm

    @property
    def passes(self) -> int:
        return self.algorithm.primal_dual.local_steps

    @property
    def offset_spread(self) -> float:
        return self.algorithm.primal_dual.offset

    def learning_parts(self, node: int) -> dict[str, int]:
        return {
            **gradient_parts(self.learning.objectives[node], self.passes, whole_batch=True),
            "local_step": self.passes,
            "local_step_coordinate": self.passes * self.dimension,
            "share_coordinate": self._shares(node) * self.dimension,
            **round_parts("solve", self.dimension, len(self.edges[node])),
        }

    def update_memory(self, node: int) -> UpdateMemory:
        return solve_memory(self.algorithm, len(self.edges[node]), self._shares(node))

    def hidden_gradients(self) -> list[bool]:
        """A node needs partners, and an offset that is large enough to matter."""
        optimum = self.learning.solution.optimum
        return [
            self._shares(node) > 0
            and self.offset_spread
            >= _LEAST_OFFSET * float(np.sqrt(np.mean(objective.full_gradient(optimum) ** 2)))
            for node, objective in enumerate(self.learning.objectives)
        ]

    def on_settings(self) -> Iterator[Notice]:
        yield from super().on_settings()
        yield from on_offsets_and_noise(self.scenario, self.learning, self.edges)

    def on_outcome(self, run: Emulation, survivors: Survivors | None) -> Iterator[Notice]:
        return on_withdrawals(run, survivors, self.algorithm.primal_dual)

    def describe_algorithm(self) -> AlgorithmSettings:
        return {
            **super().describe_algorithm(),
            "primal_dual": {
                "penalty": self.algorithm.primal_dual.penalty,
                "local_steps": self.passes,
                "offset": self.offset_spread,
            },
        }

    def conditions(self) -> list[Condition]:
        return [mixing_condition(self.algorithm, self.edges)]

    @classmethod
    def outside_theorem(cls, scenario: Scenario) -> Iterator[Notice]:
        yield Notice("primal-dual", _ABOUT_PRIMAL_DUAL)

    @classmethod
    def c_update(cls, algorithm: Algorithm) -> CUpdate:
        assert isinstance(algorithm, PrimalDualAlgorithm)
        return CLocalSolve(algorithm.primal_dual)

    def gradient_reader(self) -> "Reader":
        from pdsgd.methods.gossip.audit.readers import SolveReader

        return SolveReader(self.algorithm.primal_dual)

    def trial_rounds(self, lanes: "Lanes", reseeded: Iterable[Self]) -> TrialRounds:
        """The constants and shares follow from a seed's own problem and graph."""
        from pdsgd_core.trials.primal_dual import LaneProblem, LocalProblems

        problems = [
            LaneProblem(each.algorithm.primal_dual, each.learning.objectives, each.edges)
            for each in reseeded
        ]
        local = LocalProblems(problems, lanes.wiring, lanes.first_states)
        return partial(local.advance, lanes.rules, lanes.block)

    def _shares(self, node: int) -> int:
        return sum(len(edge.shares) for edge in self.edges[node])
