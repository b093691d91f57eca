"""Warnings about the flash that holds each node's state."""

from collections.abc import Iterator

from pdsgd.emulation.outcome import Emulation
from pdsgd.records.emulated import EmulatedFigures
from pdsgd.text import lifetime, quantity
from pdsgd_core.errors import Notice, Obstacle

_MAINS_SERVICE_DAYS = 3652  # assumed: what is expected of a network with no battery to run out


def on_flash(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    days, battery_days = summary["flash"]["lifetime_days"], summary["battery"]["lifetime_days"]
    if days is None or not summary["fits"]:
        return
    numbered = dict(zip(run.history.nodes, summary["nodes"], strict=True))
    for number, node in numbered.items():
        log = run.emulator.bed.devices[number].log
        if log.size_bytes < log.least_bytes:
            yield Obstacle(
                "flash-full",
                f"Node {node['id']!r} needs {quantity(log.least_bytes, 'B')} of free flash to save"
                f" its state safely, and {node['board']} has {quantity(log.size_bytes, 'B')} left."
                " Choose a board with more flash, or give each node fewer rows.",
            )
            return
    if days < (_MAINS_SERVICE_DAYS if battery_days is None else battery_days):
        node = next(
            n for n in numbered.values() if n["id"] == summary["flash"]["first_to_wear_out"]
        )
        cure = "Say how often the model is renewed with timing.retrain_s, lengthen timing.period_s"
        if summary["job"]["retrain_s"]:
            cure = "Lengthen timing.retrain_s"
        first = "" if battery_days is None else ", before any battery runs out"
        yield (Notice if battery_days is None else Obstacle)(
            "flash-wear",
            f"Saving its state wears out the flash of node {node['id']!r} in {lifetime(days)}"
            f"{first}, even spread over all {quantity(node['flash']['log_bytes'], 'B')} that are"
            f" free. {cure}, or choose a board with more flash.",
        )
