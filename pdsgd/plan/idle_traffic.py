"""Refusing a run that would spend hours on pings, or on trying to connect, and not on rounds."""

from collections.abc import Sequence

from firmware_sim.device.spec import DeviceSpec
from firmware_sim.testbed.faults import Fault
from pdsgd_broker.model.handshake import LONGEST_WAIT_S
from pdsgd_core.errors import InputError

_MOST_PACKETS = 5e6  # a few minutes' work
_MOST_PACKETS_A_ROUND = 100  # for each node. With fewer, it is the rounds that make a run long


def check_idle_traffic(
    devices: Sequence[DeviceSpec], faults: Sequence[Fault], rounds: int, period_s: float
) -> None:
    length_s, pings, tries = rounds * period_s, 0.0, 0.0
    lives_s = [min(length_s, spec.battery.shelf_life_s) for spec in devices]
    for spec, life_s in zip(devices, lives_s, strict=True):
        pings += life_s / (spec.session.keepalive_s or float("inf"))
        if spec.link.is_dead:
            tries += life_s / LONGEST_WAIT_S
    for fault in faults:
        if fault.kind in ("outage", "broker-restart"):
            end_s = min(max(lives_s), length_s if fault.end_s is None else fault.end_s)
            struck = len(fault.nodes) or len(devices)
            tries += struck * max(0.0, end_s - fault.start_s) / LONGEST_WAIT_S
    if pings + tries > max(_MOST_PACKETS, _MOST_PACKETS_A_ROUND * rounds * len(devices)):
        what, cure = "try to connect", "Lower timing.period_s or rounds"
        if pings > tries:
            what, cure = (
                "ping the broker",
                "Raise mqtt.keepalive_s, or lower timing.period_s or rounds",
            )
        raise InputError(
            f"Over {rounds:,} rounds of {period_s:g} s the nodes would {what}"
            f" {max(pings, tries):,.0f} times, and the limit is {_MOST_PACKETS:,.0f}. {cure}."
        )
