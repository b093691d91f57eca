"""Warnings about boards and batteries."""

from collections.abc import Iterator

from pdsgd.emulation.lifetime import mean_power_w, nodes_in_service, peak_and_mean_a, projected_days
from pdsgd.emulation.outcome import Emulation
from pdsgd.readers.names import listing
from pdsgd.records.emulated import EmulatedFigures
from pdsgd_core.errors import Notice, Obstacle

_TELLING_SHARE = 0.05  # of a run's time


def on_hardware(run: Emulation) -> Iterator[Notice]:
    """One warning of each kind for each board and battery, from its hardest-worked node."""
    bed = run.emulator.bed
    found: dict[tuple[str, str, str], Notice] = {}
    for node in sorted(range(len(bed.devices)), key=run.emulator.spent_j.__getitem__):
        spec = bed.site.devices[node]
        board, currents_a = spec.board, peak_and_mean_a(run, node)
        for notice in (*spec.prices.notices, *spec.battery.check(board, *currents_a)):
            found[board.name, spec.battery.name, notice.code] = notice
        if run.deployment.set_up.energy_j[node] > spec.charge_j:
            found[board.name, spec.battery.name, "battery-setup"] = Obstacle(
                "battery-setup",
                f"Set-up alone needs more than {spec.battery.name} holds for {board.name}."
                " Choose a larger battery, or set the node up on mains power.",
            )
    yield from found.values()


def on_regulator(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    """Where the regulator that was not assumed would put the battery's life above its range."""
    battery, emulator = summary["battery"], run.emulator
    drained_by_fault = emulator.drained_at_s.keys() - emulator.batteries.worn_out
    if drained_by_fault or not (battery["range_days"] and battery["lifetime_days"]):
        return
    lives = []
    for node in nodes_in_service(run):
        spec, power_w = run.deployment.site.devices[node], mean_power_w(run, node)
        if (cell := spec.battery.cell) and (days := projected_days(run, node, power_w)):
            best_days = projected_days(run, node, power_w / cell.regulator_gain(spec.board))
            lives.append((days, best_days or days, spec, cell.mean_v))
    best_days = min((life[1] for life in lives), default=0.0)
    if best_days > battery["range_days"][1]:
        *_, spec, cell_v = min(lives, key=lambda life: life[0])
        board = spec.board
        drawn, other = (
            ("power", "a linear regulator or none")
            if cell_v < board.supply_v
            else ("current", "a buck converter")
        )
        yield Notice(
            "battery-regulator",
            f"The currents of {board.name} hold at {board.supply_v:g} V, and it is taken to draw"
            f" the same {drawn} from {spec.battery.name} at {cell_v:g} V. With {other}, the battery"
            f" lasts {best_days / battery['lifetime_days']:.2f} times as long, which is above the"
            f" range given. To settle it, measure the board at {cell_v:g} V and set its supply_v.",
        )


def on_empty_batteries(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    node_ids = run.method.learning.graph.node_ids
    empty = [node_ids[node] for node in sorted(run.emulator.batteries.worn_out)]
    if empty and summary["stop_reason"] != "battery":
        yield Obstacle(
            "battery-empty",
            f"The battery ran out before the last round on {listing(empty, 5)}, so the means for"
            " a round are too low. Choose a larger battery, or run fewer rounds.",
        )


def on_passing_faults(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    """A life is the run's mean power carried on, and a short run may be mostly its faults."""
    end_s, battery = run.duration_s, summary["battery"]
    lasting_s = sum(
        max(0.0, min(fault.end_s, end_s) - fault.start_s)
        for fault in run.deployment.faults
        if fault.end_s is not None
    )
    projected = battery["lifetime_days"] and not (battery["ages_out"] or run.emulator.drained_at_s)
    if projected and lasting_s > _TELLING_SHARE * end_s:
        yield Notice(
            "faults-recur",
            f"Faults take {min(1.0, lasting_s / end_s):.0%} of this run, and the battery's life"
            " takes them to recur at that rate. For the life without them, add --set faults=",
        )
