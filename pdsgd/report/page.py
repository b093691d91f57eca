"""What a report is made of, and its HTML. Every string in it is plain text."""

from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pdsgd.records.assumptions import Assumption
from pdsgd.report.figures.chart import MAKER, Chart, short
from pdsgd.report.folder import Reportable
from pdsgd.text import counted

ESTIMATES = "Times, energies and lifetimes are estimates from a model, not measurements."
_LONGEST_TEXT = 1200
_GRADES = {
    "vendor": "from the maker's datasheet or code",
    "measured": "from a published measurement",
    "quoted": "the maker's figure at second hand",
    "derived": "arithmetic on other figures",
    "assumed": "no source was found",
    "calibrated": "scaled to a timing of this board",
    "counted": "cycles counted on an emulated core, times real silicon's slowdown",
    "fitted": "fitted to timings of this core and library",
    "inferred": "from timings of other cores or libraries",
    "protocol": "follows from how the protocol works",
    "user": "from your profile",
}


class Tile(NamedTuple):
    label: str
    value: str
    detail: str


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: range  # the columns that hold them
    marked: int | None = None  # a row that stands out


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    facts: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Page:
    subject: str
    tone: Literal["good", "mixed", "bad"]
    headline: str
    verdict: str
    caveat: str
    tiles: Sequence[Tile]
    sections: Sequence[Section]


def assumptions_section(rows: Sequence[Assumption]) -> Section:
    grades = Counter(row["grade"] for row in rows)
    cells = [
        [f"{row['of']}: {row['name']}", _written(row["value"]), row["grade"], row["source"]]
        for row in rows
    ]
    return Section(
        "Assumptions and sources",
        f"The estimates rest on {counted(len(rows), 'input')}. The ranges follow from their"
        " uncertainty, and are not confidence intervals. Timing your own board narrows them most.",
        facts=[(f"{n} {grade}", _GRADES.get(grade, "")) for grade, n in grades.most_common()],
        tables=[Table(["Input", "Value", "Grade", "Source"], cells, range(1, 2))] if rows else [],
    )


def _written(value: object) -> str:
    if not isinstance(value, int | float):
        return "n/a" if value is None else str(value)
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e10 else f"{value:.4g}"


def render(page: Page, summary: Reportable, folder_name: str) -> str:
    environment = Environment(
        loader=PackageLoader("pdsgd.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["inline"] = _inline
    template = environment.get_template("report.html")
    return template.render(
        page=page,
        kind=summary["kind"],
        warnings=summary["warnings"],
        version=summary["host"]["versions"]["pdsgd"],
        seed=summary.get("seed"),
        name=folder_name,
        maker=MAKER,
    )


def _as_text(value: object) -> object:
    return value if isinstance(value, Markup) else short(str(value), _LONGEST_TEXT)


def _inline(svg: bytes) -> Markup:
    return Markup(f"data:image/svg+xml;base64,{b64encode(svg).decode()}")
