"""Text whose cells are delimited by a comma, a semicolon, a tab, a bar or spaces."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

from pdsgd.readers.headings import VALUE_HEADINGS, Matcher
from pdsgd.readers.limits import HEADER_SEARCH_ROWS, MAX_LINE_CHARS, MAX_ROWS
from pdsgd.readers.request import Request
from pdsgd.readers.sheet import Row, Sheet, first_rows, looks_numeric
from pdsgd_core.errors import InputError

_DELIMITERS = "\t;|,"  # the first wins a tie
_DATE_AND_CLOCK = re.compile(r"\d+[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*( [AP]M)?")
_CLOCK_AND_MS = re.compile(r"[^,]*\d:\d\d:\d\d,\d{3}")  # as Python's logging writes it


def text_sheet(
    path: Path, text: str, guessed_encoding: str | None = None, request: Request | None = None
) -> Sheet:
    """Split text by its declared or detected delimiter."""
    if declared := re.match(r'"?sep=([,;|\t])"?\n', text):  # Excel's own hint
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text, path, request)
    rows = _split_rows(text, delimiter, path)
    head = first_rows(rows, path)
    if request and (fitted := _keeping_values_whole(head, delimiter, request.columns)):
        rows = map(fitted, chain(head, rows))
        head = first_rows(rows, path)
    opening = list(islice(split_lines(text, path), head[-1][0]))
    unfinished_line = None if text.endswith("\n") else text.count("\n") + 1
    return Sheet(path, delimiter, head, rows, guessed_encoding, opening, unfinished_line)


def other_splits(line: str) -> Iterator[list[str]]:
    """The line's cells by each delimiter, for a header that uses another than its rows."""
    for delimiter in _DELIMITERS + " ":
        with suppress(csv.Error):
            yield from csv.reader([line.strip("# \n")], delimiter=delimiter, skipinitialspace=True)


def _split_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """Each row of the text that is not blank."""
    lines = split_lines(text, path)
    if delimiter == " ":
        lines = (line.replace("\t", " ").replace("\u00a0", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    with suppress(csv.Error):  # raised when a cell passes the csv module's size limit
        for cells in reader:
            # A quoted cell may span lines, but not swallow a whole row's worth of delimiters.
            if reader.line_num > line and "".join(cells).count(delimiter) >= len(cells) - 1:
                break
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield line, cells
            line = reader.line_num + 1
        else:
            return
    raise InputError(
        f"{path}, line {line}: a cell runs on past its row. Close or remove the quote that "
        "opens on this line."
    )


def _keeping_values_whole(
    head: list[Row], delimiter: str, columns: Sequence[str] | None
) -> Callable[[Row], Row] | None:
    """A way to rejoin values that hold the delimiter, if rows only then fit the header."""
    has_numbers = [any(map(looks_numeric, cells)) for _, cells in head]
    start = has_numbers.index(True) if True in has_numbers else 0
    below, width = head[start:], len(columns or (head[start - 1][1] if start else ()))
    # Only a leading zero tells a time's milliseconds from a column that lacks its name.
    has_ms = any(re.search(r":\d\d:\d\d,0\d\d,", ",".join(cells)) for _, cells in below)
    time = _DATE_AND_CLOCK if delimiter == " " else _CLOCK_AND_MS if has_ms else None
    fitted = partial(_fitted, width=width, delimiter=delimiter, time=time)
    mended = [*map(fitted, below)] if width > 1 else below
    is_usual = 2 * sum(len(cells) == width for _, cells in mended) > len(below)
    return fitted if is_usual and mended != below else None


def _fitted(row: Row, width: int, delimiter: str, time: re.Pattern[str] | None) -> Row:
    """A list in brackets is one value, though it has no quotes, and so is a `time`."""
    line, cells = row
    if len(cells) <= width:
        return row
    values: list[list[str]] = []
    depth = 0
    for cell in cells:
        if depth or (time and values and time.fullmatch(delimiter.join([*values[-1], cell]))):
            values[-1].append(cell)
        else:
            values.append([cell])
        depth = max(0, depth + sum(map(cell.count, "([{")) - sum(map(cell.count, ")]}")))
    return (line, [*map(delimiter.join, values)]) if len(values) == width and not depth else row


def split_lines(text: str, path: Path) -> Iterator[str]:
    """Split a block at a time, so that a long file never exists as a list of lines."""
    if text.count("\n") > MAX_ROWS + HEADER_SEARCH_ROWS:
        raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows. Use a sample of it.")
    start = 0
    while start < len(text):
        end = text.find("\n", start + 65_536) + 1 or len(text)
        lines = text[start:end].removesuffix("\n").split("\n")
        if len(lines[-1]) > MAX_LINE_CHARS:
            line = text.count("\n", 0, end - 1) + 1
            raise InputError(
                f"{path}, line {line} is over the limit of {MAX_LINE_CHARS:,} characters. "
                "Save the table with one row on each line."
            )
        yield from [line + "\n" for line in lines]
        start = end


def _find_delimiter(text: str, path: Path, request: Request | None) -> str:
    """Of those that split most lines, the header's, or the one that splits fewest numbers."""
    content = (line for line in split_lines(text, path) if line.strip() and line.lstrip()[0] != "#")
    sample = [
        re.sub(r'"[^"]*"', "x", line.strip(" \n")) for line in islice(content, HEADER_SEARCH_ROWS)
    ]

    def splits(mark: str) -> bool:
        return 2 * sum(mark in line for line in sample) > len(sample)

    def score(mark: str) -> int:
        cells = (cell.strip() for line in sample for cell in line.split(mark))
        return sum(len(cell) for cell in cells if looks_numeric(cell))

    marks = [mark for mark in _DELIMITERS if splits(mark)]
    if not marks:  # in a short table, the titles may outnumber the rows
        marks = [mark for mark in _DELIMITERS + " " if mark in "".join(sample[-1:])] or [" "]
    # Commas that only ever stand between digits may be decimal commas among spaces.
    is_punctuation = any(re.search(r"(?<!\d),|,(?!\d)", line) for line in sample)
    if marks == [","] and splits(" ") and not is_punctuation:
        marks.append(" ")
    if request and (len(marks) > 1 or splits(" ")):
        marks = (
            [mark for mark in marks if _fits_header(sample, mark, marks, request)]
            or [" "] * _fits_header(sample, " ", marks, request)
            or marks
        )
    return max(marks, key=score)


def _fits_header(sample: list[str], mark: str, marks: list[str], request: Request) -> bool:
    """Whether it puts a single value under each heading that is asked for, in most rows."""
    wanted = Matcher([*request.quantities, *VALUE_HEADINGS])
    rows = [list(request.columns or ()), *(line.split(mark.strip(" ") or None) for line in sample)]
    index = next((i for i, cells in enumerate(rows) if cells[1:] and wanted.count(cells)[0]), None)
    if index is None:
        return False
    header, *below = rows[index:]
    named = [column for column, cell in enumerate(header) if wanted.count([cell])[0]]

    def is_single(cell: str) -> bool:
        return looks_numeric(cell) or not any(other in cell for other in marks)

    fitting = (len(row) == len(header) and all(is_single(row[c]) for c in named) for row in below)
    return 2 * sum(fitting) > len(below)
