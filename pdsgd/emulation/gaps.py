"""How far models are from the central one, and how much of that is too much."""

import numpy as np

from pdsgd.plan.learning import Learning
from pdsgd.records.progress import Gaps
from pdsgd_core.arrays import Floats
from pdsgd_core.central import LARGEST_ERROR

GOOD_ENOUGH = 0.01  # of the central loss
MOSTLY, HARDLY_ANY = 0.9, 0.1  # of the exchanges
LEAST_GAIN = 0.75  # of the gain on a lossless network
_UNFINISHED = 5  # times a negligible gap
FAR_OFF = _UNFINISHED * GOOD_ENOUGH


def worst_gap(learning: Learning, states: Floats) -> float:
    if loss := learning.loss:
        return max(0.0, loss.worst(states) - loss.central)
    with np.errstate(over="ignore"):
        distances = np.square(states - learning.solution.optimum).sum(axis=1)
    return min(float(distances.max()), LARGEST_ERROR)


def negligible_gap(learning: Learning, first_gap: float) -> float:
    if loss := learning.loss:  # the second part is for data that a model fits exactly
        return max(GOOD_ENOUGH * loss.central, 1e-6 * first_gap)
    return 1e-3 * first_gap


def is_unfinished(gap: Gaps) -> bool:
    """Whether the worst node is far off, and would be even with nothing lost."""
    least = gap["last"] if gap["lossless"] is None else min(gap["last"], gap["lossless"])
    return least > _UNFINISHED * gap["negligible"]


def unaided_gap(gap: Gaps) -> float:
    """The gap with no communication: the better of the initial states and learning alone."""
    return gap["first"] if gap["alone"] is None else min(gap["first"], gap["alone"])
