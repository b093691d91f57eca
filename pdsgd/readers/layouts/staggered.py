"""Tables with a column for each quantity, whose readings come on rows of their own."""

from array import array
from dataclasses import replace

import numpy as np

from pdsgd.readers.layouts.joining import (
    TICK_S,
    Clock,
    Codes,
    Indices,
    find_times,
    join,
    node_ids,
    number_sources,
    read_clock,
    tags,
)
from pdsgd.readers.numbers import Missing
from pdsgd.readers.request import Request
from pdsgd.readers.table import Table
from pdsgd_core.errors import InputError, Notice


def gathered(table: Table, request: Request) -> Table:
    """A row for each reading of the target. A table with nothing to join is left as it is."""
    columns = [c for c in dict.fromkeys(map(table.find, request.quantities)) if c is not None]
    gaps = Missing(request.missing) if request.time_tolerance_s else {""}
    if table.is_pivoted or len(columns) < 2 or not any(c in gaps for c in table.cells(columns[0])):
        return table
    has = np.array([[cell not in gaps for cell in table.cells(column)] for column in columns])
    # In a plain table that is mostly complete, an empty cell is a reading that was lost.
    is_staggered = table.is_mixed or 2 * has.all(axis=0).sum() < has[0].sum()
    if not (is_staggered or request.time_tolerance_s) or not has[0].any():
        return table
    try:
        if (time := find_times(table, request.time_column)) is None:
            return table
        clock = read_clock(table, time, np.logical_or.reduce(has), bool(request.time_tolerance_s))
    except InputError:
        if request.time_tolerance_s or table.parts:
            raise
        return table  # its complete rows need no times
    rows_of = [np.flatnonzero(filled) for filled in has]
    if (node := table.find(request.node_column) if request.node_column else None) is None:
        keys = [[""] * len(table), *tags(table, [time, *columns], rows_of)]
    else:
        keys = [node_ids(table, node)]
    ids, sources = number_sources(keys)
    rows_of = [rows[np.lexsort((clock.times_s[rows], sources[rows]))] for rows in rows_of]
    joined = join(rows_of, sources, _in_turn(rows_of, sources, clock), request)
    anchors = joined.picks[0]
    picks = np.where(has[:, anchors], anchors, joined.picks)
    if not request.is_growing and has[0][picks[picks >= 0]].all():
        return table
    message = f"{table.path.name} has its readings on separate rows. "
    return replace(
        with_rows(table, anchors, dict(zip(columns, picks, strict=True))),
        is_mixed=True,
        notices=[*table.notices, Notice("joined", message + joined.explain(request.target))],
        idle_nodes=[*table.idle_nodes, *ids],
    )


def _in_turn(rows_of: list[Indices], sources: Codes, clock: Clock) -> Clock:
    """Break ties, so that readings with the same timestamp pair up in order of arrival."""
    times_s = clock.times_s.copy()
    for rows in reversed(rows_of):  # in a row that has both, the target's rank wins
        keys = sources[rows] + 1j * clock.times_s[rows]
        times_s[rows] = clock.times_s[rows] + TICK_S * (
            np.arange(len(rows)) - keys.searchsorted(keys)
        )
    return clock._replace(times_s=times_s)


def with_rows(table: Table, rows: Indices, own_rows: dict[int, Indices]) -> Table:
    """Some columns take their cells from `own_rows`, in which -1 is an empty one."""
    blocks = []
    for column in range(len(table.names)):
        cells = np.array([*table.cells(column), ""], object)[own_rows.get(column, rows)]
        blocks.append(["\n".join(cells)] if rows.size else [])

    def lines(taken: Indices) -> "array[int]":
        return array("q", np.asarray(table.lines)[taken].tobytes())

    own_lines = {column: lines(taken) for column, taken in own_rows.items()}
    return replace(table, blocks=blocks, lines=lines(rows), own_lines=own_lines)
