"""The paper's way of learning: decentralised SGD."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Self, get_args

from firmware_sim.compiled.node.updates import CGradientStep, CUpdate
from pdsgd.emulation.method import Use
from pdsgd.methods.gossip.method import Gossip, TrialRounds
from pdsgd.methods.gossip.settings import common_settings
from pdsgd.methods.gossip.work import gradient_parts, round_parts
from pdsgd.plan.learning import Learning
from pdsgd.records.learning import AlgorithmSettings
from pdsgd.scenario.lossy_keys import lossy_keys
from pdsgd.scenario.schema import Scenario
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.conditions import Condition, series_conditions, stability_conditions
from pdsgd_core.errors import Notice
from pdsgd_core.sgd import SgdAlgorithm

if TYPE_CHECKING:
    from pdsgd.methods.gossip.audit.readers import Reader
    from pdsgd_core.trials.rounds import Lanes

_NOISE = "Assumption 2: bounded gradient noise"


class Sgd(Gossip):
    name, title, round_name = SgdAlgorithm.update, "SGD", "round"
    supports = frozenset(get_args(Use))
    smaller_steps, step_key = "Lower algorithm.schedule.step.", "algorithm.schedule"
    check_subject = "Theorem 1 and early stability"

    @classmethod
    def choose(cls, scenario: Scenario, learning: Learning) -> tuple[Scenario, Algorithm]:
        return scenario, SgdAlgorithm(**common_settings(scenario, learning))

    def learning_parts(self, node: int) -> dict[str, int]:
        parts = gradient_parts(self.learning.objectives[node], passes=1, whole_batch=False)
        return parts | round_parts("sgd", self.dimension, len(self.edges[node]))

    def on_settings(self) -> Iterator[Notice]:
        yield from super().on_settings()
        if self.scenario.algorithm.offset:
            cure = 'Set algorithm.update = "primal-dual" to have offsets.'
            yield Notice("unused-offset", f"algorithm.offset is not used by SGD. {cure}")

    @classmethod
    def more_rounds(cls, settings: AlgorithmSettings) -> str:
        totals = ' with algorithm.exchange = "settled"' * (settings["exchange"] == "paper")
        other = f'algorithm.update = "primal-dual"{totals}'
        return f"Raise rounds, or set {other}, which needs far fewer."

    def conditions(self) -> list[Condition]:
        learning = self.learning
        stability = stability_conditions(
            self.algorithm, self.edges, learning.solution.steepest_curvature, learning.objectives
        )
        return [*series_conditions(self.algorithm), *stability]

    def assumptions(self) -> Iterator[Condition]:
        if self.scenario.problem.kind == "linear":
            yield Condition(_NOISE, None, "unbiased, but bounded only while the states are")
        else:
            yield Condition(_NOISE, True, "unbiased, and bounded whatever the state")
        masked = "entries share one mean and variance" if self.algorithm.encrypted else "no mask"
        yield Condition("Assumption 3: even stepsizes", True, masked)

    @classmethod
    def outside_theorem(cls, scenario: Scenario) -> Iterator[Notice]:
        algorithm = scenario.algorithm
        if keys := list(lossy_keys(scenario)):
            yield Notice(
                "losses",
                f"The theorem needs every exchange to arrive in its round, so {', '.join(keys)}"
                " can take this scenario outside it. Use `pdsgd run` to see the effect.",
            )
        if algorithm.variant == "conventional":
            yield Notice(
                "conventional",
                "The theorem is about the private algorithm. With nothing rounded or masked, only"
                " its first two series are checked.",
            )
        elif algorithm.dither:
            yield Notice(
                "dither",
                "Dither is zero-mean, bounded and scaled by γ, as rounding noise is, but the"
                " paper's proof does not include it.",
            )

    @classmethod
    def c_update(cls, algorithm: Algorithm) -> CUpdate:
        return CGradientStep(algorithm)

    def gradient_reader(self) -> "Reader":
        from pdsgd.methods.gossip.audit.readers import StepReader

        return StepReader()

    def trial_rounds(self, lanes: "Lanes", reseeded: Iterable[Self]) -> TrialRounds:
        from pdsgd_core.trials.rounds import advance

        rules, wiring, quadratics, samples, block, _ = lanes
        return partial(advance, rules, wiring, quadratics, samples, block)
