"""Warnings about the flash that holds each node's state."""

from collections.abc import Iterator
from math import ceil

from pdsgd.emulation.outcome import Emulation
from pdsgd.records.emulated import EmulatedFigures
from pdsgd.records.nodes import NodeRecord
from pdsgd.text import capitalised, lifetime, quantity
from pdsgd_core.errors import Notice, Obstacle

_MAINS_SERVICE_DAYS = 3652  # assumed: what is expected of a network with no battery to run out
_MARGIN = 1.1  # so that the storage that is advised is also enough for another seed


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
                f"Node {node['id']!r} needs {quantity(log.least_bytes, 'B')} of storage to save"
                f" its state safely, and {node['board']} has {quantity(log.size_bytes, 'B')}."
                f" Set hardware.storage_bytes = {log.least_bytes} or more, or choose a board with"
                " more flash.",
            )
            return
    if days < _needed_days(summary):
        _, node = _first_to_wear_out(run, summary)
        rarer = "say how often the model is renewed with timing.retrain_s, lengthen timing.period_s"
        if summary["job"]["retrain_s"]:
            rarer = "lengthen timing.retrain_s"
        cures = [rarer]
        if size_bytes := lasting_storage_bytes(run, summary):
            cures.insert(0, f"enlarge that partition (hardware.storage_bytes = {size_bytes})")
        first = "" if battery_days is None else ", before any battery runs out"
        fails = battery_days is not None and _surely_wears_out(run, node, days / battery_days)
        yield (Obstacle if fails else Notice)(
            "flash-wear",
            f"Saving its state wears out the flash of node {node['id']!r} in {lifetime(days)}"
            f"{first}, spread over {quantity(node['flash']['log_bytes'], 'B')} of storage."
            f" {capitalised(', '.join(cures))}, or choose another board.",
        )


def _surely_wears_out(run: Emulation, node: NodeRecord, life_share: float) -> bool:
    """With no schedule, a job of sums is done once, and rounds of gossip are only a sample."""
    if run.deployment.scenario.timing.retrain_s or run.method.renews_each_round:
        return True
    return run.method.is_iterative and life_share < 1 - 1 / node["flash"]["saves"]


def lasting_storage_bytes(run: Emulation, summary: EmulatedFigures) -> int | None:
    """A partition that would last, if this one does not and flash has room for it."""
    days = summary["flash"]["lifetime_days"]
    if days is None or days >= _needed_days(summary):
        return None
    number, node = _first_to_wear_out(run, summary)
    board, times = run.deployment.site.devices[number].board, _needed_days(summary) / days
    pages = ceil(_MARGIN * times * node["flash"]["log_bytes"] / board.flash_page_bytes)
    size_bytes = pages * board.flash_page_bytes
    return size_bytes if size_bytes + node["memory"]["flash_bytes"] <= board.flash_bytes else None


def _needed_days(summary: EmulatedFigures) -> float:
    battery_days = summary["battery"]["lifetime_days"]
    return _MAINS_SERVICE_DAYS if battery_days is None else battery_days


def _first_to_wear_out(run: Emulation, summary: EmulatedFigures) -> tuple[int, NodeRecord]:
    numbered = zip(run.history.nodes, summary["nodes"], strict=True)
    return next(each for each in numbered if each[1]["id"] == summary["flash"]["first_to_wear_out"])
