"""Numbered rows of cells, which is what every format is turned into."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from pdsgd.readers.limits import HEADER_SEARCH_ROWS, MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from pdsgd_core.errors import InputError, Notice

Row = tuple[int, list[str]]  # the line number that an editor shows, and the cells

# These stand for the delimiter where there is none.
WORKBOOK, MESSAGES, PARQUET, FRAME = "workbook", "messages", "parquet", "frame"
_NUMBER_LIKE = re.compile(r"\s*[-+\u2212]?(\d+([.,]\d{3})*([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class Sheet:
    """Rows that are not blank. `head` holds the first few, and `rest` reads on from there."""

    path: Path
    delimiter: str
    head: list[Row]
    rest: Iterator[Row]
    guessed_encoding: str | None = None
    opening: list[str] = field(default_factory=list)  # the head's lines, as they were written
    unfinished_line: int | None = None  # the last one, if nothing ends it
    notices: list[Notice] = field(default_factory=list)
    idle_nodes: list[str] = field(default_factory=list)  # those of the messages that were left out
    is_document: bool = False  # one JSON object, which is a row only among other such files

    def rows(self, start: int = 0) -> Iterator[Row]:
        return chain(self.head[start:], self.rest)

    @property
    def is_keyed(self) -> bool:
        """Whether the format itself names the columns. They are then the first row."""
        return self.delimiter in (MESSAGES, PARQUET, FRAME)

    @cached_property
    def width(self) -> int:
        """How many cells a row of data usually has."""
        rows = [cells for _, cells in reversed(self.head)]
        widths = Counter(len(cells) for cells in rows if any(map(looks_numeric, cells)))
        return max(widths, key=widths.__getitem__, default=len(rows[0]))


def first_rows(rows: Iterator[Row], path: Path) -> list[Row]:
    """A sheet's head."""
    if not (head := list(islice(rows, HEADER_SEARCH_ROWS))):
        raise InputError(f"{path} is empty. Check that it is the file you meant.")
    return head


def looks_numeric(cell: str) -> bool:
    """Whether a cell may be a number, with either decimal mark."""
    return _NUMBER_LIKE.fullmatch(cell) is not None


def filled(cells: list[str]) -> list[str]:
    """The cells that hold something, trimmed."""
    return [cell.strip() for cell in cells if cell.strip()]


def as_cell(value: object, decimal: str) -> str:
    """A typed value as the text that a CSV file would hold."""
    if isinstance(value, float):
        # A fourth decimal place keeps 1.234 from being read as 1234.
        text = repr(value)
        is_doubtful = text[-4:-3] == "." and "e" not in text
        return (text + "0" * is_doubtful).replace(".", decimal)
    return "" if value is None else str(value)


def check_extent(path: Path, rows: int, cells: int) -> None:
    """Refuse data past the limits on rows and cells."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{path} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
            "Use a sample of it."
        )


def check_width(path: Path, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{path} has {columns:,} columns, over the limit of {MAX_COLUMNS:,}. "
            "Keep only those that you need."
        )
