"""A scenario that runs on an older format's defaults."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from firmware_sim.hardware import Catalogue
from pdsgd.emulation.lifetime import lifetime_days, mean_power_w
from pdsgd.emulation.outcome import Emulation
from pdsgd.scenario.migration import FORMAT, old_defaults_in
from pdsgd.summary.flash import describe_node_flash
from pdsgd_core.errors import Notice


def on_old_format(run: Emulation) -> Iterator[Notice]:
    scenario = run.method.scenario
    old = old_defaults_in(scenario)
    if scenario.format == 1 and old:
        yield Notice(
            "old-format",
            "This scenario says format = 1, so it keeps that format's defaults, such as one common"
            " clock and radios that never collide. They are optimistic for a deployment, and"
            f" scenario.resolved.toml lists them. Change it to format = {FORMAT}, and remove any"
            " hardware.library, period, deadline and MQTT timers that a run wrote in."
            " docs/guides/upgrading.md has the steps.",
        )
    elif left_out := dict.fromkeys(_left_out(run, old)):
        yield Notice(
            "old-format",
            f"This scenario says format = 2, so the run leaves out {' and '.join(left_out)}. Change"
            f" it to format = {FORMAT}. docs/guides/upgrading.md has the steps.",
        )


def _left_out(run: Emulation, old: Mapping[str, Any]) -> Iterator[str]:
    """Only what could have changed this run much."""
    site, network = run.deployment.site, run.emulator.bed.network
    for nodes, _ in site.cells.values() if "radio.stack_limits" in old else ():
        spec = site.devices[nodes[0]]
        radio = replace(spec.radio, stack_limits=True)
        if spec.listening.polls and radio.sleepy_listening().held_until_wake_up:
            yield "that a held downlink waits for its node's next poll"
        downlinks = (each for node in nodes for each in network.carriers[node].sizes[False].items())
        buffers = sum(count * radio.buffers_for(size) for size, count in downlinks)
        could_fill = buffers > radio.buffers_of(gateway=True) * max(1, len(run.history))
        has_relays = network.crowding[spec.radio].routers > 1
        if could_fill or (has_relays and radio.buffers_of(gateway=False) < math.inf):
            yield "the limits of its gateways and relays"
    for spec, carrier in zip(site.devices, network.carriers, strict=True):
        repeated = spec.transport == "mqtt-sn" and spec.session.qos and carrier.packets_lost
        if repeated and "mqtt.gateway_repeats" in old:
            yield "that an MQTT-SN gateway never retransmits"
    if "hardware.storage_bytes" in old and _partition_would_wear_out(run):
        yield "that saving state wears out only the storage partition"


def _partition_would_wear_out(run: Emulation) -> bool:
    """Well before any battery does, if it were of the chip's usual size."""
    boards, nodes = Catalogue.bundled().boards, run.history.nodes
    lives = (lifetime_days(run, node, mean_power_w(run, node)) for node in nodes)
    too_soon_days = min(filter(None, lives), default=math.inf) / 2
    for node in nodes:
        chip = boards.get(run.deployment.site.devices[node].board.chip)
        flash = describe_node_flash(run, node)
        days = flash["lifetime_days"]
        if chip and days and 0 < days * chip.storage_bytes / flash["log_bytes"] < too_soon_days:
            return True
    return False
