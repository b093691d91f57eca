"""Files that each hold only a part of the rows, as one table: a quantity, or a message."""

import os
from collections import Counter
from pathlib import Path

import numpy as np

from pdsgd.readers.layouts.joining import find_times, read_clock
from pdsgd.readers.layouts.long import find_values, quantities_in
from pdsgd.readers.layouts.naming import split_names
from pdsgd.readers.layouts.staggered import with_rows
from pdsgd.readers.names import fold
from pdsgd.readers.nodes import file_stem
from pdsgd.readers.request import Request
from pdsgd.readers.sheet import check_extent, check_width
from pdsgd.readers.table import Table
from pdsgd_core.errors import InputError, Notice


def stack_messages(pattern: Path, tables: list[Table], request: Request) -> Table:
    """In order of time, since a server names such files at random."""
    table = _stacked(pattern, tables, request)
    if len(table) and (time := find_times(table, request.time_column)) is not None:
        clock = read_clock(table, time, np.ones(len(table), bool), bool(request.time_column))
        if clock.are_times:
            return with_rows(table, clock.times_s.argsort(kind="stable"), {})
    message = (
        f"The messages in {pattern} have no times that can be put in order, so they are taken in "
        "the order of their files' names. Set problem.time_column to ISO 8601 times."
    )
    table.notices.append(Notice("no-times", message))
    return table


def stack_quantities(pattern: Path, tables: list[Table], request: Request) -> list[Table]:
    """Files stay apart unless some lack what others hold."""
    wanted, held = set(request.quantities), [quantities_in(table, request) for table in tables]
    if all(each == wanted for each in held):
        return tables
    named = split_names(names := _short_names(tables), wanted)
    # Beside temp.csv and rh.csv, temp_setpoint.csv is about something else.
    alike, siblings = (Counter(pair[part] for pair in named.values()) for part in (0, 1))
    by_name = {
        index: named[name][0]
        for index, name in enumerate(names)
        if name in named and (alike[named[name][0]] == 1 or siblings[named[name][1]] > 1)
    }
    if any(quantity not in held[index] for index, quantity in by_name.items()):
        for index, quantity in by_name.items():
            if _name_values(tables[index], quantity, request):
                held[index] = {quantity}
    if request.node_column and any(t.find(request.node_column) is not None for t in tables):
        devices = [""] * len(tables)
    elif max(Counter(name for each in held for name in each).values(), default=0) == 1:
        devices = [""] * len(tables)  # there is only one way to put them together
    else:
        devices = [named[name][1] if name in named else name for name in names]
    groups: dict[str, list[int]] = {}
    for index, device in enumerate(devices):
        groups.setdefault(device, []).append(index)
    result = []
    for device, group in groups.items():
        parts = [tables[index] for index in group]
        # Where the others are whole, a plain table that lacks a column is a mistake.
        is_plain = all(not t.is_mixed and find_values(t, request) is None for t in parts)
        partial = [held[index] for index in group if held[index] != wanted]
        if len(parts) == 1 or (is_plain and set().union(*partial) != wanted):
            result += parts
            continue
        if any(len(t) and find_times(t, request.time_column) is None for t in parts):
            raise InputError(
                f"The files of {pattern} hold different quantities, but not all have a known "
                "column of times to join their rows by. Set problem.time_column."
            )
        path = parts[0].path.with_name(f"{device.replace('/', '_')}.*") if device else pattern
        result.append(_stacked(path, parts, request))
    return result


def _short_names(tables: list[Table]) -> list[str]:
    """Each file's stem, after the folders that not all share."""
    root = os.path.commonpath([table.path.parent for table in tables])
    return [(t.path.parent / file_stem(t.path)).relative_to(root).as_posix() for t in tables]


def _name_values(table: Table, quantity: str, request: Request) -> bool:
    """In shed_temp.csv, the column "value" is the temp."""
    column = find_values(table, request)
    if column is None or any(table.find(name) is not None for name in request.quantities):
        return False
    table.rename(column, quantity)
    return True


def _stacked(path: Path, tables: list[Table], request: Request) -> Table:
    """One under another, with empty cells in the columns that a file lacks."""
    first, filled = tables[0], [table for table in tables if len(table)]
    names: dict[str, str] = {}
    places = []
    for table in filled or tables:
        keys = [fold(name) for name in table.names]
        if not table.is_mixed and (time := find_times(table, request.time_column)) is not None:
            keys[time] = "\0time"  # each file may call it something else
        for key, name in zip(keys, table.names, strict=True):
            names.setdefault(key, name)
        places.append({key: column for column, key in reversed([*enumerate(keys)])})
    rows = sum(map(len, tables))
    check_width(path, len(names))
    check_extent(path, rows, rows * len(names))
    guessed = next(filter(None, (table.guessed_encoding for table in tables)), None)
    whole = Table(path, first.delimiter, list(names.values()), guessed, [], is_mixed=True)
    for key in names:
        whole.blocks.append([])
        for table, own in zip(filled, places, strict=False):
            whole.blocks[-1] += table.blocks[own[key]] if key in own else ["\n" * (len(table) - 1)]
    for table in tables:
        before = whole.lines[-1] if len(whole) else 0
        whole.parts.append((before, table.path))
        whole.lines.extend(before + line for line in table.lines)
        whole.notices += table.notices
        whole.idle_nodes += table.idle_nodes
    return whole
