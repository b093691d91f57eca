"""Each node's mean power, and how long its battery lasts at that."""

from firmware_sim.hardware.battery import DAY_S
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import cycle_of


def nodes_in_service(run: Emulation) -> list[int]:
    """The nodes whose battery life counts. One that has crashed permanently drains no battery."""
    cuts, drained = run.emulator.bed.power_cuts, run.emulator.drained_at_s
    return [n for n in run.history.nodes if n in drained or not cuts[n]] or run.history.nodes


def mean_power_w(run: Emulation, node: int) -> float:
    """Over the time for which the node had power, and any idling between jobs."""
    return cycle_of(run, node).power_w


def peak_and_mean_a(run: Emulation, node: int) -> tuple[float, float]:
    powers = run.emulator.bed.network.meters[node].powers
    supply_v = run.deployment.site.devices[node].board.supply_v
    peak_w = powers.sleep_w + max(powers.tx_w, powers.rx_w)
    if not run.method.uses_radio:
        peak_w = powers.active_w
    return peak_w / supply_v, mean_power_w(run, node) / supply_v


def lifetime_days(run: Emulation, node: int, power_w: float) -> float | None:
    """From the first round: when the battery did run out, or else when it would at this power."""
    if node in run.emulator.drained_at_s:
        return run.emulator.drained_at_s[node] / DAY_S
    return projected_days(run, node, power_w)


def projected_days(run: Emulation, node: int, power_w: float) -> float | None:
    spec = run.deployment.site.devices[node]
    if spec.battery.is_mains or not power_w:
        return None
    gone_j = run.deployment.set_up.energy_j[node]
    gone_j += (1 - spec.charge) * spec.battery.usable_j(spec.board)
    return spec.battery.lifetime_days(spec.board, power_w, gone_j)


def shortest_life_days(run: Emulation) -> float | None:
    lives = (lifetime_days(run, node, mean_power_w(run, node)) for node in nodes_in_service(run))
    return min((days for days in lives if days is not None), default=None)
