"""A table of named columns of text, in which every cell is known to be under its own heading.

A column is kept as a few long strings with a cell on each line, so a table takes about as much
memory as its file.
"""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from pdsgd.readers.headings import Headings, tidy
from pdsgd.readers.names import fold, quote
from pdsgd.readers.sheet import FRAME, MESSAGES, PARQUET, Row, Sheet, check_extent, check_width
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice, suggest

_BLOCK_CELLS = 8192
_SUMMARY_WORDS = {"total", "totals", "grand total", "sum", "average", "mean"}


@dataclass
class Table:
    path: Path
    delimiter: str
    names: list[str]  # "" for a column without a heading
    guessed_encoding: str | None
    blocks: list[list[str]]  # by column
    lines: "array[int]" = field(default_factory=lambda: array("q"))  # by row
    own_lines: dict[int, "array[int]"] = field(default_factory=dict)  # where a column's differ
    is_mixed: bool = False  # a log of everything, in which some devices measure other things
    notices: list[Notice] = field(default_factory=list)
    is_pivoted: bool = False  # from a long table, whose column of times is gone
    times_s: Floats | None = None  # by row, if that column could be read as times
    idle_nodes: list[str] = field(default_factory=list)  # named in the file, but perhaps by no row
    # If it was stacked from several files: each, after the lines before it. `lines` count on.
    parts: list[tuple[int, Path]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: int) -> Iterator[str]:
        return chain.from_iterable(block.split("\n") for block in self.blocks[column])

    def describe(self, row: int, column: int) -> str:
        """The start of a message about one cell: its file, line, value and column."""
        value = next(islice(self.cells(column), row, None))
        name = quote(self.names[column]) if self.names[column] else column + 1
        return f"{self.place(row, column, in_full=True)}: {quote(value)} in column {name}"

    def place(self, row: int, column: int, in_full: bool = False) -> str:
        path, number = self.origin(self.own_lines.get(column, self.lines)[row])
        place = f"{'row' if self.delimiter in (PARQUET, FRAME) else 'line'} {number}"
        return f"{path}, {place}" if in_full or self.parts else place

    def origin(self, line: int) -> tuple[Path, int]:
        """The file that one of `lines` is in, and its number there."""
        if not self.parts:
            return self.path, line
        before, path = self.parts[bisect_left(self.parts, (line,)) - 1]
        return path, line - before

    @property
    def files(self) -> list[Path]:
        return [path for _, path in self.parts] or [self.path]

    @cached_property
    def _headings(self) -> Headings:
        return Headings(self.names)

    def rename(self, column: int, name: str) -> None:
        self.names[column] = name
        self._headings = Headings(self.names)

    def find(self, name: str, loosely: bool = True) -> int | None:
        """The column of that name. `loosely`, its heading may add a unit or outer keys."""
        found = self._headings.meaning(name, loosely)
        if len(found) < 2:
            return found[0] if found else None
        first, second = (self.names[column] for column in found[:2])
        if fold(first) != fold(second):
            raise InputError(
                f"{self.path}: {quote(name)} could be {quote(first)} or {quote(second)}. "
                "Write the one that you mean in full."
            )
        raise InputError(
            f"{self.path}: columns {found[0] + 1} and {found[1] + 1} of the header are both "
            f"named {quote(name)}. Rename one of them."
        )

    def require(self, name: str, key: str) -> int:
        """The column that the scenario's `key` names."""
        if (column := self.find(name)) is not None:
            return column
        cure = suggest(name, filter(None, self.names))
        if self.guessed_encoding:
            cure += f" The file was read as {self.guessed_encoding}; problem.encoding changes that."
        raise InputError(f"{self.path} has no column {quote(name)} ({key}). {cure}")

    def named_or_usual(self, name: str | None, key: str, usual: Sequence[str]) -> int | None:
        """The column that `key` names, or else the first with one of the usual headings."""
        if name:
            return self.require(name, key)
        spellings = [each for heading in usual for each in (heading, heading.replace("_", " "))]
        found = (self.find(heading, loosely) for loosely in (False, True) for heading in spellings)
        return next((column for column in found if column is not None), None)


def build_table(sheet: Sheet, header: list[str], rows: Iterable[Row]) -> Table:
    """Put rows that are as wide as the header under it."""
    check_width(sheet.path, len(header))
    names = tidy(header)
    table = Table(sheet.path, sheet.delimiter, names, sheet.guessed_encoding, [[] for _ in names])
    table.is_mixed, table.notices = sheet.delimiter == MESSAGES, list(sheet.notices)
    table.idle_nodes = sheet.idle_nodes
    aligned = iter(rows)
    while block := list(islice(aligned, max(64, _BLOCK_CELLS // len(names)))):
        lines, records = zip(*block, strict=True)
        table.lines.extend(lines)
        check_extent(sheet.path, len(table), len(table) * len(names))
        for blocks, cells in zip(table.blocks, zip(*records, strict=True), strict=True):
            text = "\n".join(map(str.strip, cells))
            if text.count("\n") >= len(cells):
                text = "\n".join(" ".join(cell.split()) for cell in cells)
            blocks.append(text)
    _refuse_summary_row(table)
    return table


def _refuse_summary_row(table: Table) -> None:
    """A spreadsheet's row of totals would pass for one enormous reading."""
    if len(table) < 2:
        return
    for column, blocks in enumerate(table.blocks):
        last = blocks[-1].rpartition("\n")[2]
        is_summary = fold(last).rstrip(":") in _SUMMARY_WORDS
        if is_summary and sum(cell == last for cell in table.cells(column)) == 1:
            raise InputError(
                f"{table.describe(len(table) - 1, column)} marks a summary, not data. "
                "Delete that row."
            )
