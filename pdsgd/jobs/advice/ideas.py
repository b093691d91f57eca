"""Changes that may make the batteries last longer, or the learning end sooner."""

from collections.abc import Iterator

from pdsgd.emulation.outcome import Emulation
from pdsgd.records.advice import Remedy
from pdsgd.records.emulated import Emulated
from pdsgd.summary.advice import DAILY, DEEP_SLEEP, LEAST_DEEP_SLEEP_S, SEALED, battery_key, remedy
from pdsgd.summary.warnings.flash import lasting_storage_bytes

Idea = list[Remedy]  # settings that are only tried together

_MORE_POLLS = 4


def to_last_longer(run: Emulation, summary: Emulated) -> Iterator[Idea]:
    """First those that lower several costs at once, and then the largest cost's remedies."""
    if not (advice := summary["advice"]):
        return
    timing, period_s = run.method.scenario.timing, summary["timing"]["period_s"]
    is_worth_sleeping = timing.retrain_s or period_s >= LEAST_DEEP_SLEEP_S
    relays = {node["relay"] for node in summary["nodes"]}
    if is_worth_sleeping and not run.emulator.sleepers and not any(relays):
        yield [DEEP_SLEEP]
    if not (run.method.is_iterative or timing.retrain_s):
        yield [DAILY]
    for each in advice["remedies"]:
        if each["value"] == "mains":  # relays all die together
            wired = (node["id"] for node in summary["nodes"] if node["id"] in relays)
            yield [remedy(battery_key(name), "mains", "relays need a cable") for name in wired]
        elif each == SEALED and not (timing.period_s or timing.retrain_s):
            # Left open, the period would shrink, and more rounds would spend what was saved.
            yield [each, remedy("timing.period_s", period_s, "")]
        else:
            yield [each]


def to_finish_sooner(run: Emulation, summary: Emulated) -> Iterator[Idea]:
    if run.method.scenario.timing.period_s:  # the user has set the pace
        return
    spec = run.deployment.site.devices[0]
    if run.method.uses_paillier:
        yield [SEALED]
    if faster := [remedy(*setting) for setting in spec.radio.faster_settings()]:
        yield faster
    for setting in spec.radio.cheaper_settings():
        yield [remedy(*setting)]
    if interval_s := float(f"{spec.listening.interval_s / _MORE_POLLS:.2g}"):
        yield [remedy("radio.wake_interval_s", interval_s, "")]


def to_spare_the_flash(run: Emulation, summary: Emulated) -> Idea:
    """For a change after which the battery would outlast the flash."""
    if size_bytes := lasting_storage_bytes(run, summary):
        return [remedy("hardware.storage_bytes", size_bytes, "")]
    return []
