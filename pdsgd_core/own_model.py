"""The model that a node ends up using: the shared one, blended with its own rows.

It is ridge regression towards the shared slopes, with a free intercept. It needs no message and no
stored row, only the shared state and the moments of a few contiguous folds. Those are the sums of
z zᵀ, where z is 1, the scaled features and the scaled target. They are additive, and can decay.
"""

from typing import NamedTuple

import numpy as np

from pdsgd_core.arrays import Floats

FOLDS = 4
# Candidate ridge strengths, in rows. The cap lets a node with many rows rely on its own: a fold
# with one unusual event can otherwise select shared slopes that do not fit the node at all.
# The last amounts to learning alone, even if the node's readings span little of the network's.
STRENGTHS = np.array([1000, 100, 10, 1, 0.1, 1e-6])
_EXACT = 1e-12  # a squared error under this is rounding


class Blend(NamedTuple):
    state: Floats
    strength: float


def fold_moments(rows: Floats, targets: Floats) -> Floats:
    """For a node that has kept its rows, each of which starts with a 1."""
    folds = np.array_split(np.column_stack([rows, targets]), FOLDS)
    return np.array([fold.T @ fold for fold in folds])


def blend(folds: Floats, shared: Floats, regularization: float = 0.0) -> Blend:
    """At the strength that best predicts each fold from the others. Some fold must have a row."""
    folds = folds[folds[:, 0, 0] > 0]
    whole = folds.sum(axis=0)
    # With fewer rows than this, learning alone wins the cross-validation only by luck.
    strengths = STRENGTHS if whole[0, 0] >= FOLDS * len(shared) else STRENGTHS[:-1]
    scores = np.zeros(len(strengths))
    for fold in folds if len(folds) > 1 else ():
        states = _fits(whole - fold, shared, strengths, regularization)
        # Logarithms, so that the fold with the largest error does not dominate.
        scores += np.log(np.fmax(squared_errors(fold, states), _EXACT))
    strength = strengths[[scores.argmin()]]  # the strongest wins a tie
    return Blend(_fits(whole, shared, strength, regularization)[0], float(strength[0]))


def squared_errors(moments: Floats, states: Floats) -> Floats:
    """Each state's squared error, summed over the rows behind these moments."""
    weights = np.column_stack([states, -np.ones(len(states))])
    return np.asarray((weights @ moments * weights).sum(axis=1))


def blend_multiply_adds(rows: int, dimension: int) -> int:
    """Roughly: summing half of each z zᵀ, and a Cholesky solve and a score for each fit."""
    fits = FOLDS * len(STRENGTHS) + 1
    return rows * (dimension + 1) * (dimension + 2) // 2 + fits * solve_multiply_adds(dimension)


def solve_multiply_adds(dimension: int) -> int:
    return dimension**3 // 6 + 2 * dimension**2


def _fits(moments: Floats, shared: Floats, strengths: Floats, regularization: float) -> Floats:
    """A state for each strength."""
    count = moments[0, 0]
    means = moments[0, 1:] / count
    scatter = moments[1:, 1:] - count * np.outer(means, means)
    ridges = (strengths + count * regularization)[:, None, None] * np.eye(len(shared) - 1)
    pulls = scatter[:-1, -1] + np.outer(strengths, shared[1:])
    slopes = np.linalg.solve(scatter[:-1, :-1] + ridges, pulls[..., None])[..., 0]
    return np.column_stack([means[-1] - slopes @ means[:-1], slopes])
