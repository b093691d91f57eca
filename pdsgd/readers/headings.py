"""Which heading a name means, when loggers add units, serial numbers and outer keys to it."""

import re
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

from pdsgd.readers.names import fold

# What long tables call their columns, with the likeliest first.
VALUE_HEADINGS = ("_value", "value", "state", "val", "reading", "payload")
TIME_HEADINGS: tuple[str, ...] = (
    "_time",
    "timestamp",
    "datetime",
    "time",
    "date time",
    "date_time",
    "ts",
    "tst",
)
TIME_HEADINGS += ("last_changed", "last_updated", "last_updated_ts", "received_at", "created_at")
TIME_HEADINGS += ("date", "epoch", "last_seen", "publishedat")

_LONGEST = 300  # no logger writes more, and it bounds the patterns' work
_SERIAL = re.compile(
    r"[(\[][^()\[\]]*\b(s/n|sn|serial)\b[^()\[\]]*[)\]]"  # HOBO's (LGR S/N: 123, SEN S/N: 123)
    r"|[ ,_-]+(s/n|sn|serial|#)[ :#]*\d\w{3,}$"
    r"|[ ,_-]+[(\[]?(?=[a-f]*\d)[\da-f]{6,}[)\]]?$"
    r"|^ch: ?\d+ - "
)
_UNITS = (
    r"°?[cfk]|deg_?[cf]?|celsius|fahrenheit|kelvin|%|%?rh|pct|percent|[hk]?pa|m?bar|m?[vaw]|kwh?"
    r"|pp[mb]|lux|lx|[mck]?m|m?s|m[/_p]s|km/?h|mph|dbm?|[uμm]g[/_]?m3|w[/_]?m2"
)
_WITH_UNIT = re.compile(
    r"(.+?)[ ,_]*[(\[]([^()\[\]]*)[)\]]"
    r"|([^,]+), (.+)"
    rf"|(.+?)(?: in |[ _/]+|(?=[°%]))({_UNITS})"
)
_SAME_UNIT = {"celsius": "c", "fahrenheit": "f", "kelvin": "k", "pct": "%", "percent": "%"}


class Heading(NamedTuple):
    stem: str
    unit: str


def tidy(cells: list[str]) -> list[str]:
    first, *rest = (" ".join(cell.split()) for cell in cells)
    return [first.removeprefix("# "), *rest]  # NumPy writes its header as a comment


def without_serial(heading: str) -> str:
    folded = fold(heading)
    return folded if len(folded) > _LONGEST else _SERIAL.sub("", folded).strip(" ,")


@lru_cache(maxsize=4096)
def parse(heading: str) -> Heading:
    plain = without_serial(heading)
    if len(plain) > _LONGEST or not (parts := _WITH_UNIT.fullmatch(plain)):
        return Heading(plain, "")
    stem, unit = (part for part in parts.groups() if part is not None)
    unit = re.sub(r"^(°|\*|deg_?(?=.))| ", "", unit)
    return Heading(stem, _SAME_UNIT.get(unit, unit))


def _short_forms(heading: str) -> set[Heading]:
    """What a scenario may call it: without its unit, and without some of its outer keys."""
    if len(heading) > _LONGEST:
        return set()
    stem, unit = parse(heading)
    forms = {Heading(stem, unit), Heading(stem, ""), Heading(without_serial(heading), "")}
    return forms | {
        Heading(form.stem[dot.end() :], form.unit)
        for form in forms
        for dot in re.finditer(r"\.(?=[^\W\d])", form.stem)
    }


class Headings:
    """A header, indexed so that a wide one is searched quickly."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._folded: dict[str, list[int]] = {}
        self._unnumbered: dict[str, list[int]] = {}
        for column, name in enumerate(names):
            if name:
                self._folded.setdefault(fold(name), []).append(column)
                self._unnumbered.setdefault(without_serial(name), []).append(column)

    @cached_property
    def _shortened(self) -> dict[Heading, list[int]]:
        columns: dict[Heading, list[int]] = {}
        for column, name in enumerate(self._names):
            for form in _short_forms(name) if name else ():
                columns.setdefault(form, []).append(column)
        return columns

    def meaning(self, name: str, loosely: bool) -> list[int]:
        """The columns that fit best. Case and spacing count only if they tell two apart."""
        if alike := self._folded.get(fold(name)):
            return [column for column in alike if self._names[column] == name] or alike
        unnumbered = self._unnumbered.get(without_serial(name), [])
        return unnumbered or (self._shortened.get(parse(name), []) if loosely else [])


def are_one(first: str, second: str) -> bool:
    """Whether two names mean one column. Either may be the one without its unit."""
    pairs = (first, second), (second, first)
    return any(Headings([heading]).meaning(short, loosely=True) for heading, short in pairs)


class Matcher:
    """Looks for some names in rows that may be the header."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = {fold(name) for name in names}
        self._parsed = set(map(parse, self.names))

    def count(self, cells: list[str]) -> tuple[int, int]:
        """How many of the names are there in any form, and how many in full."""
        words = {fold(cell) for cell in cells if not cell.strip(" +-.,").replace(".", "").isdigit()}
        in_full = self.names.intersection(map(fold, cells))
        forms = {form for word in words for form in _short_forms(word)}
        return len(self._parsed & (forms | set(map(parse, in_full)))), len(in_full)
