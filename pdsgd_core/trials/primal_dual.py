"""Rounds of the primal-dual update for a block of trials.

Its work is mostly products of matrices, so NumPy does all but the exchange.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdsgd_core.arrays import Floats, Integers
from pdsgd_core.edge import Edge
from pdsgd_core.kernels import TOTAL_FRACTION_BITS
from pdsgd_core.objectives import Objective, Regression
from pdsgd_core.primal_dual.constants import PrimalDual
from pdsgd_core.trials.exchanges import Wiring, quantise, settled_exchange
from pdsgd_core.trials.lanes import derive_each
from pdsgd_core.trials.rounds import UNSTOPPED, Block, Course, Rules, measure, stop_lanes


class LaneProblem(NamedTuple):
    constants: PrimalDual
    objectives: Sequence[Objective]
    edges: Sequence[Sequence[Edge]]


class LocalProblems:
    """Each node's local problem in each lane. Arrays are by node or end, then axis, then lane."""

    def __init__(self, trials: Sequence[LaneProblem], wiring: Wiring, first_states: Floats) -> None:
        constants = [trial.constants for trial in trials]
        self._penalties = np.array([each.penalty for each in constants])
        self._dual_steps = np.array([each.dual_step * each.penalty for each in constants])
        self._stepsizes = np.array([each.local_stepsize for each in constants])
        self._momenta = np.array([each.momentum for each in constants])
        self._local_steps = np.array([each.local_steps for each in constants])
        self._wiring = wiring
        self._degrees = np.bincount(wiring.nodes)[:, None, None]
        self._first_ends = np.searchsorted(wiring.nodes, np.arange(len(first_states)))
        self._anchors = first_states[wiring.nodes]
        self._offsets = np.zeros_like(first_states)
        for lane, trial in enumerate(trials):
            for node, own in enumerate(trial.edges):
                for share in (share for edge in own for share in edge.shares):
                    self._offsets[node, :, lane] += share
        self._logistic = [
            each for each in trials[0].objectives if isinstance(each, Regression) and each.logistic
        ]
        if not self._logistic:  # the gradient is H x + g(0). Lanes on one data set share both
            shared = trials[0].objectives is trials[-1].objectives
            problems = [trial.objectives for trial in trials[: 1 if shared else None]]
            origin = np.zeros(first_states.shape[1])
            hessians = [[each.hessian(origin) for each in own] for own in problems]
            slopes = [[each.full_gradient(origin) for each in own] for own in problems]
            self._hessians, self._slopes = np.array(hessians), np.moveaxis(np.array(slopes), 0, -1)

    def advance(
        self, rules: Rules, block: Block, course: Course, first_round: int, last_round: int
    ) -> None:
        states, full = course.states.copy(), np.zeros_like(course.stops)
        for number in range(first_round, last_round + 1):
            with np.errstate(over="ignore", invalid="ignore"):  # stopped lanes may overflow
                pulls = self._exchange(rules, block, course, number, states, full)
                moved = self._solve(states, pulls)
            errors = course.errors[number]
            if measure(moved, block.optima, block.hopeless_errors, full, course.stops, errors):
                stop_lanes(block, course, number, states, moved, full)
            states = moved
        running = course.stops == UNSTOPPED
        course.rounds[running], course.states[..., running] = last_round, states[..., running]

    def _exchange(
        self,
        rules: Rules,
        block: Block,
        course: Course,
        number: int,
        states: Floats,
        full: Integers,
    ) -> Floats:
        """ρ c + y, after this round's terms."""
        wiring, totals, before = self._wiring, course.totals, course.totals.copy()
        levels, streams = np.empty_like(states), np.empty_like(block.rounding_keys)
        derive_each(block.rounding_keys, number, streams)
        quantise(states, rules.delta, rules.level_limit, streams, levels, full)
        derive_each(block.dither_keys, number, streams)
        fine, owed = rules.weight_unit * 2.0**TOTAL_FRACTION_BITS, np.zeros_like(states)
        settled_exchange(
            wiring, block.weights, levels, rules.dithered, streams, owed, number, fine, totals, full
        )
        unit, led = rules.delta * 2.0**-TOTAL_FRACTION_BITS, totals - before
        terms = led - led[wiring.opposites]
        leads = wiring.asks[:, (number - 1) % wiring.asks.shape[1], None, None] == 1
        anchors = states[wiring.nodes] + self._degrees[wiring.nodes] * unit * terms
        np.copyto(self._anchors, anchors, where=leads | terms.any(axis=1, keepdims=True))
        centres = np.add.reduceat(self._anchors, self._first_ends) / self._degrees
        flows = np.add.reduceat(totals - totals[wiring.opposites], self._first_ends)
        duals = self._offsets + self._dual_steps * unit * flows
        return np.asarray(self._penalties * centres + duals)

    def _solve(self, states: Floats, pulls: Floats) -> Floats:
        reached = ahead = states
        for step in range(self._local_steps.max()):
            slopes = self._gradients(ahead) + self._penalties * ahead - pulls
            stepped = np.where(step < self._local_steps, ahead - self._stepsizes * slopes, reached)
            reached, ahead = stepped, stepped + self._momenta * (stepped - reached)
        return np.ascontiguousarray(reached)

    def _gradients(self, states: Floats) -> Floats:
        if self._logistic:
            pairs = zip(self._logistic, states, strict=True)
            return np.array([[*map(each.full_gradient, own.T)] for each, own in pairs]).swapaxes(
                1, 2
            )
        products = self._hessians @ np.moveaxis(states, -1, 0)[..., None]
        return np.asarray(np.moveaxis(products[..., 0], 0, -1) + self._slopes)
