"""A column of text as numbers, with its decimal mark inferred from unambiguous cells."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdsgd.readers.names import fold, quote
from pdsgd.readers.table import Table
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "nil"}
_MISSING |= {"missing", "?", "-", "--", "---", ".", "\u2013", "\u2014", "\\n", "(null)"}
_MISSING |= {"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
_MISSING |= {"#nv", "#wert!", "#zahl!", "#bezug!", "#n/d", "#valeur!", "#¡valor!", "#valore!"}
_GAPS = {"": "nan", "NA": "nan"}
_OTHER = {".": ",", ",": "."}
_SPACERS = " '\u00a0\u202f\u2009\u2019"
_SIGN, _EXPONENT = "[-+\u2212]?", r"(?:[eE][-+]?\d+)?"
_DOUBTFUL = rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}$"  # 1.234 and 1,234 can each be read two ways


def _grouped(mark: str) -> str:
    return rf"[1-9]\d{{0,2}}(?:[{_OTHER[mark]}{_SPACERS}]\d{{3}})+(?:[{mark}]\d*)?"


def _cell(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"^{pattern}$", re.MULTILINE | re.ASCII)


_NUMBER = {
    mark: _cell(rf"{_SIGN}(?:(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}|{_grouped(mark)})")
    for mark in _OTHER
}
# Cells that can be read in one way only, and so show which mark is the decimal one.
_SHOWS_GROUPING = {
    mark: _cell(rf"(?!{_DOUBTFUL})(?=.*[{_OTHER[mark]}]){_SIGN}{_grouped(mark)}") for mark in _OTHER
}
_SHOWS_DECIMAL = {
    mark: _cell(rf"(?!{_DOUBTFUL}){_SIGN}[\d{_SPACERS}]*[{mark}]\d+{_EXPONENT}") for mark in _OTHER
}
_IS_DOUBTFUL = _cell(_DOUBTFUL)
_AS_PYTHON = {
    mark: str.maketrans(mark + "\u2212", ".-", other + _SPACERS) for mark, other in _OTHER.items()
}


def parse_number(cell: str, mark: str) -> float | None:
    """The finite number in a cell whose decimal mark is `mark`, if it holds one."""
    if not _NUMBER[mark].fullmatch(cell):
        return None
    value = float(cell.translate(_AS_PYTHON[mark]))
    return value if math.isfinite(value) else None


class Missing:
    """The usual spellings of a missing value, and the user's own words and sentinels."""

    def __init__(self, extra: Iterable[str] = ()) -> None:
        words = {fold(word) for word in extra}
        self._words = _MISSING | words
        self.sentinels = [value for word in words if (value := _either_way(word)) is not None]

    def __contains__(self, cell: str) -> bool:
        return fold(cell) in self._words or (
            bool(self.sentinels) and _either_way(cell) in self.sentinels
        )


def _either_way(cell: str) -> float | None:
    return parse_number(cell.replace(",", "."), ".")


class Column(NamedTuple):
    """NaN stands for a missing value, and infinity for text that is no number."""

    values: Floats
    doubt: str | None  # why the decimal mark could not be settled


class NumberReader:
    """Reads the columns of one table. `decimal_cure` tells the user how to resolve an ambiguity."""

    def __init__(
        self, table: Table, missing: Missing, decimal: str | None, decimal_cure: str
    ) -> None:
        self.table = table
        self._missing = missing
        self._decimal = decimal
        self._decimal_cure = decimal_cure

    def read(self, column: int) -> Column:
        mark, doubt = (self._decimal, None) if self._decimal else self._settle_mark(column)
        blocks = [self._convert(block, mark) for block in self.table.blocks[column]]
        values = np.concatenate([np.empty(0), *blocks])
        values[np.isin(values, self._missing.sentinels)] = np.nan
        return Column(values, doubt)

    def checked(self, column: int, read: Column, cure: str) -> Floats:
        """The values, once every cell is known to be a number or missing."""
        if read.doubt:
            raise InputError(f"{read.doubt} {self._decimal_cure}")
        if (is_text := np.isinf(read.values)).any():
            place = self.table.describe(int(is_text.argmax()), column)
            mark = f" with {self._decimal!r} as its decimal mark" if self._decimal else ""
            raise InputError(f"{place} is not a number{mark}. {cure}")
        return read.values

    def _convert(self, block: str, mark: str) -> Floats:
        cells = block.split("\n")
        if not re.search(rf"[^-+0-9eE\n{mark}]", block.replace("NA", "")):  # the fast path
            with suppress(ValueError):
                plain = cells if mark == "." else block.replace(",", ".").split("\n")
                spelt = map(_GAPS.get, plain, plain)
                return np.fromiter(map(float, spelt), np.float64, len(cells))
        known = {cell: self._value(cell, mark) for cell in set(cells)}
        return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))

    def _value(self, cell: str, mark: str) -> float:
        if (value := parse_number(cell, mark)) is not None:
            return value
        return math.nan if cell in self._missing else math.inf

    def _settle_mark(self, column: int) -> tuple[str, str | None]:
        shown = self._marks_shown(column)
        if len(shown) == 2:
            first, second = sorted(shown.values())
            value = self.table.describe(second, column)
            return ".", (
                f"{value} has another decimal mark than {self.table.place(first, column)}. "
                "Use one mark throughout."
            )
        for written in ".,":
            if written in shown or (row := self._first_row(column, _IS_DOUBTFUL, written)) is None:
                continue
            if shown:  # as a thousands mark, it needs a cell such as 1,234.5 as evidence
                is_settled = self._first_row(column, _SHOWS_GROUPING[_OTHER[written]]) is not None
            else:
                is_settled = self._table_mark == written
            if not is_settled:
                return written, (
                    f"{self.table.describe(row, column)} is ambiguous: its {quote(written)} "
                    "could mark decimals or thousands."
                )
        return next(iter(shown), None) or self._table_mark or ".", None

    @cached_property
    def _table_mark(self) -> str | None:
        """The mark that the other columns agree on, or else the one the delimiter implies."""
        shown = {
            mark for column in range(len(self.table.names)) for mark in self._marks_shown(column)
        }
        if not shown and self.table.delimiter not in (";", "\t"):
            return "."
        return shown.pop() if len(shown) == 1 else None

    def _marks_shown(self, column: int) -> dict[str, int]:
        """Each decimal mark that the column certainly uses, with a row that shows it."""
        shown = {}
        for mark, other in _OTHER.items():
            row = self._first_row(column, _SHOWS_DECIMAL[mark], mark)
            if row is None:
                row = self._first_row(column, _SHOWS_GROUPING[mark], other)
            if row is not None:
                shown[mark] = row
        return shown

    def _first_row(self, column: int, pattern: re.Pattern[str], holding: str = "") -> int | None:
        blocks = self.table.blocks[column]
        for index, block in enumerate(blocks):
            for match in pattern.finditer(block) if holding in block else ():
                if holding in match[0] and match[0] not in self._missing:
                    before = sum(earlier.count("\n") + 1 for earlier in blocks[:index])
                    return before + block.count("\n", 0, match.start())
        return None


def read_probabilities(table: Table, column: int) -> Floats:
    """A column of values from 0 to 1, with NaN where one is missing."""
    cure = "Write a probability from 0 to 1, not a percentage."
    values = read_plain(table, column, cure)
    if (is_outside := (values < 0) | (values > 1)).any():
        place = table.describe(int(is_outside.argmax()), column)
        raise InputError(f"{place} is out of range. {cure}")
    return values


def read_plain(table: Table, column: int, cure: str) -> Floats:
    """A column of a file that has no settings for its decimal mark or its missing values."""
    decimal_cure = "Write it with no thousands mark, or with a fourth decimal place."
    reader = NumberReader(table, Missing(), None, decimal_cure)
    return reader.checked(column, reader.read(column), cure)
