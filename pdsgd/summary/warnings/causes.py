"""Why learning fell short, so that a warning gives the fix for its true cause."""

from collections import Counter

from firmware_sim.network.buffers import BUFFERS_FULL
from firmware_sim.network.hop import QUEUED_TOO_LONG
from pdsgd.readers.names import listing
from pdsgd.records.emulated import Figures
from pdsgd.records.traffic import Tallied
from pdsgd_broker.model.session import INFLIGHT_FULL

_FAULTS = {  # by the reason that a message is lost for
    "node_down": "nodes that were down",
    "outage": "an outage",
    "split": "a split",
    "broker_down": "the broker being down",
}


def cure_for_losses(summary: Figures, messages: Tallied) -> str:
    lost = Counter(messages["dropped_by_reason"])
    if summary["progress"]["deaths"] and lost.total() > lost["node_down"]:
        del lost["node_down"]  # the lossless baseline has the same deaths, so they explain no gap
    fault = max(_FAULTS, key=lost.__getitem__)
    if 2 * sum(lost[each] for each in _FAULTS) > lost.total():
        return f"Most were lost to {_FAULTS[fault]}. Shorten that fault, or raise rounds."
    if 2 * lost[INFLIGHT_FULL] > lost.total():
        return "Most were held back by the broker's in-flight limit. Set mqtt.qos = 0."
    if 2 * (lost[BUFFERS_FULL] + lost[QUEUED_TOO_LONG]) > lost.total():
        return (
            "Most were lost in the queue of a gateway or a relay. Add buffers, or cut its traffic."
        )
    return "Cut the losses, or leave time for retries with timing.deadline_s."


def after_deaths(summary: Figures) -> str:
    """A sentence to add, if the survivors have had to start towards another optimum."""
    if not (deaths := summary["progress"]["deaths"]):
        return ""
    return (
        f" Losing {listing(list(deaths), 3)} by round {max(deaths.values()):,} moved the answer,"
        " and the survivors have not reached the new one."
    )
