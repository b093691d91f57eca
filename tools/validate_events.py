"""Compare the model with published measurements, in docs/internals/validation.md and a CSV by it.

python -m tools.validate_events
"""

import csv
import io
import math
import re
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from tools import event_models
from tools.event_models import Prediction

KINDS = ("cycles", "events")  # each has a file of measurements, and a table
PAGE = Path(__file__).parents[1] / "docs/internals/validation.md"
EVERY_ROW = PAGE.with_name("validation-events.csv")
_TABLE = re.compile(r"(?s)(<!-- Made by tools.validate_events. -->\n).*?(\n<!-- End of (\w+). -->)")
_PREFIXES = {"k": 1e3, "m": 1e-3, "µ": 1e-6}


class Event(NamedTuple):
    role: str  # it "sets" a figure, "checks" the model, or is "unpriced"
    name: str
    measured: float
    unit: str
    modelled: Prediction | None
    source: str
    note: str

    @property
    def ratio(self) -> float:
        assert self.modelled
        return self.modelled.value / self.measured

    @property
    def miss(self) -> float:
        """As a factor, so that a half and a double miss equally."""
        return max(self.ratio, 1 / self.ratio)

    @property
    def in_range(self) -> bool:
        assert self.modelled
        return self.miss <= 1 + self.modelled.uncertainty


def _predict(model: str, unit: str) -> Prediction:
    name, *words = model.split()
    value, spread = getattr(event_models, name)(*(int(w) if w.isdigit() else w for w in words))
    return Prediction(value / _PREFIXES.get(unit[0], 1), spread)


def _read(name: str) -> list[list[str]]:
    path = Path(__file__).with_name(f"measured_{name}.csv")
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))[1:]


def events(kind: str = "events") -> list[Event]:
    return [
        Event(role, name, float(value), unit, _predict(model, unit) if model else None, *rest)
        for role, name, value, unit, model, *rest in _read(kind)
    ]


def typical_miss(checks: list[Event]) -> float:
    return math.exp(fmean(math.log(event.miss) for event in checks))


def _figures(event: Event) -> list[str]:
    """The measurement, the model's value, its error, and whether the range covers it."""
    modelled = error = covered = ""
    if event.modelled:
        modelled, error = f"{float(f'{event.modelled.value:.3g}'):g}", f"{event.ratio - 1:+.0%}"
    if event.role == "checks":
        covered = "yes" if event.in_range else "no"
    return [f"{event.measured:g} {event.unit}", modelled, error, covered]


def every_row() -> str:
    citations = dict(_read("sources"))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["event", "role", "measured", "model", "error", "in_range", "source", "note"])
    for event in (event for kind in KINDS for event in events(kind)):
        source = citations[event.source]
        writer.writerow([event.name, event.role, *_figures(event), source, event.note])
    return text.getvalue()


def table(kind: str) -> str:
    """The summary, with every whole cycle, or with the single events that the range misses."""
    checks = [event for event in events(kind) if event.role == "checks"]
    shown = [event for event in checks if kind == "cycles" or not event.in_range]
    covered, misses = sum(event.in_range for event in checks), [event.miss for event in checks]
    return "\n".join(
        [
            f"Over the {len(checks)} rows that check the model, the typical miss (the geometric"
            f" mean) is a factor of {typical_miss(checks):.2f},",
            f"the median {median(misses):.2f} and the worst {max(misses):.1f}. The range covers"
            f" {covered} of them, or {covered / len(checks):.0%}.",
            "",
            "| Event | Measured | Model | Error | In range | Note |",
            "|---|---:|---:|---:|---|---|",
            *(f"| {' | '.join([event.name, *_figures(event), event.note])} |" for event in shown),
        ]
    )


if __name__ == "__main__":
    page = PAGE.read_text(encoding="utf-8")
    page = _TABLE.sub(lambda old: old[1] + table(old[3]) + old[2], page)
    PAGE.write_text(page, encoding="utf-8")
    EVERY_ROW.write_text(every_row(), encoding="utf-8")
