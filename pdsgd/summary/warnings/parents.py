"""Gateways and relays with more children, or more to forward, than they have room for."""

import math
from collections.abc import Iterator

from firmware_sim.hardware.radios import Radio
from firmware_sim.network.buffers import BUFFERS_FULL
from firmware_sim.network.hop import QUEUED_TOO_LONG
from pdsgd.emulation.outcome import Emulation
from pdsgd.plan.coverage import has_one_gateway
from pdsgd.records.emulated import EmulatedFigures
from pdsgd.text import share
from pdsgd_core.errors import Notice, Obstacle

_WORTH_A_WARNING = 0.02  # of the messages


def on_crowding(run: Emulation) -> Iterator[Notice]:
    for radio, found in run.emulator.bed.network.crowding.items():
        if not found.passes(limits := radio.most_crowded()):
            continue
        findings, cures = [], list(_cures_for_crowding(run, radio))
        for parent, children, most in zip(("gateway", "relay"), found, limits, strict=False):
            if children > most:
                findings.append(f"a {parent} has {children:,} children, and its limit is {most:,}")
                cures.append(f"rebuild the {parent}s for more and raise radio.{parent}_children")
        if found.routers > limits.routers:
            findings.append(
                f"the routes need {found.routers:,} routers, and Thread has {limits.routers}"
            )
        yield Obstacle(
            "routers" if found.routers > limits.routers else "children",
            f"No such network can form: {'; '.join(findings)}. To fix it, {', or '.join(cures)}.",
        )


def _cures_for_crowding(run: Emulation, radio: Radio) -> Iterator[str]:
    site = run.deployment.site
    if site.coverage and not radio.stack_limits:
        yield "have the routes keep to the limits with radio.stack_limits = true"
    if has_one_gateway(run.method):
        yield "split the site into smaller ones, each with a gateway"
        return
    nodes = sum(spec.radio == radio for spec in site.devices)
    enough = math.ceil(nodes / radio.most_crowded().gateway_children)
    yield f"raise radio.gateways to {max(enough, site.gateways + 1)}"


def on_full_parents(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    messages, network = summary["messages"], run.emulator.bed.network
    losses, expected = messages["dropped_by_reason"], messages["expected"]
    if (lost := losses.get(BUFFERS_FULL, 0)) > _WORTH_A_WARNING * expected:
        at_gateways = network.dropped_for_buffers(True) >= network.dropped_for_buffers(False)
        parent = "gateway" if at_gateways else "relay"
        cures = [
            f"rebuild it with more and raise radio.{parent}_buffers",
            *_ways_to_cut_queues(run),
        ]
        if any(spec.listening.polls for spec in run.deployment.site.devices):
            cures.append("poll more often with a shorter radio.wake_interval_s")
        yield Notice(
            "buffers",
            f"{share(lost / expected)} of the messages were lost because a {parent} had no buffers"
            f" left. To fix it, {', or '.join(cures)}.",
        )
    if (lost := losses.get(QUEUED_TOO_LONG, 0)) > _WORTH_A_WARNING * expected:
        yield Notice(
            "queueing",
            f"{share(lost / expected)} of the messages were dropped after queueing too long at a"
            f" gateway or a relay. To fix it, {', or '.join(_ways_to_cut_queues(run))}.",
        )


def _ways_to_cut_queues(run: Emulation) -> Iterator[str]:
    if not has_one_gateway(run.method):
        yield "raise radio.gateways"
    if run.method.is_iterative:
        yield "give each node fewer neighbours"
    yield "spread the nodes' starts with a longer timing.stagger_s"
