"""From what a round needs, and what the scenario fixes, to the pace that nodes keep."""

import math
from dataclasses import replace

from firmware_sim.testbed.pace import Needs, Pace
from pdsgd.scenario.keys.timing import Timing
from pdsgd_core.errors import InputError

# Of the busiest channel, if a round's traffic were spread over the stagger. At a half, a crowd of
# sleepy 802.15.4 nodes loses ten times as many messages.
_STAGGERED_LOAD = 1 / 3


def usual_stagger_s(needs: Needs) -> float:
    return float(f"{needs.channel_s / _STAGGERED_LOAD:.2g}")


def staggered(needs: Needs, timing: Timing) -> Needs:
    """A default stagger takes at most half of the slack in a given deadline or period."""
    if timing.stagger_s is not None or not needs.deployed:
        return replace(needs, stagger_s=timing.stagger_s or 0.0)
    stagger_s = usual_stagger_s(needs)
    if latest_s := timing.deadline_s or _latest_deadline_s(needs, timing):
        stagger_s = min(stagger_s, max(0.0, latest_s - needs.pace.repeat_s) / 2)
    return replace(needs, stagger_s=float(f"{stagger_s:.2g}"))


def choose_pace(needs: Needs, timing: Timing) -> Pace:
    usual = needs.pace
    latest_s = _latest_deadline_s(needs, timing) or usual.deadline_s
    for_drift_s = float(math.ceil(needs.stagger_s + needs.drift_share * (timing.period_s or 0)))
    usual_s = max(usual.deadline_s, for_drift_s if needs.drift_share else 0)
    deadline_s = timing.deadline_s or min(usual_s, latest_s)
    period_s = timing.period_s or max(usual.period_s, deadline_s + needs.closing_s)
    if deadline_s > period_s:
        raise InputError(
            f"timing.deadline_s is {deadline_s:g}, past timing.period_s, which is"
            f" {period_s:g}. Shorten the deadline, or lengthen the period."
        )
    if needs.stagger_s >= deadline_s:
        longer = "timing.deadline_s" if timing.deadline_s else "timing.period_s"
        raise InputError(
            f"timing.stagger_s is {needs.stagger_s:g}, so nodes would start past the deadline of"
            f" {deadline_s:g} s. Shorten the stagger, or lengthen {longer}."
        )
    return replace(usual, period_s=period_s, deadline_s=deadline_s)


def _latest_deadline_s(needs: Needs, timing: Timing) -> float | None:
    return timing.period_s and max(timing.period_s - needs.closing_s, timing.period_s / 2)
