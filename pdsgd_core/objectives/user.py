"""An objective known only by a gradient that the user wrote in Python."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError
from pdsgd_core.objectives.base import largest_eigenvalue

Gradient = Callable[[str, Floats, np.random.Generator], ArrayLike]


@dataclass(frozen=True)
class UserObjective:
    """The mean gradient and the Hessian are estimated by calling the function."""

    function: Gradient
    node_id: str
    dimension: int
    batch_size = 1  # one draw seeds the generator that the function is given
    multiply_adds = 0
    data_bytes = 0
    is_quadratic = False

    def gradient(self, state: Floats, draws: Floats) -> Floats:
        generator = np.random.default_rng(int(draws[0] * 2**53))
        gradient = np.array(self.function(self.node_id, state.copy(), generator), dtype=np.float64)
        if gradient.shape != state.shape:
            raise InputError(
                f"The gradient of node {self.node_id!r} has shape {gradient.shape}, not"
                f" {state.shape}. Return one number for each of problem.dimension."
            )
        return gradient

    @cached_property
    def noisy(self) -> bool:
        origin = np.zeros(self.dimension)
        first, second = (self.gradient(origin, np.array([draw])) for draw in (0.25, 0.75))
        return not np.array_equal(first, second)

    def full_gradient(self, state: Floats) -> Floats:
        return self._mean_gradient(state, samples=1024)

    def hessian(self, state: Floats) -> Floats:
        nudge = 1e-4
        columns = np.array(
            [
                self._mean_gradient(state + step, 16) - self._mean_gradient(state - step, 16)
                for step in nudge * np.eye(self.dimension)
            ]
        )
        return np.asarray((columns + columns.T) / (4 * nudge))

    def steepest_curvature(self, hessian_at_origin: Floats) -> float:
        return largest_eigenvalue(hessian_at_origin)

    def _mean_gradient(self, state: Floats, samples: int) -> Floats:
        """Every call uses the same samples, so that differences between calls are smooth."""
        draws = np.linspace(0, 1, samples if self.noisy else 1, endpoint=False)[:, None]
        return np.asarray(np.mean([self.gradient(state, draw) for draw in draws], axis=0))
