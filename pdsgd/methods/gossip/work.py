"""A round's operations, as firmware_sim/hardware/data/learning.toml gives cycles for them."""

from pdsgd_core.objectives import Estimation, Objective, Regression


def gradient_parts(objective: Objective, passes: int, whole_batch: bool) -> dict[str, int]:
    """A user's own gradient is not priced."""
    rows = multiply_adds = sigmoids = 0
    match objective:
        case Regression():
            rows = len(objective.rows) if whole_batch else objective.batch_size
            multiply_adds = 2 * rows * (objective.rows.shape[1] - 1)
            sigmoids = rows * objective.logistic
        case Estimation(sensing=sensing):
            rows = len(objective.measurements) if whole_batch else objective.batch_size
            multiply_adds = 2 * sensing.size + rows * len(sensing)
    draws = 0 if whole_batch else rows
    each = {"multiply_add": multiply_adds, "row": rows, "sigmoid": sigmoids, "draw": draws}
    return {part: passes * times for part, times in each.items()}


def round_parts(update: str, dimension: int, neighbours: int) -> dict[str, int]:
    """All else that the C node does in a round, as counted under that name."""
    return {
        f"{update}_round": 1,
        f"{update}_coordinate": dimension,
        f"{update}_neighbour": neighbours,
        f"{update}_neighbour_coordinate": neighbours * dimension,
    }
