"""How all of a victim's neighbours work out its gradient, for each kind of update."""

from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from pdsgd.methods.gossip.audit.coalition import estimate_gradients, late_rounds, mean_from_totals
from pdsgd.methods.gossip.audit.curvature import Prior, curvature_from_steps
from pdsgd.methods.gossip.audit.local_solve import read_solves
from pdsgd.methods.gossip.audit.recording import Recording
from pdsgd_core.arrays import Floats
from pdsgd_core.primal_dual.constants import PrimalDual


class Reading(NamedTuple):
    """What the neighbours make of one victim. Each gradient lacks the offset, if there is one."""

    by_round: Floats
    late_mean: Floats
    at_optimum: Floats
    from_totals: Floats | None  # the late mean again
    curvature: Floats | None


class Reader(Protocol):
    is_steady: ClassVar[bool]  # the gradient is constant, so all its rounds are one sample

    def read(self, run: Recording, victim: int, prior: Prior | None) -> Reading: ...


class StepReader:
    is_steady: ClassVar[bool] = False

    def read(self, run: Recording, victim: int, prior: Prior | None) -> Reading:
        view = run.coalition_view(victim)
        by_round, late_mean = estimate_gradients(view)
        totals = mean_from_totals(view) if view.algorithm.settled else None
        curvature = curvature_from_steps(view, prior) if prior else None
        return Reading(by_round, late_mean, late_mean, totals, curvature)


class SolveReader:
    is_steady: ClassVar[bool] = True

    def __init__(self, constants: PrimalDual) -> None:
        self._constants = constants

    def read(self, run: Recording, victim: int, prior: Prior | None) -> Reading:
        solves, late = run.solve_view(victim, self._constants), late_rounds(run.rounds)
        gradients, states, curvature = read_solves(solves, prior)
        at_optimum = late_mean = gradients[late].mean(axis=0)
        if curvature is not None:
            at_optimum = late_mean + curvature @ (run.secrets.optimum - states[late].mean(axis=0))
        moves = solves.dual_moves[late]  # y ends as the gradient
        totals = np.nansum(moves, axis=0) / max(np.isfinite(moves[:, 0]).sum(), 1)
        return Reading(gradients[:-1], late_mean, at_optimum, totals, curvature)
