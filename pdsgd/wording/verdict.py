"""The verdict in a buyer's words: it works, it works but…, or it does not work because…."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from pdsgd.records.connected import AnyRunSummary
from pdsgd.text import counted, share
from pdsgd.wording.accuracy import ended_too_soon
from pdsgd.wording.headline import round_word

_MOSTLY_DELIVERED = 0.95
_NOTABLE_MISSES = 0.05  # of all nodes' deadlines
_MOST_RESERVATIONS = 4
_RESERVATIONS = {  # by warning, the gravest first
    "no-better-than-constant": "predicts no better than a constant",
    "last-value-wins": "forecasts no better than the last reading",
    "not-converged": "ends further from the answer than it began",
    "unfinished": "has not finished learning",
    "newton-unfinished": "has not finished learning",
    "biased": "learns a biased model",
    "deaf": "would leave a node deaf in a longer run",
    "survivors": "ends with nodes gone or cut off",
    "left-out": "leaves some nodes out",
    "no-model": "leaves some nodes without the model",
    "sums-failed": "fails in some sums",
    "few-exchanges": "loses many exchanges",
    "idle-edges": "has neighbours that never hear each other",
    "fair-use": "breaks the public network's fair use",
    "flash-wear": "would wear out its flash if it never stopped",
    "weak-key": "has keys too weak for real data",
    "small-group": "may open a sum of too few nodes to hide one",
    "tls-memory": "may lack the memory for TLS",
    "readings-unpriced": "leaves the cost of waking for each reading unpriced",
    "work-skipped": "skips work, which flatters the battery",
    "out-of-range": "ignores that some nodes are out of range",
    "better-alone": "predicts worse than each node alone",
    "own-intercept": "would predict better with an intercept for each node",
}
_LESSER_RESERVATIONS = {
    "no-adapter": "needs an adapter that pdsgd does not supply",
    "old-format": "is priced on an older format's hopeful defaults",
}


class Answer(NamedTuple):
    tone: Literal["good", "mixed", "bad"]
    sentence: str  # with no full stop
    more: str = ""  # whole sentences: the cure, and any other obstacles


def answer(summary: AnyRunSummary) -> Answer:
    if summary["stop_reason"] == "diverged":
        return Answer(
            "bad", "It does not work because the learning diverged", summary["verdict"]["text"]
        )
    if not summary["verdict"]["feasible"]:
        reason, *rest = re.split(r"(?<=\.) (?=[A-Z])", summary["verdict"]["text"], maxsplit=1)
        reason = re.sub(r"^[A-Z](?=[a-z]*\b)", lambda first: first[0].lower(), reason)
        return Answer("bad", f"It does not work because {reason.removesuffix('.')}", "".join(rest))
    if doubts := list(dict.fromkeys(_reservations(summary))):
        *most, last = doubts[:_MOST_RESERVATIONS]
        listed = f"{', '.join(most)}{',' * (len(most) > 1)} and {last}" if most else last
        more = "The warnings have more." * (len(doubts) > _MOST_RESERVATIONS)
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
    yield from (text for code, text in _RESERVATIONS.items() if code in codes)
    arrived = summary["messages"]["delivery_ratio"]
    if arrived is not None and arrived < _MOSTLY_DELIVERED:
        yield f"loses {share(1 - arrived)} of its messages"
    missed, due = summary["timing"]["missed_deadlines"], summary["rounds"] * len(summary["nodes"])
    if missed > _NOTABLE_MISSES * due:
        yield f"misses {counted(missed, 'deadline')}"
    yield from (text for code, text in _LESSER_RESERVATIONS.items() if code in codes)
