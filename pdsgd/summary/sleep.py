"""What nodes do between rounds."""

from pdsgd.emulation.lifetime import mean_power_w, nodes_in_service, projected_days
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import cycle_of, guard_between_jobs_s, idle_s
from pdsgd.records.costs import Costs, Sleep


def slept_deeply(run: Emulation) -> bool:
    """In most rounds. A period may leave no time for it until the last is over."""
    return any(sleeper.sleeps > len(run.history) / 2 for sleeper in run.emulator.sleepers)


def describe_sleep(run: Emulation) -> Sleep:
    specs, sleepers = run.deployment.site.devices, run.emulator.sleepers
    deep = slept_deeply(run)
    light = any(spec.listening.interval_s for spec in specs)
    boards = {spec.board.name: spec.board for spec in specs}
    stacks = run.emulator.bed.stacks
    guards_s = [sleeper.guard_s for sleeper in sleepers]
    guards_s += [guard_between_jobs_s(run, node) for node in run.history.nodes]
    return {
        "kind": "deep" if deep else "light" if light else "always-on",
        "current_a": {n: b.deep_sleep_a if deep else b.sleep_a for n, b in boards.items()},
        "bare_chips": [name for name, board in boards.items() if board.bare_chip],
        "lifetime_with_1_ma_more_days": _life_on_a_plain_board_days(run),
        "lifetime_if_always_joined_days": _life_if_always_joined_days(run),
        "tls": any(spec.tls for spec in specs),
        "joins": sum(stack.association.joins for stack in stacks if stack.association),
        "waking_s": run.deployment.pace.waking_s if deep else None,
        "guard_s": max(guards_s) if deep else None,
    }


def _life_on_a_plain_board_days(run: Emulation) -> float | None:
    boards = {node: run.deployment.site.devices[node].board for node in nodes_in_service(run)}
    lives = (
        projected_days(run, node, mean_power_w(run, node) + 1e-3 * board.supply_v)
        for node, board in boards.items()
        if board.bare_chip
    )
    return min((days for days in lives if days is not None), default=None)


def _life_if_always_joined_days(run: Emulation) -> float | None:
    """If light sleepers never paused their wake-ups. None if they make no pause anyway."""
    lives, has_pause = [], False
    for node in nodes_in_service(run):
        meter, cycle = run.emulator.bed.network.meters[node], cycle_of(run, node)
        spec, power_w = run.deployment.site.devices[node], cycle.power_w
        pause_s = meter.unpolled_s + (idle_s(run) or 0.0)
        if pause_s and power_w and meter.listening.interval_s and not spec.deep_sleep:
            joining_j = run.deployment.set_up.energy_j[node] * (idle_s(run) is not None)
            more_j = pause_s * meter.idle_listen_w - joining_j
            power_w, has_pause = power_w + more_j / cycle.length_s, True
        lives.append(projected_days(run, node, power_w))
    return min(filter(None, lives), default=None) if has_pause else None


def telling_life_if_joined_days(summary: Costs) -> float | None:
    """That life, if it is below the range. Result folders of earlier releases lack it."""
    days = summary.get("sleep", {}).get("lifetime_if_always_joined_days")
    range_days = summary["battery"]["range_days"]
    return days if days and range_days and days < range_days[0] else None
