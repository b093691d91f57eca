"""A meter's CSV, which may be far too long to hold."""

import csv
import io
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO

import numpy as np

from pdsgd.readers.currents.bins import Samples
from pdsgd.readers.currents.columns import Columns, find_columns, is_header
from pdsgd.readers.limits import HEADER_SEARCH_ROWS, MAX_LINE_CHARS, MIB
from pdsgd.readers.names import quote
from pdsgd.readers.text import known_encoding
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError

_BLOCK_CHARS = MIB
_LONGEST_HEADER_CHARS = 4096
_LATEST_S = 1e11  # later than any clock


class _Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


def exported_samples(
    file: BinaryIO | io.BufferedIOBase, path: Path, unit: str | None
) -> Iterator[Samples]:
    with _as_text(file) as text:
        header = _find_header(text, path)
        columns = find_columns(header.cells, path, unit)
        line, samples, last_s = header.line + 1, 0, -math.inf
        for block in _blocks(text, path):
            table = _quickly(block, header, columns)
            if table is None or not _runs_on(table[:, 0] * columns.unit_s, last_s, columns):
                table = _line_by_line(block, header, columns, f"{path}, line", line, last_s)
            line += block.count("\n")
            if len(table):
                counted = np.arange(samples, samples := samples + len(table), dtype=np.float64)
                time_s = (counted if columns.time is None else table[:, 0]) * columns.unit_s
                last_s = time_s[-1]
                yield Samples(columns.source, time_s, table[:, 1] * columns.unit_a)


def _as_text(file: BinaryIO | io.BufferedIOBase) -> TextIO:
    head = file.read(_LONGEST_HEADER_CHARS)
    file.seek(0)
    # The only letter beyond ASCII that matters is the µ of a unit.
    is_western = b"\xb5" in head.replace("µ".encode(), b"")
    encoding = known_encoding(head) or ("cp1252" if is_western else "utf-8")
    return io.TextIOWrapper(file, encoding, errors="replace")  # type: ignore[type-var]


def _find_header(text: TextIO, path: Path) -> _Header:
    for number in range(1, HEADER_SEARCH_ROWS):
        line = text.readline(_LONGEST_HEADER_CHARS).strip("\ufeff\n")
        delimiter = max(",;\t|", key=line.count)
        if is_header(cells := [cell.strip('" ') for cell in line.split(delimiter)]):
            return _Header(number, delimiter, cells)
    raise InputError(
        f"{path} is no current trace: no header names a time and a current. Give a .ppk2, a CSV"
        " from a PPK2, Otii or Joulescope, or one headed like Time(s),Current(mA)."
    )


def _blocks(text: TextIO, path: Path) -> Iterator[str]:
    """Whole lines. A last one with no end may be cut, and 1.2e-06 cut short is over an ampere."""
    rest = ""
    while piece := text.read(_BLOCK_CHARS):
        lines, end, rest = (rest + piece).rpartition("\n")
        if len(rest) > MAX_LINE_CHARS:
            raise InputError(
                f"{path} has a line of over {MAX_LINE_CHARS:,} characters. Export it again."
            )
        if end:
            yield lines + end


def _wanted(columns: Columns) -> tuple[int, int]:
    return columns.current if columns.time is None else columns.time, columns.current


def _quickly(block: str, header: _Header, columns: Columns) -> Floats | None:
    """Times and currents as they are written, or None if any line is irregular."""
    if header.delimiter != "," and "." not in block:
        block = block.replace(",", ".")
    rows = block.count("\n")
    if block.isspace() or block.count(header.delimiter) != rows * (len(header.cells) - 1):
        return None
    with suppress(ValueError):
        return np.loadtxt(
            block.split("\n"),
            delimiter=header.delimiter,
            usecols=_wanted(columns),
            quotechar='"',
            comments=None,
            ndmin=2,
        )
    return None


def _runs_on(time_s: Floats, last_s: float, columns: Columns) -> bool:
    if columns.time is None:
        return True
    return bool((abs(time_s) < _LATEST_S).all() and (np.diff(time_s, prepend=last_s) >= 0).all())


def _line_by_line(
    block: str, header: _Header, columns: Columns, place: str, first_line: int, last_s: float
) -> Floats:
    """Skips blank lines, comments and empty cells, and names the line of anything worse."""
    rows, decimal = [], "." if "." in block else ","
    for number, line in enumerate(block.split("\n"), first_line):
        if not line.strip(f' \t"{header.delimiter}') or line.lstrip().startswith("#"):
            continue
        try:
            cells = next(csv.reader([line], delimiter=header.delimiter, skipinitialspace=True))
            if "".join(cells[len(header.cells) :]).strip():
                raise ValueError
            time, current = (cells[at].strip().replace(decimal, ".") for at in _wanted(columns))
            row = _time(time or "nan", columns), float(current or "nan")
        except (ValueError, IndexError, csv.Error):
            raise InputError(
                f"{place} {number}: {quote(line)} is no sample under"
                f" {quote(header.delimiter.join(header.cells))}. Remove it, or export again."
            ) from None
        if columns.time is not None:
            if math.isnan(row[0]):
                continue
            if not last_s <= (last_s := row[0] * columns.unit_s) or abs(last_s) >= _LATEST_S:
                raise InputError(
                    f"{place} {number}: the time {quote(time)} does not follow the one before it."
                    " Give one recording, in the order in which it was made."
                )
        rows.append(row)
    return np.array(rows)


def _time(cell: str, columns: Columns) -> float:
    """A Joulescope can write the time of day in place of seconds."""
    if re.match(r"\d{4}-?\d\d-?\d\d[T ]", cell):
        return datetime.fromisoformat(cell).timestamp() / columns.unit_s
    return float(cell)
