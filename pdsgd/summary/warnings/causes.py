"""Why learning fell short, so that a warning gives the cure for its true cause."""

from collections import Counter

from pdsgd.readers.names import listing
from pdsgd.records.emulated import Figures
from pdsgd.records.traffic import Tallied

_FAULTS = {  # by the reason that a message is lost for
    "node_down": "nodes that were down",
    "outage": "an outage",
    "split": "a split",
    "broker_down": "the broker being down",
}


def cure_for_losses(summary: Figures, messages: Tallied) -> str:
    lost = Counter(messages["dropped_by_reason"])
    if summary["progress"]["deaths"] and lost.total() > lost["node_down"]:
        del lost["node_down"]  # the twin has the same deaths, so they explain no shortfall
    fault = max(_FAULTS, key=lost.__getitem__)
    if 2 * sum(lost[each] for each in _FAULTS) > lost.total():
        return f"Most were lost to {_FAULTS[fault]}. Shorten that fault, or raise rounds."
    return "Cut the losses, or leave time for retries with timing.deadline_s."


def after_deaths(summary: Figures) -> str:
    """A sentence to add, if the survivors have had to start towards another optimum."""
    if not (deaths := summary["progress"]["deaths"]):
        return ""
    return (
        f" Losing {listing(list(deaths), 3)} by round {max(deaths.values()):,} moved the answer,"
        " and the survivors have not reached the new one."
    )
