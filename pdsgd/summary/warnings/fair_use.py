"""What a public network allows each node in a day."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from firmware_sim.hardware.battery import DAY_S
from firmware_sim.hardware.radios import FairUse
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import busy_s_a_day, idle_s
from pdsgd.text import duration, three_digits
from pdsgd_core.errors import Notice

_FOR_POLLS, _FOR_PINGS = 0.5, 0.3  # the advice reserves these shares of uplink time and downlinks


class _Day(NamedTuple):
    """One node's use of the network."""

    messages_s: float
    polls_s: float
    poll_s: float  # each
    frames: float  # downlinks that are part of a round
    pings: float


def on_fair_use(run: Emulation) -> Iterator[Notice]:
    for policy in dict.fromkeys(spec.radio.fair_use for spec in run.deployment.site.devices):
        if policy and run.duration_s:
            yield from _on_policy(run, policy)


def _on_policy(run: Emulation, policy: FairUse) -> Iterator[Notice]:
    days = list(_days(run, policy))
    uplink_s = max(day.messages_s + day.polls_s for day in days)
    downlinks = max(day.frames + day.pings for day in days)
    if uplink_s <= policy.uplink_s and downlinks <= policy.downlinks:
        return
    yield Notice(
        "fair-use",
        f"The busiest node sends for {three_digits(uplink_s)} s a day, and receives"
        f" {three_digits(downlinks)} downlinks. {policy.network}'s fair use allows"
        f" {policy.uplink_s:g} s and {policy.downlinks}. Run a network server of your own, or raise"
        f" {' and '.join(_cures(run, policy, _Day(*map(max, zip(*days, strict=True)))))}.",
    )


def _days(run: Emulation, policy: FairUse) -> Iterator[_Day]:
    bed, busy_s = run.emulator.bed, busy_s_a_day(run)
    days = run.duration_s / busy_s  # of such use, in this run
    for node, spec in enumerate(bed.site.devices):
        if (radio := spec.radio).fair_use != policy:
            continue
        meter, sizes = bed.network.meters[node], bed.network.carriers[node].sizes
        ways = (False, True) if radio.retries else (False,)  # acknowledgements are downlinks too
        frames = sum(
            n * len(radio.frames(size, up)) for up in ways for size, n in sizes[up].items()
        )
        pings = min(frames, bed.broker.sessions[node].pings * len(ways))
        poll_s, interval_s = meter.listening.wake.sender_tx_s, meter.listening.interval_s
        polling = 1 - meter.unpolled_s / run.duration_s
        polls_s = polling * poll_s * busy_s / interval_s if interval_s else 0.0
        yield _Day(meter.tx_s / days, polls_s, poll_s, (frames - pings) / days, pings / days)


def _cures(run: Emulation, policy: FairUse, worst: _Day) -> Iterator[str]:
    polls_s, pings = _FOR_POLLS * policy.uplink_s, _FOR_PINGS * policy.downlinks
    slower = max(
        worst.frames / (policy.downlinks - pings), worst.messages_s / (policy.uplink_s - polls_s)
    )
    timing, period_s = run.deployment.scenario.timing, run.deployment.pace.period_s
    if slower > 1 and timing.retrain_s and timing.retrain_s * slower <= DAY_S:
        retrain_s = _rounded_up(slower * timing.retrain_s)
        yield f"timing.retrain_s to {retrain_s:.0f} ({duration(retrain_s)})"
    elif slower > 1:
        if idle_s(run) is not None:  # even one job a day is too much, so it has to be spread out
            slower *= DAY_S / busy_s_a_day(run)
        key = "retrain_s" if run.method.renews_each_round else "period_s"
        period_s = _rounded_up(slower * period_s)
        yield f"timing.{key} to {period_s:.0f} ({duration(period_s)})"
    if worst.polls_s > polls_s:
        yield f"radio.wake_interval_s to {_rounded_up(worst.poll_s * DAY_S / polls_s):.0f}"
    if worst.pings > pings:
        yield "mqtt.keepalive_s to 65535"


def _rounded_up(time_s: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(time_s)) - 1)
    return math.ceil(time_s / step) * step
