"""The verdict in a buyer's words: it works, it works but…, or it does not work because…."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pdsgd.records.connected import AnyRunSummary
from pdsgd.summary.reservations import LESSER_RESERVATIONS, RESERVATIONS
from pdsgd.text import counted, share
from pdsgd.wording.accuracy import ended_too_soon
from pdsgd.wording.headline import round_word

_MOSTLY_DELIVERED = 0.95
_NOTABLE_MISSES = 0.05  # of all nodes' deadlines
_MOST_RESERVATIONS = 4


class Answer(NamedTuple):
    tone: Literal["good", "mixed", "bad"]
    sentence: str  # with no full stop
    more: str = ""  # whole sentences: the fix, and any other obstacles


def answer(summary: AnyRunSummary) -> Answer:
    if summary["stop_reason"] == "diverged":
        return Answer(
            "bad", "It does not work because the learning diverged", summary["verdict"]["text"]
        )
    if not summary["verdict"]["feasible"]:
        reason, *rest = re.split(r"(?<=\.) (?=[A-Z])", summary["verdict"]["text"], maxsplit=1)
        reason = re.sub(r"^[A-Z](?=[a-z]*\b)", lambda first: first[0].lower(), reason)
        return Answer("bad", f"It does not work because {reason.removesuffix('.')}", "".join(rest))
    if clauses := list(dict.fromkeys(_reservations(summary))):
        *most, last = clauses[:_MOST_RESERVATIONS]
        listed = f"{', '.join(most)}{',' * (len(most) > 1)} and {last}" if most else last
        more = "The warnings have more." * (len(clauses) > _MOST_RESERVATIONS)
        return Answer("mixed", f"It works, but it {listed}", more)
    if count := len(summary["warnings"]):
        return Answer("mixed", f"It works, but read the warning{'s' * (count > 1)}")
    return Answer("good", "It works")


def _reservations(summary: AnyRunSummary) -> Iterator[str]:
    if summary["stop_reason"] == "interrupted":
        yield f"was interrupted after {counted(summary['rounds'], round_word(summary))}"
    codes = {warning["code"] for warning in summary["warnings"]}
    if ended_too_soon(summary):
        codes.add("unfinished")  # of which only a run on data warns
    yield from (text for code, text in RESERVATIONS.items() if code in codes)
    arrived = summary["messages"]["delivery_ratio"]
    if arrived is not None and arrived < _MOSTLY_DELIVERED:
        yield f"loses {share(1 - arrived)} of its messages"
    missed, due = summary["timing"]["missed_deadlines"], summary["rounds"] * len(summary["nodes"])
    if missed > _NOTABLE_MISSES * due:
        yield f"misses {counted(missed, 'deadline')}"
    yield from (text for code, text in LESSER_RESERVATIONS.items() if code in codes)
