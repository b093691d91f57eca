"""The primal-dual update's public constants, and how they follow from the problem and the graph."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.objectives import Objective
from pdsgd_core.objectives.base import largest_eigenvalue

DUAL_STEP = 0.75  # 1 converges a little faster, but leaves little margin of stability
_PENALTY_FACTOR = 1.35  # fitted, over each Beijing column as the target
_WANTED_FALL = math.log(1000)  # of the excess loss
_LEAST_SHARE = 1 / 3
_LARGEST_CONDITION = 100.0  # a cap, as flatter directions barely affect the loss
_LEAST_CONNECTIVITY = 1e-3
_STEPS_PER_ROOT = 2.0  # with momentum, √κ steps shrink the local error by about e
_MOST_LOCAL_STEPS = 100
_OFFSET_OVER_GRADIENT = 5.0


@dataclass(frozen=True)
class PrimalDual:
    """x ← argmin over z of f(z) − y·z + (ρ/2) ‖z − c‖², where y moves by η ρ times each term."""

    penalty: float  # ρ
    dual_step: float  # η
    curvature: float  # L: a bound on the eigenvalues of every node's Hessian
    local_steps: int
    offset: float  # the standard deviation of a node's first y
    gone_after_rounds: int

    @property
    def local_stepsize(self) -> float:
        return 1 / (self.curvature + self.penalty)

    @property
    def momentum(self) -> float:
        root = math.sqrt(1 + self.curvature / self.penalty)
        return (root - 1) / (root + 1)


@dataclass(frozen=True)
class Shape:
    """All that the constants reveal of the nodes' data."""

    steepest: float  # the largest eigenvalue of any node's Hessian, at the origin or the optimum
    mean_steepest: float  # of the mean loss, at the optimum
    mean_flattest: float
    first_excess: float  # the expected excess loss of a first state, were the loss quadratic
    dimension: int
    largest_gradient: float  # of any node at the optimum: the root mean square of its entries

    @classmethod
    def of(cls, objectives: Sequence[Objective], optimum: Floats, flattest: float) -> "Shape":
        steepest, mean = 0.0, np.zeros((optimum.size, optimum.size))
        for each in objectives:
            at_origin, at_optimum = each.hessian(np.zeros_like(optimum)), each.hessian(optimum)
            steepest = max(steepest, largest_eigenvalue(at_origin))
            if not np.array_equal(at_origin, at_optimum):
                steepest = max(steepest, largest_eigenvalue(at_optimum))
            mean += at_optimum / len(objectives)
        # Separable classes have no finite optimum, and their Hessian tends to zero.
        mean_steepest = max(largest_eigenvalue(mean), steepest / _LARGEST_CONDITION)
        squares = max(float(np.mean(each.full_gradient(optimum) ** 2)) for each in objectives)
        flattest = max(flattest, mean_steepest / _LARGEST_CONDITION)
        first_excess = float(optimum @ mean @ optimum + np.trace(mean) / 12) / 2
        return cls(
            steepest, mean_steepest, flattest, first_excess, optimum.size, math.sqrt(squares)
        )


def auto_penalty(shape: Shape, connectivity: float, offset: float) -> float:
    """Balances the primal and dual rates, given the Laplacian's second eigenvalue λ₂.

    The nodes' common error shrinks by μ / ρ a round, and the error of y by about ρ λ₂ / L. If y
    starts near its answer, it needs only a share of that decrease, and ρ can be smaller.
    """
    dual_error = shape.dimension * (shape.largest_gradient**2 + offset**2)
    dual_excess, share = dual_error / (2 * shape.mean_steepest), 1.0
    if dual_excess < shape.first_excess:
        head_start = math.log(shape.first_excess / dual_excess) if dual_excess else math.inf
        share = max(1 - head_start / _WANTED_FALL, _LEAST_SHARE)
    product = share * shape.mean_steepest * shape.mean_flattest
    penalty = _PENALTY_FACTOR * math.sqrt(product / max(connectivity, _LEAST_CONNECTIVITY))
    return float(f"{penalty:.2g}")


def auto_local_steps(curvature: float, penalty: float) -> int:
    return min(math.ceil(_STEPS_PER_ROOT * math.sqrt(1 + curvature / penalty)), _MOST_LOCAL_STEPS)


def auto_offset(shape: Shape, delta: float) -> float:
    """Several times the largest gradient, rounded to one digit since it is public."""
    least = shape.mean_steepest * delta  # rounding alone blurs a gradient by this much
    return rounded_up(max(_OFFSET_OVER_GRADIENT * shape.largest_gradient, least), digits=1)


def rounded_up(value: float, digits: int) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{math.ceil(value / unit - 1e-6) * unit:.{digits}g}")
