"""Which row names the columns, or what they are called when none does."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pdsgd.readers.formats.delimited import other_splits
from pdsgd.readers.formats.unread import refuse_unread_line
from pdsgd.readers.headings import TIME_HEADINGS, VALUE_HEADINGS, Matcher, parse, tidy
from pdsgd.readers.names import fold, listing, natural_key, quote
from pdsgd.readers.sheet import WORKBOOK, Sheet, check_width, filled, looks_numeric
from pdsgd_core.errors import InputError, Notice

# A first heading like this names an index column, so the missing name is the last column's.
_COUNTS = r".*(time|date|index|count|sample|record|millis|epoch|seq|num).*|id|no?|nr|row|[it#]|sec"
_DATE = r"\d+[-/:]\d"


class Header(NamedTuple):
    cells: list[str]
    body_start: int  # an index into the sheet's head
    notices: Sequence[Notice] = ()


def find_header(sheet: Sheet, names: Sequence[str], given: Sequence[str] | None) -> Header:
    """The row that holds most of the column `names`, unless the columns are `given`."""
    check_width(sheet.path, sheet.width)
    if given:
        return _given(sheet, list(given))
    first_data = _first_data(sheet)
    is_bare = all(len(cells) != sheet.width for _, cells in sheet.head[:first_data])
    matcher = Matcher(names)
    index, cells = _likeliest(sheet, matcher)
    if is_bare and all(re.fullmatch(r"c\d+", name) for name in matcher.names):
        numbered = [f"c{column + 1}" for column in range(sheet.width)]
        if not matcher.count(tidy(cells))[0]:
            return Header(numbered, first_data)
    _check_is_header(sheet, index, cells, matcher)
    if sheet.delimiter == " " and cells[0] == "#" and len(cells) > sheet.width:
        cells = cells[1:]
    return _with_row_names(sheet, Header(cells, index + 1, _numbers_above(sheet, index)))


def _likeliest(sheet: Sheet, matcher: Matcher) -> tuple[int, list[str]]:
    def fit(candidate: tuple[int, list[str]]) -> tuple[int, int, bool, int]:
        """A rank: by names matched, then by width like the rows below, then by words."""
        headings = filled(tidy(candidate[1]))
        matches, in_full = matcher.count(headings)
        is_as_wide = sheet.delimiter == WORKBOOK or len(candidate[1]) == sheet.width
        stems = {parse(heading).stem for heading in headings}
        if is_as_wide and stems & {*VALUE_HEADINGS} and stems & {*TIME_HEADINGS}:
            matches += 2  # in a long table, it is the rows below that hold the names
        words = sum(not looks_numeric(heading) for heading in headings)
        return matches, in_full, bool(matches) and is_as_wide, words

    candidates = [(index, cells) for index, (_, cells) in enumerate(sheet.head)]
    for index, (line, cells) in enumerate(sheet.head if sheet.opening else ()):
        if len(cells) != sheet.width:
            splits = other_splits(sheet.opening[line - 1])
            fitting = (split for split in splits if len(split) == sheet.width)
            candidates += [(index, split) for split in fitting if matcher.count(split)[0]]
    best = max(candidates, key=fit)
    names = set(map(fold, filled(best[1])))
    for index, (_, cells) in enumerate(sheet.head[: best[0]]):  # new firmware may add a column
        own, below = set(map(fold, filled(cells))), sheet.head[index + 1][1]
        is_over_data = len(below) == len(cells) and any(map(looks_numeric, below))
        is_alike = len(own & names) > max(1, len(own) / 2)
        if is_over_data and is_alike and fit((index, cells))[:2] == fit(best)[:2]:
            return index, cells
    return best


def _check_is_header(sheet: Sheet, index: int, cells: list[str], matcher: Matcher) -> None:
    line, headings = sheet.head[index][0], filled(tidy(cells))
    matches, words = matcher.count(headings)[0], sum(not looks_numeric(h) for h in headings)
    if not matches and sheet.opening and len(cells) == sheet.width:
        refuse_unread_line(sheet.opening[line - 1], sheet.path, line)
    is_dated = not matches and any(re.match(_DATE, heading) for heading in headings)
    named = [column for column, cell in enumerate(cells) if matcher.count([cell])[0]]
    below = (row for _, row in sheet.head[index + 1 :] if len(row) == len(cells) and row != cells)
    recurs = words < len(headings) and any(row[c] == cells[c] for row in below for c in named)
    if (
        is_dated
        or (recurs and words > 1)
        or (2 * words <= len(headings) and (not matches or _is_data(sheet, cells)))
    ):
        raise InputError(
            f"{sheet.path} has no header that names {listing(sorted(matcher.names))}: line {line} "
            f"holds {listing(headings, 4)}. Add a first line that names the columns, or, for "
            f"readings, list all {sheet.width} names in problem.columns."
        )
    for above, row in sheet.head[:index]:
        if len(row) == len(cells) and 2 * sum(map(looks_numeric, row)) > len(row):
            raise InputError(
                f"{sheet.path}, line {above}: {listing(row, 4)} looks like data, but the header "
                f"is on line {line}. Move the header above it, or delete the row."
            )


def _numbers_above(sheet: Sheet, index: int) -> list[Notice]:
    lines = [line for line, cells in sheet.head[:index] if sum(map(looks_numeric, cells)) > 1]
    if len(lines) < 3:
        return []
    message = (
        f"The header of {sheet.path.name} is on line {sheet.head[index][0]}, so {len(lines)} rows "
        f"of numbers above it, from line {lines[0]}, were not read."
    )
    return [Notice("rows-above-header", message)]


def _is_data(sheet: Sheet, cells: list[str]) -> bool:
    """Whether a row of mostly numbers only happens to hold a column's name, such as "3".

    Real headings of that kind, such as years or wavelengths, are in order or have a word above
    a column of numbers.
    """
    columns = zip(cells, sheet.head[-1][1], strict=False)
    if any(top.strip() and not looks_numeric(top) and looks_numeric(low) for top, low in columns):
        return False
    numbers = [cell for cell in filled(cells) if looks_numeric(cell)]
    is_counting = numbers == sorted(set(numbers), key=natural_key)
    return not (is_counting and len({"." in cell or "," in cell for cell in numbers}) == 1)


def _first_data(sheet: Sheet) -> int:
    has_numbers = (any(map(looks_numeric, cells)) for _, cells in sheet.head)
    return next((index for index, found in enumerate(has_numbers) if found), 0)


def _given(sheet: Sheet, names: list[str]) -> Header:
    """The scenario's names, in place of any that the file has."""
    spare = any(filled(cells[len(names) :]) for _, cells in sheet.head if len(cells) == sheet.width)
    start = _first_data(sheet)
    if spare or (len(names) > sheet.width and sheet.delimiter != WORKBOOK):
        line, cells = next(row for row in sheet.head[start:] if len(row[1]) == sheet.width)
        raise InputError(
            f"{sheet.path}, line {line}: {listing(cells, 8)} makes {sheet.width} columns, but "
            f"problem.columns names {len(names)}. Name each of them, in order."
        )
    own = list(map(fold, names))
    for line, cells in sheet.head[:start]:
        for name, heading in zip(own, cells, strict=True) if len(cells) == len(own) else ():
            if name and fold(heading) != name and fold(heading) in own:
                raise InputError(
                    f"{sheet.path}, line {line}: its header has {quote(heading)} in another "
                    "place than problem.columns does. Correct that key, or remove it."
                )
    return Header(names, start)


def _with_row_names(sheet: Sheet, header: Header) -> Header:
    """R writes a name before each row, and nothing above it in the header."""
    rows = [row for row in sheet.head[header.body_start :] if len(row[1]) == sheet.width]
    below = sheet.head[header.body_start :][:3]
    is_fitting = below and all(len(cells) == len(header.cells) for _, cells in below)
    is_one_short = sheet.opening and len(header.cells) == sheet.width - 1 and not is_fitting
    last = len(header.cells) - (not header.cells[-1].strip())  # every line may end in a delimiter
    if not is_one_short or 2 * sum(bool(cells[last].strip()) for _, cells in rows) <= len(rows):
        return header
    firsts = [cells[0].strip() for _, cells in rows]
    written = [sheet.opening[line - 1].strip() for line, _ in rows]
    is_quoted = all(text[0] == '"' and text.count('"') < 2 * sheet.width for text in written)
    named = header._replace(cells=["", *header.cells])
    if is_quoted and len(set(firsts)) == len(firsts) and all(map(str.isdigit, firsts)):
        return named
    counts = [[str(number + first) for number in range(len(firsts))] for first in (0, 1)]
    is_plain = len(firsts) > 2 and (firsts in counts or (is_quoted and len({*firsts}) == len(rows)))
    heading = parse(header.cells[0]).stem
    is_over_dates = re.search("time|date", heading) and re.match(_DATE, rows[0][1][1])
    if is_plain and (is_over_dates or not re.fullmatch(_COUNTS, heading)):
        message = (
            f"The header of {sheet.path.name} is one name short, so each row's first cell was "
            "taken as its label. If another column lacks the name, list all in problem.columns."
        )
        return named._replace(notices=[*header.notices, Notice("row-names", message)])
    if last < len(header.cells):  # the last column has an empty name, which is allowed
        return header
    line, cells = rows[0]
    raise InputError(
        f"{sheet.path}, line {line}: {quote(sheet.delimiter.join(cells))} has {len(cells)} cells, "
        f"not {len(header.cells)}, so its columns cannot be told apart. Name every column, in the "
        f"header or in problem.columns, and put quotes round any value that holds "
        f"{sheet.delimiter!r}."
    )
