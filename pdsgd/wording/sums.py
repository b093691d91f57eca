"""Masked sums in words: who was in them, and how well rows that kept coming were predicted."""

import math
from collections.abc import Iterator

from pdsgd.methods.sums.absences import absences_text
from pdsgd.readers.names import listing
from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.over_time import Rivals
from pdsgd.text import counted, three_digits

RIVALS = {
    "own_model": "own model",
    "shared": "shared",
    "alone": "alone",
    "last_value": "last reading",
    "constant": "a constant",
}
MOST_JOINERS = 2


def rows_keep_coming(summary: AnyRunSummary) -> bool:
    return "over_time" in summary or ("sums" in summary and summary["sums"]["rows_keep_coming"])


def sums_facts(summary: AnyRunSummary) -> Iterator[tuple[str, str]]:
    if not (sums := summary.get("sums")):
        return
    text = f"{sums['outcomes'].get('opened', 0):,} of {summary['rounds']:,} opened"
    if sums["counted"]:
        last = "the last " * (summary["rounds"] > 1)
        text += f", {last}over {counted(len(sums['counted']), 'node')}"
    if sums["left_out"]:
        text += f". Left out: {absences_text(sums['left_out'])}"
    yield "Sums", text
    if sums["keepers"]:
        spares = f"; spare: {listing(sums['spares'], 4)}" * bool(sums["spares"])
        wired = f". {listing(sums['wired'], 4)} and the" if sums["wired"] else ". The"
        verb = "are" if sums["wired"] else "is"
        yield (
            "Keepers",
            f"{listing(sums['keepers'], 5)}{spares}{wired} collector {verb} wired, and not priced",
        )


def over_time_facts(summary: AnyRunSummary) -> Iterator[tuple[str, str]]:
    if not (scores := summary.get("over_time")):
        return
    rows = f"{counted(scores['rows'], 'reading')}, each scored before it was learnt"
    unit = "" if is_log_loss(summary) else f"in units of {summary['model']['target']}, "
    yield miss_name(summary), f"{_listed(summary, scores['losses'])}; {unit}on {rows}"
    for joiner in scores["late_joiners"][:MOST_JOINERS]:
        first = f"Node {joiner['id']} joined at sum {joiner['first_sum']:,}. In its next few"
        yield "Late joiner", f"{first}: {_listed(summary, joiner['losses'])}"


def is_log_loss(summary: AnyRunSummary) -> bool:
    return summary["problem"]["kind"] == "logistic"


def miss_name(summary: AnyRunSummary) -> str:
    return "Log loss" if is_log_loss(summary) else "Typical miss"


def misses(summary: AnyRunSummary, losses: Rivals) -> dict[str, float]:
    """By rival's name. A logistic node uses the shared model as it is."""
    by_key = {key: value for key, value in losses.items() if isinstance(value, int | float)}
    if is_log_loss(summary):
        return {
            name: by_key[key]
            for key, name in RIVALS.items()
            if key in by_key.keys() - {"own_model"}
        }
    return {name: math.sqrt(by_key[key]) for key, name in RIVALS.items() if key in by_key}


def used_and_alone(summary: AnyRunSummary, losses: Rivals) -> tuple[str, str]:
    """The misses of the model that the nodes used, and of learning alone."""
    by_rival = misses(summary, losses)
    used = by_rival.get(RIVALS["own_model"], by_rival[RIVALS["shared"]])
    return three_digits(used), three_digits(by_rival[RIVALS["alone"]])


def _listed(summary: AnyRunSummary, losses: Rivals) -> str:
    return ", ".join(f"{who} {three_digits(miss)}" for who, miss in misses(summary, losses).items())
