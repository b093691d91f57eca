"""How long each node's flash lasts, at the rate at which it saved its state."""

from firmware_sim.hardware.battery import DAY_S
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import cycle_of, idle_s
from pdsgd.records.costs import FlashLife
from pdsgd.records.nodes import NodeFlash, NodeRecord


def describe_node_flash(run: Emulation, node: int) -> NodeFlash:
    log, on_s = run.emulator.bed.devices[node].log, cycle_of(run, node).length_s
    saves = _recurring_saves(run, node)
    return {
        "saves": log.saves,
        "record_bytes": log.record_bytes,
        "log_bytes": log.size_bytes,
        "lifetime_days": log.lasts_saves / saves * on_s / DAY_S if saves else None,
    }


def _recurring_saves(run: Emulation, node: int) -> int:
    """If rounds never stop, no job is closed. In deep sleep, each round ends in a save."""
    device, spec = run.emulator.bed.devices[node], run.deployment.site.devices[node]
    goes_on = run.method.is_iterative and idle_s(run) is None and not spec.deep_sleep
    return (goes_on and device.saves_in_rounds) or device.log.saves


def describe_flash(nodes: list[NodeRecord]) -> FlashLife:
    lives = [(node["flash"]["lifetime_days"], node["id"]) for node in nodes]
    days, first = min((life for life in lives if life[0] is not None), default=(None, None))
    return {"first_to_wear_out": first, "lifetime_days": days}
