"""Each node's readings as a time series, for lags and leads."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pdsgd.readers.layouts.joining import Indices
from pdsgd.readers.nodes import Mask
from pdsgd.text import duration
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice

_MOST_REPEATS = 0.1  # of the rows; a clock that is put back an hour makes a few
_MOST_EARLY = 0.1  # of the steps between readings
_UNLIKE = 1.5  # the ratio of two nodes' intervals
_LONGEST_GAP = 10**9  # in readings, which keeps places within 64 bits


class Series:
    """Puts each row on a regular time grid, whose step is its node's usual interval.

    A reading that was lost leaves its place empty, so that no other is taken for it.
    """

    def __init__(self, pattern: Path, owners: NDArray[np.int32], times_s: Floats | None) -> None:
        """`owners` is negative for a row of no node. Without times, the files' order holds."""
        self._pattern, self._size, self._has_times = pattern, len(owners), times_s is not None
        self._times_s = np.arange(self._size, dtype=float) if times_s is None else times_s
        rows = np.flatnonzero((owners >= 0) & np.isfinite(self._times_s))
        rows = rows[np.lexsort((self._times_s[rows], owners[rows]))]
        is_first = np.diff(owners[rows], prepend=-1) != 0
        is_repeat = ~is_first & (np.diff(self._times_s[rows], prepend=np.nan) == 0)
        self._repeats, self._rows = rows[is_repeat], rows[~is_repeat]
        if len(self._repeats) > _MOST_REPEATS * len(rows):
            raise InputError(
                f"{pattern}: {len(self._repeats):,} of {len(rows):,} rows have the same time as"
                " another of their node. Set problem.node_column to what tells them apart, or"
                " problem.time_column to finer times or to a counter of the readings."
            )
        self._intervals_s: list[float] = []
        self._early = 0
        starts = np.flatnonzero(is_first[~is_repeat])
        places = [self._number(own) for own in np.split(self._rows, starts[1:])]
        lengths = [len(own) for own in places]
        self._places = np.concatenate(places)
        self._last_places = np.repeat([own.max(initial=0) for own in places], lengths)
        self._first_rows = np.repeat(np.cumsum([0, *lengths[:-1]]), lengths)
        # NumPy orders complex numbers by their real part first.
        self._keys = self._first_rows + 1j * self._places

    @property
    def interval_s(self) -> float | None:
        """The median node's usual one."""
        return float(np.median(self._intervals_s)) if self._intervals_s else None

    def shifted(self, values: Floats, readings: int) -> Floats:
        """For each row, the value that many readings later. NaN if there is none."""
        wanted = self._keys + 1j * readings
        found = self._keys.searchsorted(wanted).clip(max=len(wanted) - 1)
        return self._by_row(values[self._rows[found]], self._keys[found] == wanted)

    def latest(self, values: Floats, back: int) -> Floats:
        """For each row, the last value that is known and at least `back` readings old."""
        is_known = np.isfinite(values[self._rows])
        last_known = np.maximum.accumulate(np.where(is_known, np.arange(len(is_known)), -1))
        old_enough = self._keys.searchsorted(self._keys - 1j * back, side="right") - 1
        found = np.where(old_enough < 0, -1, last_known[old_enough])
        return self._by_row(values[self._rows[found]], found >= self._first_rows)

    def out_of_reach(self, back: int, ahead: int) -> Mask:
        """Duplicates, and rows too near either end of their series for these lags and leads."""
        mask = np.zeros(self._size, bool)
        mask[self._rows] = (self._places < back) | (self._places + ahead > self._last_places)
        mask[self._repeats] = True
        return mask

    def notices(self) -> Iterator[Notice]:
        if not self._has_times:
            yield Notice(
                "no-times",
                f"{self._pattern.name} has no times that can be put in order, so each node's rows"
                " are taken as they stand, and a row that is absent is not noticed. Set"
                " problem.time_column to ISO 8601 times, or to a counter of the readings.",
            )
        if repeats := len(self._repeats):
            yield Notice(
                "times-repeated",
                f"Dropped {repeats:,} of {self._size:,} rows for having the same time as an"
                " earlier row of their node.",
            )
        uneven = "Lags count readings, so they do not always span the same time. Resample the data."
        shortest_s, longest_s = min(self._intervals_s, default=0), max(self._intervals_s, default=0)
        if longest_s > _UNLIKE * shortest_s:
            usual = f"from {duration(shortest_s)} to {duration(longest_s)}"
            yield Notice("uneven-times", f"The nodes' usual intervals range {usual}. {uneven}")
        elif self._early > _MOST_EARLY * len(self._rows):
            early = f"{self._early:,} of {len(self._rows):,} readings come"
            yield Notice("uneven-times", f"{early} in under half the usual interval. {uneven}")

    def _number(self, rows: Indices) -> NDArray[np.int64]:
        """The places of one node's rows."""
        if len(rows) < 2 or not self._has_times:
            return np.arange(len(rows))
        steps_s = np.diff(self._times_s[rows])
        interval_s = float(np.quantile(steps_s, 0.5, method="lower"))
        steps = np.floor(steps_s / interval_s + 0.5)
        self._intervals_s.append(interval_s)
        self._early += int((steps == 0).sum())
        return np.append(0, steps.clip(1, _LONGEST_GAP).astype(np.int64).cumsum())

    def _by_row(self, values: Floats, exist: Mask) -> Floats:
        by_row = np.full(self._size, np.nan)
        by_row[self._rows[exist]] = values[exist]
        return by_row
