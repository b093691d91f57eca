"""All of a node's neighbours together, against the primal-dual update.

They know all that goes into its local solve but its loss and its offset, and they see what comes
out, rounded. So they replay the solve with a quadratic loss, and fit that loss to the states seen.
This gives the Hessian H, and H x − β: the gradient less the offset, which cannot be separated.
"""

from typing import NamedTuple

import numpy as np

from pdsgd.methods.gossip.audit.curvature import Prior, clip_eigenvalues, symmetric_basis
from pdsgd.methods.gossip.audit.views import SolveView
from pdsgd_core.arrays import Floats

_FEWEST_STATES, _MOST_FITTED_ROUNDS = 3, 120
_GOOD_FIT = 1.25  # times the rounding's own misfit
_MOST_ITERATIONS, _SETTLED = 20, 0.01
_FINITE_DIFFERENCE = 1e-6  # for derivatives, of each unknown's scale
_DAMPING, _TINY = 1e-12, 1e-100
_STEP_SHARES = np.array([1, 0.5, 0.2, 0.05])[:, None]


class Reading(NamedTuple):
    gradients: Floats  # less the offset, in each round
    states: Floats
    curvature: Floats | None  # None if no quadratic explains the states


def read_solves(view: SolveView, prior: Prior | None) -> Reading:
    """Without a prior, as for a state that is seen in part, each solve is taken as exact."""
    replay = _Replay(view)
    gradients, states, curvature = replay.if_exact(), replay.states.copy(), None
    start = 0
    # A loss that is not quadratic becomes so near the optimum, so start later until the fit holds.
    while prior and 2 * start < len(states) and replay.seen[start:].sum() >= _FEWEST_STATES:
        unknowns, misfit = replay.fit(start, prior)
        if misfit <= _GOOD_FIT:
            (fitted,), (linear,), _ = replay.unpack(unknowns[None])
            curvature = clip_eigenvalues(fitted)
            path = replay.paths(unknowns[None], start, len(states))[start:, 0]
            if replay.misfit(path, start) <= _GOOD_FIT:  # in the rounds after the fit as well
                states[start:], gradients[start:] = path, path @ fitted - linear
            break
        start = max(2 * start, 4)
    return Reading(gradients, states, curvature)


def _least_squares(columns: Floats, wanted: Floats) -> Floats:
    """By the normal equations: LAPACK's threads make so small a problem many times slower."""
    lengths = np.linalg.norm(columns, axis=1) + _TINY
    columns = columns / lengths[:, None]
    normal = np.einsum("ik,jk->ij", columns, columns) + _DAMPING * np.eye(len(columns))
    return np.asarray(np.linalg.solve(normal, np.einsum("ik,k->i", columns, wanted)) / lengths)


class _Replay:
    def __init__(self, view: SolveView) -> None:
        self._constants, self._rounding = view.constants, view.algorithm.delta / 6**0.5
        rounds, self._dimension = view.states.shape
        rows, self.seen = np.arange(rounds), np.isfinite(view.states[:, 0])
        self.states = np.zeros_like(view.states)
        if self.seen.any():
            axes = view.states[self.seen].T
            self.states = np.column_stack([np.interp(rows, rows[self.seen], a) for a in axes])
        self._solved = np.isfinite(view.dual_moves[:, 0])
        terms = np.array(view.terms)
        # For each edge and round, the row in which its anchor was last set.
        self._anchored = np.maximum.accumulate(np.isfinite(terms[:, :, 0]) * rows, axis=1)
        held = np.take_along_axis(np.nan_to_num(terms), self._anchored[:, :, None], axis=1)
        self._pushes = np.nan_to_num(view.dual_moves) + self._constants.penalty * held.mean(axis=0)
        self._basis = symmetric_basis(self._dimension)

    def if_exact(self) -> Floats:
        """A solve that has converged leaves ∇f(x) = y + ρ (c − x)."""
        anchors = self.states[self._anchored].mean(axis=0)
        after = self._pushes[:-1] + self._constants.penalty * (anchors[:-1] - self.states[1:])
        latest = np.maximum.accumulate(self._solved[:-1] * np.arange(len(after)))
        return np.asarray(after[np.append(0, latest)])

    def unpack(self, unknowns: Floats) -> tuple[Floats, Floats, Floats]:
        """H, β and the first state, from each row."""
        entries, linear, first = np.split(unknowns, [len(self._basis), -self._dimension], axis=1)
        return np.tensordot(entries, self._basis, 1), linear, first

    def paths(self, unknowns: Floats, start: int, end: int) -> Floats:
        """The states that each row of unknowns gives, by round."""
        constants, identity = self._constants, np.eye(self._dimension)
        curvatures, linear, first = self.unpack(unknowns)
        steep = curvatures + constants.penalty * identity
        reached = ahead = np.zeros_like(steep)  # the solve moves x by −reached · its first slope
        for _ in range(constants.local_steps):
            step = constants.local_stepsize * (identity - steep @ ahead)
            previous, reached = reached, ahead + step
            ahead = reached + constants.momentum * (reached - previous)
        paths = np.repeat(self.states[:end, None], len(unknowns), axis=1)
        paths[start], share = first, constants.penalty / len(self._anchored)
        for row in range(start, end - 1):
            paths[row + 1] = state = paths[row]
            if self._solved[row]:
                pull = linear + self._pushes[row] + share * paths[self._anchored[:, row]].sum(0)
                slope = steep @ state[:, :, None] - pull[:, :, None]
                paths[row + 1] -= (reached @ slope)[:, :, 0]
        return paths

    def misfit(self, path: Floats, start: int) -> float:
        rows = slice(start, start + len(path))
        residuals = (path - self.states[rows])[self.seen[rows]]
        return float(np.sqrt(np.sum(residuals**2) / max(residuals.size, 1))) / self._rounding

    def fit(self, start: int, prior: Prior) -> tuple[Floats, float]:
        """Gauss–Newton. Returns the unknowns, and the misfit that they leave."""
        end = min(len(self.states), start + _MOST_FITTED_ROUNDS)
        rows = start + np.flatnonzero(self.seen[start:end])
        expected = prior.mean[np.triu_indices(self._dimension)]

        def residuals(unknowns: Floats) -> Floats:
            gaps = self.paths(unknowns, start, end)[rows] - self.states[rows, None]
            gaps = gaps.transpose(1, 0, 2).reshape(len(unknowns), -1)
            return np.hstack(
                [gaps / self._rounding, (unknowns[:, : len(expected)] - expected) / prior.deviation]
            )

        best, increments = self._first_guess(start, end, prior)
        with np.errstate(all="ignore"):  # a wild step may make the replay diverge
            for _ in range(_MOST_ITERATIONS):
                tried = residuals(np.vstack([best, best + np.diag(increments)]))
                if not np.isfinite(tried).all():
                    break
                step = _least_squares(tried[1:] - tried[0], -tried[0])
                options = best + _STEP_SHARES * step * increments
                costs = np.nan_to_num(np.sum(residuals(options) ** 2, axis=1), nan=np.inf)
                gain = 1 - costs.min() / (tried[0] @ tried[0])
                best = options[costs.argmin()] if gain > 0 else best
                if not gain > _SETTLED:
                    break
            return best, self.misfit(self.paths(best[None], start, end)[start:, 0], start)

    def _first_guess(self, start: int, end: int, prior: Prior) -> tuple[Floats, Floats]:
        """The best of a few Hessians, each with its best linear term; and finite differences."""
        steepest, guesses = self._constants.curvature, []
        states, gradients = self.states[start:end], self.if_exact()[start:end]
        slopes = np.linalg.lstsq(states[1:] - states[-1], gradients[1:] - gradients[-1], rcond=None)
        halfway = steepest / 2 * np.eye(self._dimension)
        for guess in prior.mean, (slopes[0] + slopes[0].T) / 2, halfway:
            curvature = clip_eigenvalues(guess, steepest)
            linear = np.median(states @ curvature - gradients, axis=0)
            parts = curvature[np.triu_indices(self._dimension)], linear, states[0]
            guesses.append(np.concatenate(parts))
        paths = self.paths(np.array(guesses), start, end)[start:].swapaxes(0, 1)
        scales = np.repeat([steepest, steepest, 1.0], [*map(len, parts)])
        return guesses[
            np.argmin([self.misfit(path, start) for path in paths])
        ], _FINITE_DIFFERENCE * scales
