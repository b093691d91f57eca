"""How many bits each column's readings need."""

import numpy as np

from pdsgd.methods.sums.problem import rows_of
from pdsgd.plan.learning import Learning
from pdsgd_core.arrays import Floats
from pdsgd_core.sums.roster import Roster
from pdsgd_core.upload.packing import Grid, Packing

_STEPS_A_SPREAD = 256  # rounding then adds about a millionth to a column's variance
_MOST_BITS = 48
_MOST_DECIMALS = 6


def plan_packing(roster: Roster, learning: Learning) -> Packing:
    """A column with no range in problem.valid is given that of its readings."""
    tables = [np.column_stack(rows_of(learning, node)) for node in range(roster.nodes)]
    rows, centred = np.concatenate(tables), np.concatenate([t - t.mean(axis=0) for t in tables])
    ranges = [column.valid for column in roster.columns]
    if roster.loss == "logistic":
        ranges[-1] = 0.0, 1.0
    return Packing(tuple(map(_grid, rows.T, centred.std(axis=0), ranges)))


def _grid(values: Floats, spread: float, valid: tuple[float, float] | None) -> Grid:
    """`spread`: about each node's own mean, since offsets between nodes need no fine steps."""
    least, most = float(values.min()), float(values.max())
    low, high = min(least, *valid or (least,)), max(most, *valid or (most,))
    step = max(_resolution(values - least), spread / _STEPS_A_SPREAD, (high - low) / 2**_MOST_BITS)
    step = float(step) or 1.0
    low = least - step * round((least - low) / step)  # so that the readings lie on the grid
    return Grid(low, step, max(1, round((high - low) / step).bit_length()))


def _resolution(values: Floats) -> float:
    """The sensor's own step, if all values are whole numbers of one, and otherwise 0."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = values * 10.0**decimals
        if scaled.max() < 2**_MOST_BITS and np.abs(scaled - np.rint(scaled)).max() < 1e-6:
            return int(np.gcd.reduce(np.rint(scaled).astype(np.int64))) / 10.0**decimals
    return 0.0
