"""The rows under a header, each cell under its own heading, less what is not data."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from pdsgd.readers.damage import Damage
from pdsgd.readers.limits import HEADER_SEARCH_ROWS
from pdsgd.readers.names import fold, listing, quote
from pdsgd.readers.numbers import Missing
from pdsgd.readers.sheet import WORKBOOK, Row, Sheet, filled, looks_numeric
from pdsgd_core.errors import InputError, Notice

_ANNOTATIONS = {"#datatype", "#group", "#default"}  # InfluxDB's
_EVENTS = (
    r"(coupler|host connect|button|started|stopped|end of file|(bad|good) battery).*"  # HOBO's
)
_DATE_OR_TIME = re.compile(r"\s*\d+[-/:.]\d")
_MOST_UNIT_ROWS = 4
_ROWS_TO_SHOW_A_FORMAT = 20


class Body:
    """Iterates once. Only empty cells at the end of a row are ever added or removed."""

    def __init__(
        self,
        sheet: Sheet,
        header: list[str],
        rows: Iterable[Row],
        damage: Damage,
        missing: Missing,
        titles: Sequence[list[str]] = (),
    ) -> None:
        self.notices: list[Notice] = []
        self._sheet, self._header, self._damage, self._missing = sheet, header, damage, missing
        self._rest = iter(rows)
        self._head = list(islice(self._rest, HEADER_SEARCH_ROWS))
        self._above = {
            tuple(cells) for cells in (header, *titles)
        }  # they recur in concatenated files
        self._folded = [fold(name) for name in header]
        # HOBO leaves the cells for events off the end of rows that have none.
        events = {name for name in self._folded if re.fullmatch(_EVENTS, name)}
        self._has_events = "end of file" in " ".join(events)
        optional = {"", *(events if self._has_events else ())}
        needed = (i + 1 for i, name in enumerate(self._folded) if name not in optional)
        self._named = max(needed, default=len(header))
        widths = Counter(len(cells) for _, cells in self._head if len(cells) >= self._named)
        self._usual = max(widths, key=widths.__getitem__, default=len(header))
        self._sample = [
            cells
            for _, cells in self._head
            if len(cells) == self._usual and any(map(looks_numeric, {*cells} - {"1"}))
        ]
        by_column = list(zip(*self._sample, strict=True))
        self._numeric = [
            column
            for column, cells in enumerate(by_column)
            if 2 * sum(map(looks_numeric, cells)) > len(cells) and damage.share is not None
        ]
        self._labels = {cell for cell in chain(*by_column) if cell not in missing}

    def __iter__(self) -> Iterator[Row]:
        self._skip_units()
        header, width, usual = self._header, len(self._header), self._usual
        comment_starts = ("#", "# ") if self._sheet.delimiter == " " else ("# ",)
        probe, last_line = (self._numeric or [0])[-1], self._damage.unfinished_line
        order: list[int | None] = []  # where each column is, under a later header that differs
        own_width, in_message = width, False
        commented: list[tuple[int, str]] = []
        for line, cells in chain(self._head, self._rest):
            if cells == header:
                order = []
                continue
            if cells[0][:2] in comment_starts or cells[0] in _ANNOTATIONS:
                if len(cells) == usual and self._numeric and looks_numeric(cells[probe]):
                    commented.append((line, cells[0]))
                continue
            is_plain = len(cells) == width == usual and cells[probe].lstrip("-")[:1].isdigit()
            if is_plain and not order and line != last_line:  # the fast path
                in_message = False
                yield line, cells
            elif not is_plain and (later := self._later_header(line, cells)):
                order, own_width = later, len(cells)
            elif tuple(cells) in self._above or (
                len(cells) != usual and re.match(r"#(?!N/A|\S*!)", cells[0])
            ):
                continue
            elif self._damage.share and len(cells) == usual and self._is_words(cells):
                self._drop(line, cells, "holds no reading. Delete it.", in_message)
                in_message = True
            elif line == last_line and self._is_cut_short(cells):
                self._drop(line, cells, "")
            elif order and len(cells) == own_width:
                yield line, ["" if column is None else cells[column] for column in order]
            elif not order and self._fits(cells):
                in_message = False
                yield line, (cells + [""] * width)[:width]
            else:  # a device's boot messages count as one fault, however many lines they fill
                is_message = 2 * sum(map(looks_numeric, cells)) < len(cells)
                is_message = is_message and self._is_prose(cells)
                self._drop(line, cells, self._misfit(cells), in_message and is_message)
                in_message = is_message
        if commented:  # a node may be called "# 4"
            message = (
                f"Skipped as comments in {self._sheet.path.name}, from line {commented[0][0]}: "
                f"rows that start with {listing(dict.fromkeys(c for _, c in commented), 3)}."
            )
            self.notices.append(Notice("rows-commented", message))

    def _skip_units(self) -> None:
        units: list[Row] = []
        is_toa5 = self._sheet.head[0][1][0] == "TOA5"  # Campbell's, with four lines before the data
        while self._head and len(units) < _MOST_UNIT_ROWS:
            line, cells = self._head[0]
            if cells == ["\0"]:  # damage, which is counted
                break
            is_stated = is_toa5 and line <= 4 and not _DATE_OR_TIME.match(cells[0])
            is_units = self._is_words([c if c != "1" else "" for c in cells])  # a ratio's unit
            if not (is_stated or is_units) or self._later_header(line, cells):
                break
            units.append(self._head.pop(0))
        self._above.update(tuple(cells) for _, cells in units)
        if units and not is_toa5:
            shown = "; ".join(f"line {line}, {listing(filled(row), 4)}" for line, row in units)
            message = f"Skipped as units under the header of {self._sheet.path.name}: {shown}."
            self.notices.append(Notice("units-rows", message))

    def _is_words(self, cells: list[str]) -> bool:
        """Whether a row has words where numbers belong, and nothing that rows of data have."""
        over_numbers = (cells[column] for column in self._numeric if column < len(cells))
        has_words = any(cell not in self._missing for cell in over_numbers)
        return has_words and self._is_prose(cells) and not any(map(looks_numeric, cells))

    def _is_prose(self, cells: list[str]) -> bool:
        is_dated = _DATE_OR_TIME.match
        return not any(is_dated(c) or (c in self._labels and not looks_numeric(c)) for c in cells)

    def _later_header(self, line: int, cells: list[str]) -> list[int | None]:
        """Each column's place, if the row is a header with other columns or another order."""
        if not self._numeric or any(map(looks_numeric, cells)):
            return []
        places = {fold(cell): column for column, cell in enumerate(cells) if cell.strip()}
        names = set(filter(None, self._folded))
        shared = len(names & places.keys())
        is_sentence = self._sheet.delimiter == " " and names != places.keys()
        if (
            shared > max(1, len(names) / 2)
            and len(places) == len(filled(cells))
            and not is_sentence
        ):
            return [places.get(name) for name in self._folded]
        is_known = tuple(cells) in self._above or (self._head and self._head[0][0] == line)
        if shared and len(cells) == self._usual and not is_known and self._is_words(cells):
            raise InputError(
                f"{self._sheet.path}, line {line}: {listing(cells, 4)} looks like a second header, "
                "with other columns. Put each table in a file of its own."
            )
        return []

    def _is_cut_short(self, cells: list[str]) -> bool:
        """Whether the file's last number has fewer decimals than its logger always writes."""
        if not self._damage.share or len(cells) != self._usual or not looks_numeric(cells[-1]):
            return False
        others = [row[-1] for row in self._sample if row is not cells and looks_numeric(row[-1])]
        places = set(map(_decimal_places, others))
        is_fixed = len(others) >= _ROWS_TO_SHOW_A_FORMAT and len(places) == 1
        return is_fixed and _decimal_places(cells[-1]) < min(places)

    def _fits(self, cells: list[str]) -> bool:
        if self._sheet.delimiter == WORKBOOK:  # its cells cannot shift into other columns
            return True
        width = len(self._header)
        if self._has_events and self._named <= len(cells) <= width:
            return not any(map(looks_numeric, cells[self._named :]))
        spare = cells[width if len(cells) == self._usual else self._named :]
        # One unquoted comma too many can push an empty cell off the end and shift the others.
        may_have_slipped = len(cells) > self._usual and self._sheet.delimiter == ","
        return len(cells) >= self._named and not filled(spare) and not may_have_slipped

    def _misfit(self, cells: list[str]) -> str:
        width = len(self._header) if len(cells) == self._usual else self._usual
        if len(cells) < width:
            cure = "Complete the row, with NA for a missing value, or delete it."
        else:
            cure = (
                "Name every column, and put quotes round any value or name that holds "
                f"{quote(self._sheet.delimiter)}."
            )
        return f"has {len(cells)} cells, not {width}, so its columns cannot be told apart. {cure}"

    def _drop(self, line: int, cells: list[str], complaint: str, goes_on: bool = False) -> None:
        delimiter = "," if self._sheet.delimiter == WORKBOOK else self._sheet.delimiter
        self._damage.add(line, delimiter.join(cells), complaint, goes_on)


def _decimal_places(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])
