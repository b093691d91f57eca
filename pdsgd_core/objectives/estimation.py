"""The paper's problem: to estimate a vector from noisy linear measurements."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.jit import in_place_kernel
from pdsgd_core.objectives.base import largest_eigenvalue


@in_place_kernel
def _fill_gradient(
    sensing: Floats,
    measurements: Floats,
    regularization: float,
    state: Floats,
    draws: Floats,
    gradient: Floats,
) -> None:
    for axis in range(state.size):
        gradient[axis] = 2 * regularization * state[axis]
    for row in range(sensing.shape[0]):
        residual = 0.0
        for draw in draws:
            residual -= measurements[int(draw * len(measurements)), row]
        residual /= draws.size
        for axis in range(state.size):
            residual += sensing[row, axis] * state[axis]
        for axis in range(state.size):
            gradient[axis] += 2 * residual * sensing[row, axis]


@dataclass(frozen=True)
class Estimation:
    """The mean of |z - M x|^2 over measurements z, plus ω |x|^2."""

    sensing: Floats
    measurements: Floats
    regularization: float
    batch_size: int
    is_quadratic = True

    @cached_property
    def multiply_adds(self) -> int:
        return 2 * self.sensing.size + self.batch_size * len(self.sensing)

    @property
    def data_bytes(self) -> int:
        return 4 * (self.sensing.size + self.measurements.size)

    def gradient(self, state: Floats, draws: Floats) -> Floats:
        gradient = np.empty(state.size)
        _fill_gradient(self.sensing, self.measurements, self.regularization, state, draws, gradient)
        return gradient

    def loss(self, state: Floats) -> float:
        """Without the penalty."""
        misses = (self.measurements - self.sensing @ state).ravel()
        return float(misses @ misses) / len(self.measurements)

    def full_gradient(self, state: Floats) -> Floats:
        residual = self.sensing @ state - self.measurements.mean(axis=0)
        return np.asarray(2 * (self.sensing.T @ residual + self.regularization * state))

    def hessian(self, state: Floats) -> Floats:
        return 2 * (self.sensing.T @ self.sensing + self.regularization * np.eye(state.size))

    def steepest_curvature(self, hessian_at_origin: Floats) -> float:
        return largest_eigenvalue(hessian_at_origin)
