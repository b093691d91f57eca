"""A node's Hessian: its neighbours' prior for it, and an estimate from its SGD steps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdsgd.methods.gossip.audit.coalition import own_path, victim_states
from pdsgd.methods.gossip.audit.views import CoalitionView
from pdsgd_core.arrays import Floats

_LEAST_DEVIATION, _LONE_DEVIATION = 0.05, 0.5  # of a typical entry
_SPANS_PER_E = 10  # equations for each e-fold rise in the round number
_REWEIGHTINGS = 4
_TINY = 1e-24


class Prior(NamedTuple):
    mean: Floats
    deviation: float  # the standard deviation of each entry

    @classmethod
    def of(cls, own: Sequence[Floats]) -> "Prior":
        """From the members' own curvatures."""
        mean = np.mean(own, axis=0)
        size = float(np.sqrt(np.mean(mean**2))) + _TINY
        if len(own) == 1:
            return cls(mean, _LONE_DEVIATION * size)
        variance = np.var(own, axis=0, ddof=1).mean() * (1 + 1 / len(own))
        return cls(mean, max(float(np.sqrt(variance)), _LEAST_DEVIATION * size))


def symmetric_basis(dimension: int) -> Floats:
    """A matrix for each entry on or above the diagonal."""
    rows, columns = np.triu_indices(dimension)
    basis, each = np.zeros((rows.size, dimension, dimension)), np.arange(rows.size)
    basis[each, rows, columns] = basis[each, columns, rows] = 1
    return basis


def clip_eigenvalues(curvature: Floats, steepest: float = np.inf) -> Floats:
    """The nearest Hessian that a convex loss could have."""
    values, vectors = np.linalg.eigh(curvature)
    return np.asarray(vectors * np.clip(values, 0, steepest) @ vectors.T)


def curvature_from_steps(view: CoalitionView, prior: Prior) -> Floats:
    """Regresses the victim's masked steps on its states.

    Later rounds are pooled, so that rounding cancels. The mask's noise grows with the gradient,
    so each fit gives the weights of the next.
    """
    algorithm, path, states = view.algorithm, own_path(view), victim_states(view)
    seen = np.flatnonzero(np.isfinite(path[:, 0]))
    if len(seen) < 3:
        return prior.mean
    numbers = np.arange(len(path))
    states = np.column_stack([np.interp(numbers, seen, axis) for axis in states[seen].T])
    least, spread = np.array([algorithm.step_range(k + 1) for k in range(len(path))]).T[:, :, None]
    steps = least + spread / 2
    picks = np.geomspace(1, len(seen), int(_SPANS_PER_E * np.log(len(seen))))
    ends = seen[np.unique(np.rint(picks).astype(int)) - 1]

    def pooled(table: Floats) -> Floats:
        return np.asarray(np.add.reduceat(table, ends)[:-1])

    dimension, moves = states.shape[1], np.diff(path[ends], axis=0)
    basis, states = symmetric_basis(dimension), states - states[seen[-1]]
    slopes = np.einsum("pij,kj->kip", basis, pooled(steps * states))
    design = np.concatenate([slopes, pooled(steps)[:, :, None] * np.eye(dimension)], axis=2)
    targets = moves - pooled(steps * states) @ prior.mean
    prior_rows = np.eye(len(basis), design.shape[2]) / prior.deviation
    rounding = algorithm.delta**2 / 3 * algorithm.encrypted + _TINY
    gradients = states @ prior.mean + moves[-1] / pooled(steps)[-1]
    residuals, late = moves - pooled(steps * gradients), slice(len(moves) // 2, None)
    for _ in range(_REWEIGHTINGS):
        known = pooled(spread**2 / 12 * gradients**2) + rounding
        batches = np.median((residuals**2 / pooled(steps**2))[late])
        noise = np.sqrt(known + batches * pooled(steps**2))
        weighed = (design / noise[:, :, None]).reshape(-1, design.shape[2])
        wanted = np.append(targets / noise, np.zeros(len(basis)))
        fit = np.linalg.lstsq(np.vstack([weighed, prior_rows]), wanted, rcond=None)[0]
        curvature = prior.mean + np.tensordot(fit[: len(basis)], basis, 1)
        gradients, residuals = states @ curvature + fit[len(basis) :], targets - design @ fit
    return clip_eigenvalues(curvature)
