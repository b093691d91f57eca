"""Long tables, with a time, a name and a value on each row, pivoted to a column for each name."""

import re
from array import array

import numpy as np
from numpy.typing import NDArray

from pdsgd.readers.headings import VALUE_HEADINGS
from pdsgd.readers.layouts.joining import (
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
from pdsgd.readers.layouts.naming import Naming, find_naming, read_namings
from pdsgd.readers.names import fold, listing, quote
from pdsgd.readers.request import Request
from pdsgd.readers.sheet import check_extent, check_width
from pdsgd.readers.table import Table
from pdsgd_core.errors import InputError, Notice

_NO_STATE = {"unavailable", "unknown"}  # Home Assistant's


def widened(table: Table, request: Request) -> Table:
    """A row for each reading of the target. A table that is not long is left as it is."""
    if not request.name_column and table.find(request.target) is not None:
        return table
    _refuse_json_cells(table, request.target)
    value, time = _value_and_time(table, request)
    if (naming := find_naming(table, request, {value, time})) is None:
        return table
    if value is None or time is None:
        cure = f"Set problem.{'value' if value is None else 'time'}_column."
        if value is not None and "topic" in table.names:
            cure += " To record times, use mosquitto_sub -F '%I %t %p'."
        raise InputError(
            f"{table.path}: {quote(request.target)} is a value of "
            f"{quote(table.names[naming.column])}, so this is a long table, but it has no known "
            f"column of {'values' if value is None else 'times to join its rows by'}. {cure}"
        )
    return _pivot(table, request, naming, value, time)


def quantities_in(table: Table, request: Request) -> set[str]:
    """Those that have a column, or else that the rows of a long table name."""
    found = {name for name in request.quantities if table.find(name) is not None}
    if request.name_column or request.target not in found:
        taken = _value_and_time(table, request)
        if None not in taken:
            namings = read_namings(table, request, {*taken})
            named = ({*naming.quantities.values()} & {*request.quantities} for naming in namings)
            return max([found, *named], key=len)
    return found


def find_values(table: Table, request: Request) -> int | None:
    return table.named_or_usual(request.value_column, "problem.value_column", VALUE_HEADINGS)


def _value_and_time(table: Table, request: Request) -> tuple[int | None, int | None]:
    return find_values(table, request), find_times(table, request.time_column)


def _refuse_json_cells(table: Table, target: str) -> None:
    key = re.compile(rf'(?im)^{{.*"{re.escape(target)}"')
    for column, blocks in enumerate(table.blocks):
        if blocks and (found := key.search(blocks[0])):
            place = table.describe(blocks[0].count("\n", 0, found.start()), column)
            raise InputError(
                f"{place} is JSON within a table, which is not read. Write one JSON object on "
                "each line, or give each of its keys a column."
            )


def _pivot(table: Table, request: Request, naming: Naming, value: int, time: int) -> Table:
    heading = quote(table.names[naming.column])
    names = list(dict.fromkeys([request.target, *naming.quantities.values()]))
    known = set(map(fold, names))
    if absent := [name for name in request.quantities if fold(name) not in known]:
        raise InputError(
            f"{table.path} is a long table, and {heading} never holds {listing(absent)}. It has "
            f"{listing(dict.fromkeys(table.cells(naming.column)))}. Check problem.features."
        )
    if request.node_column and table.find(request.node_column) is None and naming.devices:
        raise InputError(
            f"{table.path} has no column {quote(request.node_column)}, but {heading} names each "
            f"device with its quantity. Set problem.node_column to {heading}."
        )
    check_width(table.path, len(names))
    numbers = {name: number for number, name in enumerate(names)}
    code_of = {cell: numbers[name] for cell, name in naming.quantities.items()}
    kinds = np.fromiter((code_of.get(cell, -1) for cell in table.cells(naming.column)), np.int32)
    rows_of = np.split(kinds.argsort(kind="stable"), np.bincount(kinds + 1).cumsum()[:-1])[1:]
    check_extent(table.path, len(rows_of[0]), len(rows_of[0]) * len(names))
    values = np.array(
        [*("" if c.lower() in _NO_STATE else c for c in table.cells(value)), ""], object
    )
    node = (
        table.require(request.node_column, "problem.node_column") if request.node_column else None
    )
    _check_units(
        table, [rows for n, rows in zip(names, rows_of, strict=True) if n in request.quantities]
    )
    ids, sources = _sources(table, naming, node, {value, time}, rows_of)
    clock = read_clock(table, time, kinds >= 0, must_be_times=bool(request.time_tolerance_s))
    rows_of = [_in_order(table, rows, sources, clock, values, value) for rows in rows_of]
    joined = join(rows_of, sources, clock, request)
    picks, apart, anchors = joined.picks, joined.apart, joined.picks[0]
    for name, rows in zip(names, picks, strict=True):
        if rows.size and (rows < 0).all() and name in request.quantities:
            raise InputError(
                f"{table.path}: no reading of {quote(request.target)} has one of {quote(name)} "
                f"{apart} from the same device. Raise problem.time_tolerance_s, or check the names."
            )
    columns = [values[rows].tolist() for rows in picks]
    if node is not None:
        columns.append([ids[source] for source in sources[anchors].tolist()])
        names.append(table.names[node])
    blocks = [["\n".join(cells)] if cells else [] for cells in columns]
    lines = [array("q", np.asarray(table.lines)[rows].tobytes()) for rows in picks]
    message = f"{table.path.name} is a long table, named by {heading}. {joined.explain(names[0])}"
    if unused := [c for c in dict.fromkeys(table.cells(naming.column)) if c and c not in code_of]:
        message += f" Not used: {listing(unused, 5)}."
    if node is None and len(ids) > 1 and any(naming.devices.values()):
        message += f" For a node a device, set problem.node_column to {heading}."
    return Table(
        table.path,
        table.delimiter,
        names,
        table.guessed_encoding,
        blocks,
        lines[0],
        own_lines=dict(enumerate(lines)),
        is_mixed=True,
        notices=[*table.notices, Notice("pivoted", message)],
        is_pivoted=True,
        times_s=clock.times_s[anchors] if clock.are_times else None,
        idle_nodes=[] if node is None else ids,
        parts=table.parts,
    )


def _check_units(table: Table, rows_of: list[Indices]) -> None:
    if (column := table.named_or_usual(None, "", ("unit", "units", "unit_of_measurement"))) is None:
        return
    cells = list(table.cells(column))
    for rows in rows_of:
        units = {fold(cells[row]): row for row in reversed(rows.tolist()) if cells[row]}
        if len(units) > 1:
            first, second, *_ = sorted(units.values())
            raise InputError(
                f"{table.describe(second, column)} is another unit than "
                f"{table.place(first, column)} gives the same quantity. Convert them to one."
            )


def _sources(
    table: Table, naming: Naming, node: int | None, taken: set[int], rows_of: list[Indices]
) -> tuple[list[str], Codes]:
    keys = [[naming.devices.get(cell, "") for cell in table.cells(naming.column)]]
    if node is None:
        keys += tags(table, {*taken, naming.column}, rows_of)
    elif node != naming.column:
        keys.insert(0, node_ids(table, node))
    return number_sources(keys)


def _in_order(
    table: Table,
    rows: Indices,
    sources: Codes,
    clock: Clock,
    values: NDArray[np.object_],
    value: int,
) -> Indices:
    """By source and then time, with a reading that was exported twice kept once."""
    rows = rows[np.lexsort((clock.times_s[rows], sources[rows]))]
    again = 1 + np.flatnonzero((np.diff(sources[rows]) == 0) & (np.diff(clock.times_s[rows]) == 0))
    for first, second in zip(rows[again - 1].tolist(), rows[again].tolist(), strict=True):
        if values[first] != values[second]:
            raise InputError(
                f"{table.describe(second, value)} has the same name, node and time as "
                f"{table.place(first, value)}, but another value. Set problem.node_column to what "
                "tells them apart, or problem.time_column to finer times."
            )
    return np.delete(rows, again)
