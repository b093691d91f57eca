"""A comparison in words, for the screen and the report alike."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pdsgd.records.comparison import Comparison, MethodRow
from pdsgd.text import counted, duration, excess, joules, lifetime, three_digits

WHO_LEARNS = "Who learns what about your readings"
TROUBLES = "Failures and drawbacks"
CAVEATS = "Where it is not like for like"
_WORKS = {"yes": "yes", "but": "yes, but", "no": "no"}


class Cost(NamedTuple):
    energy_j: float
    time_s: float
    rounds: int | None
    is_to_answer: bool  # or else of a whole job that did not come within 1%


def subject(summary: Comparison) -> str:
    ways, nodes = counted(len(summary["methods"]), "way"), counted(summary["node_count"], "node")
    every = duration(summary["retrain_s"])
    return f"{ways} to learn on {nodes}, {summary['hardware']}, with a new model every {every}"


def headline(summary: Comparison) -> str:
    name = summary["recommendation"]["method"]
    return f"Recommended: {summary['methods'][name]['title']}" if name else "Nothing works"


def cost_of(summary: Comparison, row: MethodRow) -> Cost | None:
    keeps_coming = summary["rows_keep_coming"]
    if row["energy_j"] is not None and row["elapsed_s"] is not None and not keeps_coming:
        return Cost(row["energy_j"], row["elapsed_s"], row["rounds_to_answer"], True)
    if row["job_energy_j"] is None or row["job_duration_s"] is None:
        return None
    return Cost(row["job_energy_j"], row["job_duration_s"], row["rounds"], keeps_coming)


def columns(summary: Comparison) -> list[str]:
    return ["Method", "Works", error_name(summary), "Energy", "Time", "Rounds", "Battery life"]


def table_rows(summary: Comparison) -> Iterator[list[str]]:
    for row in summary["methods"].values():
        cells = ["–"] * 5
        if cost := cost_of(summary, row):
            form = "{}" if cost.is_to_answer else "({})"
            spent = form.format(joules(cost.energy_j)), form.format(duration(cost.time_s))
            life = "*" * row["ages_out"] + lifetime(row["lifetime_days"])
            cells = [error_text(summary, row), *spent, f"{cost.rounds:,}", life]
        yield [row["title"], _WORKS[row["works"]], *cells]


def error_name(summary: Comparison) -> str:
    return "Local error" if summary["error_measure"] else "Above central"


def error_text(summary: Comparison, row: MethodRow) -> str:
    error = row["error_at_home"] if summary["error_measure"] else row["excess_loss"]
    if error is None:
        return "–"
    return three_digits(error) if summary["error_measure"] else excess(error)


def key(summary: Comparison) -> str:
    error = "Above central: the worst live node's loss, relative to one computer with all the data."
    if measure := summary["error_measure"]:
        what = "log loss" if measure == "log_loss" else f"RMSE in units of {summary['target']}"
        rows = "new readings" if summary["rows_keep_coming"] else "held-out readings"
        error = f"Local error: each node's {what}, on its own {rows}."
    cost = (
        "Energy (all nodes) and time: for one new model. Rounds: those of one model for gossip, and"
        " the number of models for the rest."
    )
    if not summary["rows_keep_coming"]:
        cost = (
            "Energy (all nodes, with set-up), time and rounds: until every node is within 1% of the"
            " central fit. Brackets mean that some node never is, and give the whole job's cost."
        )
    aged = " *The battery's shelf life." * any(r["ages_out"] for r in summary["methods"].values())
    return (
        f"{error} {cost} Each method gets the rounds it needs, up to"
        f" {summary['max_rounds']:,}.{aged} These are estimates, without any server's cost."
    )


def who_learns(summary: Comparison) -> list[tuple[str, str]]:
    rows = summary["methods"].values()
    return [(row["title"], row["who_learns"]) for row in rows if row["who_learns"]]


def troubles(summary: Comparison) -> list[tuple[str, str]]:
    return [(row["title"], row["reason"]) for row in summary["methods"].values() if row["reason"]]


def flags(settings: Mapping[str, Any]) -> str:
    """For a row's own settings, which are words, numbers and switches. None unsets a key."""
    return " ".join(f"--set {key}={_as_typed(value)}" for key, value in settings.items())


def _as_typed(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value).lower()
