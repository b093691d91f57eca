"""The figures by which set-ups are compared, and the requirements that users put on them."""

import math
import operator
import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from pdsgd.records.emulated import RunSummary
from pdsgd_core.errors import InputError, suggest

MeasureName = Literal[
    "total_energy_j",
    "excess_loss",
    "own_model_loss",
    "energy_j",
    "time_s",
    "error",
    "lifetime_days",
    "period_s",
    "missed_deadlines",
    "bytes",
    "delivery_ratio",
    "setup_time_s",
    "setup_energy_j",
]


class Measure(NamedTuple):
    place: str  # in a run's summary, which users may give as its name
    read: Callable[[RunSummary], float | None]
    # How far the hardware's uncertainty could move it, if a run says so.
    read_range: Callable[[RunSummary], list[float] | None] | None = None


def _excess_loss(run: RunSummary) -> float | None:
    """A model that forgets old rows has another optimum than the central one."""
    return run["accuracy"]["excess_loss"] if run["accuracy"] and "over_time" not in run else None


def _total_energy_range_j(run: RunSummary) -> list[float] | None:
    """Set-up is mostly the same arithmetic as the rounds, so it is taken to be as uncertain."""
    mean_j, ends_j = run["per_round"]["energy_j"]["mean"], run["per_round"]["energy_j"]["range"]
    return (
        [run["total_energy_j"] * end_j / mean_j for end_j in ends_j] if mean_j and ends_j else None
    )


MEASURES: dict[MeasureName, Measure] = {
    "total_energy_j": Measure(
        "total_energy_j", lambda run: run["total_energy_j"], _total_energy_range_j
    ),
    "excess_loss": Measure("accuracy.excess_loss", _excess_loss),
    "own_model_loss": Measure(
        "over_time.losses.own_model",
        lambda run: run["over_time"]["losses"]["own_model"] if "over_time" in run else None,
    ),
    "energy_j": Measure(
        "per_round.energy_j.mean",
        lambda run: run["per_round"]["energy_j"]["mean"],
        lambda run: run["per_round"]["energy_j"]["range"],
    ),
    "time_s": Measure(
        "per_round.time_s.mean",
        lambda run: run["per_round"]["time_s"]["mean"],
        lambda run: run["per_round"]["time_s"]["range"],
    ),
    "error": Measure("error", lambda run: run["error"]),
    "lifetime_days": Measure(
        "battery.lifetime_days",
        lambda run: run["battery"]["lifetime_days"],
        lambda run: run["battery"]["range_days"],
    ),
    "period_s": Measure("timing.period_s", lambda run: run["timing"]["period_s"]),
    "missed_deadlines": Measure(
        "timing.missed_deadlines", lambda run: run["timing"]["missed_deadlines"]
    ),
    "bytes": Measure("per_round.bytes", lambda run: run["per_round"]["bytes"]),
    "delivery_ratio": Measure(
        "messages.delivery_ratio", lambda run: run["messages"]["delivery_ratio"]
    ),
    "setup_time_s": Measure("setup.time_s", lambda run: run["setup"]["time_s"]),
    "setup_energy_j": Measure("setup.energy_j", lambda run: run["setup"]["energy_j"]),
}
ACCURACY = "excess_loss", "error", "own_model_loss"
_MORE_IS_BETTER = ("lifetime_days", "delivery_ratio")
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}


class Goal(NamedTuple):
    """What ranks the combinations that meet the requirements."""

    measure: MeasureName = "total_energy_j"
    maximise: bool = False
    surest_first: bool = True  # those that meet them over their whole hardware range

    def cost(self, value: float | None) -> float:
        known = _known(self.measure, value)
        if known is None:
            return math.inf
        return -rounded(known) if self.maximise else rounded(known)


class Requirement(NamedTuple):
    measure: MeasureName
    comparison: str
    bound: float

    def __str__(self) -> str:
        return f"{self.measure}{self.comparison}{self.bound:.12g}"

    def holds(self, value: float | None) -> bool:
        known = _known(self.measure, value)
        return known is not None and bool(_COMPARISONS[self.comparison](known, self.bound))

    def shortfall(self, value: float | None) -> float:
        """The logarithm of the factor by which the value misses the bound, so that units cancel."""
        if self.holds(value):
            return 0.0
        known = _known(self.measure, value)
        if known is None:
            return math.inf
        if min(known, self.bound) <= 0:  # no factor leads to or from zero
            return math.log1p(abs(known - self.bound))
        return abs(math.log(known) - math.log(self.bound))


def _known(measure: MeasureName, value: float | None) -> float | None:
    on_mains = value is None and measure == "lifetime_days"
    return math.inf if on_mains else value


def rounded(value: float) -> float:
    """To six digits, so that the clock's rounding error cannot break a tie."""
    return float(f"{value:.6g}")


def parse_requirement(text: str) -> Requirement:
    parts = re.fullmatch(r"\s*([\w.]+)\s*([<>]=?)(.*)", text)
    try:
        bound = _number(parts[3]) if parts else math.nan
    except ValueError:
        bound = math.nan
    if not (parts and math.isfinite(bound)):
        raise InputError(
            f"--require {text}: write a measure, <= or >=, and a number, all in quotes so that the"
            ' shell leaves them alone: "lifetime_days>=365".'
        )
    return Requirement(_measure(parts[1], "--require"), parts[2], bound)


def _number(text: str) -> float:
    digits = text.strip()
    return float(digits[:-1]) / 100 if digits.endswith("%") else float(digits)


def parse_goal(minimise: str | None, maximise: str | None) -> Goal:
    """A goal that the user names is followed exactly."""
    if minimise is not None and maximise is not None:
        raise InputError("Give --minimise or --maximise, and bound the other with --require.")
    if maximise is not None:
        measure = _measure(maximise, "--maximise")
        if measure not in _MORE_IS_BETTER and measure != "period_s":
            raise InputError(f"--maximise {maximise}: less of it is better. Use --minimise.")
        return Goal(measure, maximise=True, surest_first=False)
    if minimise is None:
        return Goal()
    if (measure := _measure(minimise, "--minimise")) in _MORE_IS_BETTER:
        raise InputError(
            f"--minimise {minimise}: more of it is better. Use --maximise, or --require."
        )
    return Goal(measure, surest_first=False)


def _measure(name: str, flag: str) -> MeasureName:
    for known, measure in MEASURES.items():
        if name in (known, measure.place):
            return known
    raise InputError(f"{flag}: {name!r} is not a measure. {suggest(name, MEASURES)}")
