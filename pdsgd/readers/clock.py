"""When each row of readings was taken."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from pdsgd.readers.layouts.joining import find_times, read_clock
from pdsgd.readers.numbers import Missing
from pdsgd.readers.request import Request
from pdsgd.readers.table import Table
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError

_CALENDAR = "year", "month", "day", "hour", "minute", "second"


class Times(NamedTuple):
    times_s: Floats  # by row, with NaN where one is missing
    columns: list[str]  # where they were found


def read_times(tables: Sequence[Table], request: Request, missing: Missing) -> Times | None:
    """None unless every file has times that can be put in order."""
    found = [_times_of(table, request.time_column, missing) for table in tables if len(table)]
    known = [each for each in found if each]
    if len(known) < len(found):
        return None
    names = {name: None for each in known for name in each.columns}
    return Times(np.concatenate([each.times_s for each in known]), list(names))


def _times_of(table: Table, name: str | None, missing: Missing) -> Times | None:
    if table.is_pivoted:
        return None if table.times_s is None else Times(table.times_s, [])
    column = find_times(table, name)
    calendar = _calendar_columns(table)
    if calendar and (not name or column in calendar):
        return Times(_calendar_s(table, calendar, missing), [table.names[c] for c in calendar])
    if column is None:
        return None
    present = np.array([cell not in missing for cell in table.cells(column)])
    clock = read_clock(table, column, present, must_be_times=bool(name))
    return Times(clock.times_s, [table.names[column]]) if clock.are_times else None


def _calendar_columns(table: Table) -> list[int]:
    """Those of the year, month, day, hour and any finer parts, if the first four are there."""
    columns: list[int] = []
    for part in _CALENDAR:
        if (column := table.find(part, loosely=False)) is None:
            break
        columns.append(column)
    return columns if len(columns) >= 4 else []


def _calendar_s(table: Table, columns: list[int], missing: Missing) -> Floats:
    times_s = np.full(len(table), np.nan)
    for row, cells in enumerate(zip(*map(table.cells, columns), strict=True)):
        if any(cell in missing for cell in cells):
            continue
        try:
            year, month, day, *clock = (float(cell.replace(",", ".")) for cell in cells)
            midnight = datetime(int(year), int(month), int(day), tzinfo=UTC)
        except (ValueError, OverflowError):
            raise InputError(
                f"{table.place(row, columns[0], in_full=True)}: {', '.join(cells):.80} is no date"
                " and time. Write each part as a number, or set problem.time_column."
            ) from None
        since_s = sum(part * unit_s for part, unit_s in zip(clock, (3600, 60, 1), strict=False))
        times_s[row] = midnight.timestamp() + since_s
    return times_s
