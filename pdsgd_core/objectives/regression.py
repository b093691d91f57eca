"""Linear and logistic regression on a node's own readings."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.jit import in_place_kernel
from pdsgd_core.objectives.base import largest_eigenvalue


@in_place_kernel
def _fill_gradient(
    rows: Floats,
    targets: Floats,
    logistic: bool,
    ridge: Floats,
    state: Floats,
    draws: Floats,
    gradient: Floats,
) -> None:
    for axis in range(state.size):
        gradient[axis] = 2 * ridge[axis] * state[axis]
    for draw in draws:
        sample = int(draw * targets.size)
        score = 0.0
        for axis in range(state.size):
            score += rows[sample, axis] * state[axis]
        if logistic:
            slope = 0.5 + 0.5 * math.tanh(score / 2) - targets[sample]
        else:
            slope = 2 * (score - targets[sample])
        for axis in range(state.size):
            gradient[axis] += slope * rows[sample, axis] / draws.size


@dataclass(frozen=True)
class Regression:
    """Mean squared error or mean log loss, plus ω |x|^2 without the intercept.

    The first column of `rows` is all ones, so the state's first entry is the intercept.
    """

    rows: Floats
    targets: Floats
    logistic: bool
    regularization: float
    batch_size: int

    @cached_property
    def multiply_adds(self) -> int:
        return int(2 * self.batch_size * self.rows.shape[1])

    @property
    def data_bytes(self) -> int:
        return 4 * self.rows.size  # the target takes the place of the column of ones

    @property
    def is_quadratic(self) -> bool:
        return not self.logistic

    @cached_property
    def _ridge(self) -> Floats:
        return np.append(0.0, np.full(self.rows.shape[1] - 1, self.regularization))

    def gradient(self, state: Floats, draws: Floats) -> Floats:
        gradient = np.empty(state.size)
        _fill_gradient(self.rows, self.targets, self.logistic, self._ridge, state, draws, gradient)
        return gradient

    def loss(self, state: Floats) -> float:
        """The mean loss on the node's rows, without the penalty."""
        scores = self.rows @ state
        if self.logistic:
            return float(np.mean(np.logaddexp(0, scores) - self.targets * scores))
        return float(np.mean((scores - self.targets) ** 2))

    def full_gradient(self, state: Floats) -> Floats:
        scores = self.rows @ state
        slopes = _sigmoid(scores) - self.targets if self.logistic else 2 * (scores - self.targets)
        return np.asarray(slopes @ self.rows / len(self.rows) + 2 * self._ridge * state)

    def hessian(self, state: Floats) -> Floats:
        curvatures = np.full(len(self.rows), 2.0)
        if self.logistic:
            chances = _sigmoid(self.rows @ state)
            curvatures = chances * (1 - chances)
        return np.asarray(
            (self.rows.T * curvatures) @ self.rows / len(self.rows) + 2 * np.diag(self._ridge)
        )

    def steepest_curvature(self, hessian_at_origin: Floats) -> float:
        whole = largest_eigenvalue(hessian_at_origin)
        if self.logistic:  # its slope is bounded, so one outlier cannot make a step diverge
            return whole
        # A batch with an outlier has far more curvature than the mean. Rows of large norm dominate.
        lengths = np.einsum("ij,ij->i", self.rows, self.rows)
        return whole + 2 * float(lengths @ lengths / lengths.sum()) / self.batch_size


def _sigmoid(scores: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(scores / 2)
