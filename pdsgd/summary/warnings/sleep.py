"""Warnings about deep sleep, settings that imitate it, and TLS."""

from collections.abc import Iterator

from firmware_sim.network import tls
from pdsgd.emulation.outcome import Emulation
from pdsgd.plan.sleep import imitation_of_deep_sleep
from pdsgd.summary.sleep import slept_deeply
from pdsgd.text import duration, joules, quantity
from pdsgd_core.errors import Notice, Obstacle

_NOTABLE_SHARE = 0.05


def on_sleep(run: Emulation, all_work_done: bool) -> Iterator[Notice]:
    specs, sleepers = run.deployment.site.devices, run.emulator.sleepers
    if imitation := next(filter(None, map(imitation_of_deep_sleep, specs)), None):
        yield Obstacle("sleep-imitated", imitation)
    if not sleepers or not len(run.history):
        return
    bed = run.emulator.bed
    early, copies = bed.broker.tally.dropped["still_connecting"], bed.broker.tally.copies
    # A node with no route never connects, however long the deadline.
    routed = all(bed.network.hops_to_gateway(n) or bed.power_cuts[n] for n in run.history.nodes)
    if routed and not all_work_done and early > _NOTABLE_SHARE * copies:
        yield Notice(
            "deep-sleep-late",
            f"{early:,} messages were lost because a node had woken but was not yet connected."
            " Lengthen timing.deadline_s, so that a late node can still take part.",
        )
    if slept_deeply(run):
        yield from _on_net_saving(run)
    else:
        yield Notice(
            "deep-sleep-unused",
            f"In most {run.method.round_word()}s nodes had no time to power down, as waking takes"
            f" {duration(run.deployment.pace.waking_s)}. Lengthen timing.period_s.",
        )


def _on_net_saving(run: Emulation) -> Iterator[Notice]:
    joining_j = saved_j = 0.0
    for meter in run.emulator.bed.network.meters:
        spent_j, slept_s = meter.energy_j(), meter.time_s()["processor"]["deep_sleep"]
        joining_j += spent_j["join"]
        saved_j += meter.idle_j(slept_s) - slept_s * meter.powers.sensors_w - spent_j["deep_sleep"]
    if joining_j > saved_j:
        wakes = sum(sleeper.sleeps for sleeper in run.emulator.sleepers)
        yield Notice(
            "deep-sleep-dear",
            f"Each deep sleep saves {joules(saved_j / wakes)}, and joining again costs"
            f" {joules(joining_j / wakes)}. Lengthen timing.period_s, or stay joined with"
            ' radio.listening = "sleepy".',
        )


def on_tls(run: Emulation) -> Iterator[Notice]:
    for spec in run.deployment.site.devices:
        spare_bytes = spec.board.ram_bytes - spec.prices.memory.ram_bytes
        spare_bytes += getattr(spec.prices.memory.breakdown.get("tables"), "ram_bytes", 0)
        if spec.tls and spare_bytes < tls.RAM_BYTES:
            yield Notice(
                "tls-memory",
                f"TLS needs about {quantity(tls.RAM_BYTES, 'B')} of RAM, which the verdict leaves"
                f" out, and {spec.board.name} has {quantity(max(0, spare_bytes), 'B')} to spare."
                " Choose a larger board, or set mqtt.tls = false: messages are encrypted anyway.",
            )
            return
