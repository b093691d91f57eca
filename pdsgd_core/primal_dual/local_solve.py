"""The primal-dual update's step."""

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.objectives import GradientSource
from pdsgd_core.primal_dual.constants import PrimalDual
from pdsgd_core.primal_dual.exchange import AnchoredExchange
from pdsgd_core.randomness import Draws, Purpose


class LocalSolve:
    """A few accelerated gradient steps on f(z) − y·z + (ρ/2) ‖z − c‖², starting at x.

    However few they are, the only fixed point is the exact solution, so the answer has no bias.
    """

    def __init__(
        self,
        constants: PrimalDual,
        objective: GradientSource,
        exchange: AnchoredExchange,
        draws: Draws,
    ) -> None:
        self._constants = constants
        self._objective = objective
        self._exchange = exchange
        self._draws = draws

    def apply(self, round_number: int, state: Floats) -> bool:
        constants, objective = self._constants, self._objective
        penalty, stepsize, momentum = (
            constants.penalty,
            constants.local_stepsize,
            constants.momentum,
        )
        batch = self._draws.uniforms(Purpose.BATCH, round_number, objective.batch_size)
        centre, dual = self._exchange.review(round_number), self._exchange.dual()
        if tap := self._exchange.tap:
            tap.note("states", round_number, state)
            tap.note("gradients", round_number, objective.gradient(state, batch))
            tap.note("pulls", round_number, centre - state)
            tap.note("duals", round_number, dual)
        pull = penalty * centre + dual
        reached = ahead = state
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(constants.local_steps):
                slope = objective.gradient(ahead, batch) + penalty * ahead - pull
                previous, reached = reached, ahead - stepsize * slope
                ahead = reached + momentum * (reached - previous)
                if not np.isfinite(ahead).all():
                    return False
        state[:] = reached
        return True
