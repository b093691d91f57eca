"""The central solution on all nodes' data, which is the reference for every run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.objectives import Objective

LARGEST_ERROR = 1e300  # errors and losses are reported as at most this, so JSON can hold them
_NEWTON_STEPS = 60
_FLAT = 1e-10  # curvature below this share of the steepest counts as none


@dataclass(frozen=True)
class Solution:
    optimum: Floats
    flattest_curvature: float  # among the directions that the data determine
    unique: bool  # if not, `optimum` is the minimum-norm solution
    found: bool
    steepest_curvature: float  # of any one objective, as it bounds the stepsize
    hessian: Floats | None  # the mean, if it is the same everywhere


def solve(objectives: Sequence[Objective], dimension: int) -> Solution:
    """Minimise the mean of the objectives by Newton's method with backtracking."""

    def mean_gradient(state: Floats) -> Floats:
        return np.asarray(sum(each.full_gradient(state) for each in objectives) / len(objectives))

    state = np.zeros(dimension)
    hessian, steepest = _at_origin(objectives, dimension)
    is_quadratic = all(each.is_quadratic for each in objectives)
    curvatures, directions = np.linalg.eigh(hessian)
    gradient = mean_gradient(state)
    found, first_rank = False, None
    for steps in range(_NEWTON_STEPS):
        if steps and not is_quadratic:
            hessian = np.asarray(sum(each.hessian(state) for each in objectives)) / len(objectives)
            curvatures, directions = np.linalg.eigh(hessian)
        decided = curvatures > _FLAT * max(curvatures[-1], 0)
        first_rank = first_rank or decided.sum()
        if not decided.any() or decided.sum() < first_rank:  # the loss has no finite minimum
            break
        step = directions[:, decided] @ (gradient @ directions[:, decided] / curvatures[decided])
        if found := bool(np.linalg.norm(step) <= 1e-7 * (1 + np.linalg.norm(state))):
            state = state - step
            break
        for _ in range(30):
            next_gradient = mean_gradient(state - step)
            if np.linalg.norm(next_gradient) < np.linalg.norm(gradient):
                break
            step /= 2
        else:
            break
        state, gradient = state - step, next_gradient
    flattest = float(curvatures[decided][0]) if decided.any() else 0.0
    unique = first_rank == dimension
    return Solution(state, flattest, unique, found, steepest, hessian if is_quadratic else None)


def _at_origin(objectives: Sequence[Objective], dimension: int) -> tuple[Floats, float]:
    """The mean Hessian and the steepest curvature, with one node's Hessian in memory at a time."""
    total, steepest = np.zeros((dimension, dimension)), -np.inf
    for each in objectives:
        total += (hessian := each.hessian(np.zeros(dimension)))
        steepest = max(steepest, each.steepest_curvature(hessian))
    return total / len(objectives), steepest
