"""Masked sums in words: who was in them, and how well streamed rows were predicted."""

import math

from pdsgd.methods.sums.absences import absences_text
from pdsgd.readers.names import listing
from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.over_time import OverTime, Rivals
from pdsgd.text import counted, three_digits
from pdsgd.wording import Facts
from pdsgd.wording.headline import round_word

PREDICTORS = {
    "own_model": "own model",
    "shared": "shared",
    "alone": "alone",
    "last_value": "last reading",
    "constant": "a constant",
}
MOST_JOINERS = 2


def sums_facts(summary: AnyRunSummary) -> Facts:
    if not (sums := summary.get("sums")):
        return
    text = f"{sums['outcomes'].get('opened', 0):,} of {summary['rounds']:,} opened"
    if sums["counted"]:
        last = "the last " * (summary["rounds"] > 1)
        text += f", {last}over {counted(len(sums['counted']), 'node')}"
    if sums["left_out"]:
        text += f". Left out: {absences_text(sums['left_out'])}"
    yield "Sums", text


def keeper_facts(summary: AnyRunSummary) -> Facts:
    if (sums := summary.get("sums")) and sums["keepers"]:
        spares = f"; spare: {listing(sums['spares'], 4)}" * bool(sums["spares"])
        wired = f". {listing(sums['wired'], 4)} and the" if sums["wired"] else ". The"
        verb = "are" if sums["wired"] else "is"
        free = f"{wired} collector {verb} wired, and not in the costs"
        yield "Keepers", f"{listing(sums['keepers'], 5)}{spares}{free}"


def over_time_facts(summary: AnyRunSummary) -> Facts:
    if not (scores := summary.get("over_time")):
        return
    rows = f"{counted(scores['rows'], 'reading')}, each predicted before it was used in training"
    unit = "" if is_log_loss(summary) else f"in units of {summary['model']['target']}, "
    yield metric_name(summary), f"{_listed(summary, scores['losses'])}; {unit}on {rows}"


def late_joiner_facts(summary: AnyRunSummary, scores: OverTime) -> Facts:
    for joiner in scores["late_joiners"][:MOST_JOINERS]:
        first = f"Node {joiner['id']} joined at {round_word(summary)} {joiner['first_sum']:,}"
        yield "Late joiner", f"{first}. In its next few: {_listed(summary, joiner['losses'])}"


def is_log_loss(summary: AnyRunSummary) -> bool:
    return summary["problem"]["kind"] == "logistic"


def metric_name(summary: AnyRunSummary) -> str:
    return "Log loss" if is_log_loss(summary) else "RMSE"


def errors_of(summary: AnyRunSummary, losses: Rivals) -> dict[str, float]:
    """By the keys of PREDICTORS. A logistic node uses the shared model as it is."""
    known = {key: value for key, value in losses.items() if isinstance(value, int | float)}
    if is_log_loss(summary):
        return {key: known[key] for key in PREDICTORS if key in known and key != "own_model"}
    return {key: math.sqrt(known[key]) for key in PREDICTORS if key in known}


def used_and_alone(summary: AnyRunSummary, losses: Rivals) -> tuple[str, str]:
    """The errors of the model that the nodes used, and of learning alone."""
    found = errors_of(summary, losses)
    return three_digits(found.get("own_model", found["shared"])), three_digits(found["alone"])


def _listed(summary: AnyRunSummary, losses: Rivals) -> str:
    errors = errors_of(summary, losses).items()
    return ", ".join(f"{PREDICTORS[key]} {three_digits(error)}" for key, error in errors)
