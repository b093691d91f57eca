"""When each reading was taken and by which device, and which readings share a row."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pdsgd.readers.headings import TIME_HEADINGS, parse
from pdsgd.readers.names import fold, quote
from pdsgd.readers.nodes import read_node_ids
from pdsgd.readers.numbers import Missing, parse_number
from pdsgd.readers.request import Request
from pdsgd.readers.sheet import MESSAGES
from pdsgd.readers.table import Table
from pdsgd.readers.times import epoch_s, timestamp_s
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError

Indices = NDArray[np.intp]
Codes = NDArray[np.int32]

TICK_S = 1e-5  # a step this short only puts readings in order, and is no interval
_LONGEST_USUAL_TOLERANCE_S = 60.0
_RECENT_INTERVALS = 5
# For a growing file's first row, whose interval is unknown. If its other readings were rotated
# away, a longer tolerance would give it those of the next row.
_FIRST_TOLERANCE_S = 5.0


class Clock(NamedTuple):
    times_s: Floats  # by row
    are_times: bool  # or else they only number the different texts, in order of appearance


class Join(NamedTuple):
    picks: list[Indices]  # by quantity, the row that each reading of the target takes, or -1
    apart: str  # the tolerance, in words

    def explain(self, target: str) -> str:
        return (
            f"Each reading of {quote(target)} was joined to the nearest of the others {self.apart} "
            "from the same device. problem.time_tolerance_s changes that."
        )


def find_times(table: Table, name: str | None) -> int | None:
    """The column of times. Of a message's several, the outermost that every message has."""
    if table.delimiter == MESSAGES and not name:
        keys = [fold(heading).rpartition(".")[2] for heading in table.names]
        ranks = [
            (table.names[column].count("."), TIME_HEADINGS.index(key), column)
            for column, key in enumerate(keys)
            if key in TIME_HEADINGS and all(table.cells(column))
        ]
        if ranks:
            return min(ranks)[-1]
    return table.named_or_usual(name, "problem.time_column", TIME_HEADINGS)


def read_clock(table: Table, column: int, used: NDArray[np.bool_], must_be_times: bool) -> Clock:
    """01/02/2024 can be read two ways, so such times are only ever compared as text."""
    cells = list(table.cells(column))
    if (date := table.find("date", loosely=False)) not in (None, column) and len(cells[0]) < 16:
        days = table.cells(date or 0)
        cells = [
            f"{day} {cell}" if ":" in cell else cell for day, cell in zip(days, cells, strict=True)
        ]
    cure = "Write times as 2024-02-01T16:32:22, or set problem.time_column."
    in_ms = parse(table.names[column]).unit == "ms"
    rows = np.flatnonzero(used).tolist()
    known = {cell: _time_s(cell, in_ms) for cell in dict.fromkeys(cells[row] for row in rows)}
    unread = [row for row in rows if known[cells[row]] is None]
    blank = [row for row in unread if not cells[row]]
    if unread and (blank or must_be_times or len(unread) < len(rows)):
        raise InputError(f"{table.describe((blank or unread)[0], column)} is not a time. {cure}")
    if unread:
        known = {cell: float(number) for number, cell in enumerate(known)}
    return Clock(np.array([known.get(cell) for cell in cells], float), are_times=not unread)


def _time_s(cell: str, in_ms: bool) -> float | None:
    if (count := parse_number(cell.replace(",", "."), ".")) is not None:
        return count / 1000 if in_ms else epoch_s(count)
    try:
        return timestamp_s(cell.removesuffix(" UTC"))
    except ValueError:
        return None


def node_ids(table: Table, node: int) -> list[str]:
    """By row, in one spelling for each node."""
    names, codes = read_node_ids([(table, node)], Missing())
    return list(np.array([*names, ""], object)[codes])


def tags(table: Table, taken: Iterable[int], rows_of: list[Indices]) -> list[list[str]]:
    """The cells of each column that may tell devices apart, where no node column does."""
    found = []
    for column in sorted({*range(len(table.names))}.difference(taken)):
        cells = np.array(list(table.cells(column)), object)
        own, *others = (set(cells[rows]) for rows in rows_of)
        # A tag such as the device recurs, and is shared by the quantities. A unit is not.
        if 1 < len(own) <= len(rows_of[0]) / 2 and any(own & other for other in others):
            found.append(cells.tolist())
    return found


def number_sources(keys: list[list[str]]) -> tuple[list[str], Codes]:
    """Each source's first key, and each row's source. Rows of two sources are never joined."""
    seen: dict[tuple[str, ...], int] = {}
    numbered = (seen.setdefault(key, len(seen)) for key in zip(*keys, strict=True))
    sources = np.fromiter(numbered, np.int32)
    return [key[0] for key in seen], sources


def join(rows_of: list[Indices], sources: Codes, clock: Clock, request: Request) -> Join:
    """`rows_of` has each quantity's rows by source and then time, with the target's first.

    The result is in order of time. A growing file gives only rows that no later line can change.
    """
    anchors, times_s = rows_of[0], clock.times_s
    steps_s = np.diff(times_s[anchors], prepend=np.nan)
    steps_s[np.diff(sources[anchors], prepend=-1) != 0] = np.nan
    tolerance_s, apart = _tolerance_s(steps_s, clock, request)
    picks, is_final = [anchors], np.ones(len(anchors), bool)
    for rows in rows_of[1:]:
        either, (back_s, on_s) = _either_side(anchors, rows, sources, times_s)
        is_earlier = back_s <= on_s
        if (
            request.is_growing
        ):  # a reading in the half interval before the target's is taken at once
            is_fresh = (back_s <= tolerance_s) & ~(2 * back_s >= steps_s) & (on_s > 0)
            is_earlier |= is_fresh
            is_final &= is_fresh | np.isfinite(on_s)
        is_near = np.where(is_earlier, back_s, on_s) <= tolerance_s + 1e-6
        picks.append(np.where(is_near, np.where(is_earlier, *either), -1))
    order = np.lexsort((anchors, times_s[anchors]))
    waiting_s = np.full(sources.max() + 1, np.inf)
    np.minimum.at(waiting_s, sources[anchors[~is_final]], times_s[anchors[~is_final]])
    is_given = times_s[anchors] < waiting_s[sources[anchors]]
    return Join([rows[order[is_given[order]]] for rows in picks], apart)


def _either_side(
    anchors: Indices, rows: Indices, sources: Codes, times_s: Floats
) -> tuple[Indices, Floats]:
    """For each anchor, its source's last row before it and the next, and how far off they are.

    `rows` are in order of source and then time, which is how NumPy orders complex numbers.
    """
    after = (sources[rows] + 1j * times_s[rows]).searchsorted(
        sources[anchors] + 1j * times_s[anchors]
    )
    places = np.array([after - 1, after])
    either = np.append(rows, -1)[places]
    gaps_s = np.abs(times_s[either] - times_s[anchors])
    gaps_s[(either < 0) | (sources[either] != sources[anchors])] = np.inf
    return either, gaps_s


def _tolerance_s(steps_s: Floats, clock: Clock, request: Request) -> tuple[Floats | float, str]:
    """By default under half the usual interval, so that the next row's reading is never joined."""
    if not clock.are_times:
        return 0.0, "under the same time, as written,"
    if request.time_tolerance_s is not None:
        return request.time_tolerance_s, f"within {request.time_tolerance_s:g} s"
    steps_s = np.where(steps_s > 2 * TICK_S, steps_s, np.nan)
    known_s = steps_s[np.isfinite(steps_s)]
    usual_s = float(np.median(known_s)) if known_s.size else np.inf
    tolerance_s = float(f"{min(_LONGEST_USUAL_TOLERANCE_S, 0.4 * usual_s):.2g}")
    if not request.is_growing:
        return tolerance_s, f"within {tolerance_s:g} s"
    # A trailing median, since the whole file's would change as it grows, and rows with it.
    padded_s = np.append(np.full(_RECENT_INTERVALS - 1, np.nan), steps_s)
    recent_s = np.sort(sliding_window_view(padded_s, _RECENT_INTERVALS))
    medians_s = recent_s[np.arange(len(steps_s)), np.isfinite(recent_s).sum(axis=1) // 2]
    by_row_s = np.minimum(_LONGEST_USUAL_TOLERANCE_S, 0.4 * medians_s)
    return np.nan_to_num(by_row_s, nan=_FIRST_TOLERANCE_S), f"within about {tolerance_s:g} s"
