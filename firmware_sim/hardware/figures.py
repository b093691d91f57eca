"""Numbers that carry their source, and the checks on the TOML tables that hold them."""

import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple, NoReturn

from pdsgd_core.errors import InputError, suggest

# Each grade, with the relative uncertainty of a figure that states none.
GRADES = {
    "vendor": 0.1,  # read in the maker's own document or code
    "measured": 0.1,  # read where it was published by whoever measured it
    "quoted": 0.15,  # the maker's figure, at second hand
    "derived": 0.2,  # arithmetic on other figures
    "assumed": 0.5,
    "user": 0.1,
}
NOT_GIVEN = "A usual figure, as the profile gives none"


class Figure(NamedTuple):
    name: str
    value: float
    grade: str
    source: str
    uncertainty: float  # relative


class Quantity(NamedTuple):
    """What a figure means, and limits that catch a number given in the wrong unit."""

    meaning: str
    low: float
    high: float
    exact: bool = False  # a specification, certain unless it is assumed
    usual: float | None = None  # assumed where a profile gives none; without it, one is required


def read_bundled(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "data" / name).read_text(encoding="utf-8"))


def spelling(name: str) -> str:
    """A name without the case and punctuation that people write in many ways."""
    return re.sub(r"[\s_.-]", "", name.casefold().replace("+", "plus"))


def find(kind: str, name: str, known: Collection[str], aliases: Mapping[str, str] = {}) -> str:
    """The known name that the user means."""
    spellings = {spelling(alias): target for alias, target in aliases.items()}
    spellings |= {spelling(target): target for target in known}
    if spelling(name) not in spellings:
        raise InputError(f"There is no {kind} called {name!r}. {suggest(name, known)}")
    return spellings[spelling(name)]


@dataclass(frozen=True)
class Table:
    """One table of a profile, with its location for error messages."""

    items: Mapping[str, Any]
    origin: str
    path: str = ""
    sources: Mapping[str, str] | None = None  # short names for sources cited many times

    def place(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def refuse(self, key: str, problem: str) -> NoReturn:
        raise InputError(f"{self.origin}: {self.place(key)!r} {problem}")

    def allow(self, *known: str) -> None:
        for key in self.items:
            if key not in known:
                self.refuse(key, f"is not a known key. {suggest(key, known)}")

    def table(self, key: str) -> "Table":
        items = self.items.get(key, {})
        if not isinstance(items, dict):
            self.refuse(key, f"must be a table, headed [{self.place(key)}].")
        return Table(items, self.origin, self.place(key), self.sources)

    def _given(self, key: str, default: object) -> object:
        value = self.items.get(key, default)
        if value is None:
            self.refuse(key, "is missing. Give it, or start from an entry that has it with `base`.")
        return value

    def text(self, key: str, default: str | None = None) -> str:
        value = self._given(key, default)
        if not isinstance(value, str) or not value.isprintable():
            self.refuse(key, f"must be one line of text in quotes, not {value!r}.")
        return value

    def flag(self, key: str, default: bool) -> bool:
        value = self._given(key, default)
        if not isinstance(value, bool):
            self.refuse(key, f"must be true or false, not {value!r}.")
        return value

    def choice(
        self,
        key: str,
        known: Collection[str],
        default: str | None = None,
        aliases: Mapping[str, str] = {},
    ) -> str:
        name = self.text(key, default)
        try:
            return find(key, name, known, aliases)
        except InputError:
            self.refuse(key, f"cannot be {name!r}. {suggest(name, known)}")

    def number(self, key: str, quantity: Quantity, default: float | None = None) -> float:
        value = self._given(key, default)
        meaning, low, high, *_ = quantity
        if isinstance(value, bool) or not isinstance(value, int | float):
            self.refuse(key, f"must be a number ({meaning}), not {value!r}.")
        if not low <= value <= high:
            self.refuse(key, f"must be from {low:g} to {high:g} ({meaning}), not {value}.")
        return float(value)

    def figure(self, key: str, quantity: Quantity) -> Figure:
        """A bare number, or a table of its value, grade, source and uncertainty."""
        if key not in self.items and quantity.usual is not None:
            return Figure(key, quantity.usual, "assumed", NOT_GIVEN, GRADES["assumed"])
        if isinstance(self.items.get(key), dict):
            cited = self.table(key)
            cited.allow("value", "grade", "source", "uncertainty")
            value = cited.number("value", quantity)
        else:
            cited, value = Table({}, self.origin), self.number(key, quantity)
        grade = cited.choice("grade", GRADES, "user")
        if grade not in ("user", "assumed") and "source" not in cited.items:
            cited.refuse("source", f"is missing, and a figure graded {grade!r} needs one.")
        source = cited.text("source", self.origin)
        usual = 0.0 if quantity.exact and grade != "assumed" else GRADES[grade]
        uncertainty = cited.number("uncertainty", Quantity("0.1 is 10%", 0, 3), usual)
        return Figure(key, value, grade, (self.sources or {}).get(source, source), uncertainty)

    def figures(
        self, quantities: Mapping[str, Quantity], inherited: Collection[Figure] = ()
    ) -> dict[str, Figure]:
        """Every quantity: this table's own figure, or else the inherited one."""
        kept = {figure.name: figure for figure in inherited if figure.name not in self.items}
        return {key: kept.get(key) or self.figure(key, quantities[key]) for key in quantities}
