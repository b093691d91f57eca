"""What nodes do between rounds."""

from pdsgd.emulation.lifetime import mean_power_w, nodes_in_service, projected_days
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import guard_between_jobs_s
from pdsgd.records.costs import Sleep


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
