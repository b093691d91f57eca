"""What a node needs of its objective, and what solving it centrally needs besides."""

from typing import Protocol

import numpy as np

from pdsgd_core.arrays import Floats


class GradientSource(Protocol):
    """All that a node needs of its objective."""

    @property
    def batch_size(self) -> int:
        """How many uniform values `gradient` takes."""

    @property
    def multiply_adds(self) -> int:
        """The work of one `gradient`."""

    def gradient(self, state: Floats, draws: Floats) -> Floats:
        """An unbiased estimate, from samples that the draws pick with replacement."""


class Objective(GradientSource, Protocol):
    @property
    def data_bytes(self) -> int:
        """The readings that a device holds, as 32-bit floats."""

    @property
    def is_quadratic(self) -> bool:
        """Whether its Hessian is known to be the same everywhere."""

    def full_gradient(self, state: Floats) -> Floats: ...

    def hessian(self, state: Floats) -> Floats: ...

    def steepest_curvature(self, hessian_at_origin: Floats) -> float:
        """The curvature that bounds a stable stepsize, allowing for the noise of mini-batches."""


def largest_eigenvalue(matrix: Floats) -> float:
    return float(np.linalg.eigvalsh(matrix)[-1])
