"""A battery: the energy that a board can take from it, and the currents that it is rated for.

A profile does not say which regulator its board has, so the less favourable one is assumed. Above
its supply voltage a board draws constant current, as through a linear regulator. Below, it draws
constant power, as through a DC/DC converter. If the cell's mean voltage is too low for the board,
a boost converter is added.
"""

import math
from dataclasses import dataclass

from firmware_sim.hardware.board import Board
from firmware_sim.hardware.figures import Figure, Quantity, Table
from pdsgd_core.errors import Notice, Obstacle

CONVERTER_EFFICIENCY = 0.85  # assumed, for boost and buck
DAY_S = 86_400
YEAR_DAYS = 365.25

CELL_QUANTITIES = {
    "capacity_ah": Quantity("ampere-hours at a light load, down to the cut-off", 1e-5, 200),
    "mean_v": Quantity("volts when half used", 0.5, 60),
    "knee_v": Quantity("volts when nine tenths used", 0.5, 60),
    "cutoff_v": Quantity("volts when empty", 0.3, 60, exact=True),
    "resistance_ohm": Quantity("internal resistance in ohms", 0, 1e4),
    "continuous_a": Quantity("the rated continuous current in amperes", 1e-6, 200),
    "pulse_a": Quantity("the rated pulse current in amperes", 1e-6, 500),
    "pulse_loss": Quantity("the share of capacity lost at pulse_a", 0, 0.95),
    "self_discharge_per_year": Quantity("the share of capacity lost in a year", 0, 1),
    "shelf_life_years": Quantity("the shelf life in years", 0.01, 100),
}


@dataclass(frozen=True)
class Cell:
    capacity_ah: float
    mean_v: float
    knee_v: float
    cutoff_v: float
    resistance_ohm: float
    continuous_a: float
    pulse_a: float
    pulse_loss: float
    self_discharge_per_year: float
    shelf_life_years: float

    def needs_boost(self, board: Board) -> bool:
        return board.min_supply_v > self.mean_v

    def delivered_v(self, board: Board) -> float:
        """Joules that reach the board for each coulomb that leaves the cell."""
        if self.needs_boost(board):
            return self.mean_v * CONVERTER_EFFICIENCY
        return min(board.supply_v, self.mean_v)

    def regulator_gain(self, board: Board) -> float:
        """By what factor the cell's load would fall with the more favourable regulator."""
        if self.needs_boost(board):
            return 1.0
        return max(board.supply_v, self.mean_v * CONVERTER_EFFICIENCY) / self.delivered_v(board)

    def drawn_a(self, board: Board, board_a: float) -> float:
        return board_a * board.supply_v / self.delivered_v(board)

    def end_v(self, board: Board) -> float:
        return self.cutoff_v if self.needs_boost(board) else max(self.cutoff_v, board.min_supply_v)

    def usable_share(self, board: Board) -> float:
        """What is drawn before the voltage runs out, less what the computing load wastes."""
        end_v = self.end_v(board)
        if end_v > self.knee_v:
            reached = 0.9 - 0.4 * (end_v - self.knee_v) / (self.mean_v - self.knee_v)
        else:
            reached = 1 - 0.1 * (end_v - self.cutoff_v) / (self.knee_v - self.cutoff_v)
        load = min(1, self.drawn_a(board, board.active_a) / self.pulse_a)
        return reached * (1 - self.pulse_loss * load)

    def rated_j(self, board: Board) -> float:
        return self.capacity_ah * 3600 * self.delivered_v(board)


@dataclass(frozen=True)
class Battery:
    name: str
    title: str
    cell: Cell | None  # None: mains
    figures: tuple[Figure, ...]

    @property
    def is_mains(self) -> bool:
        return self.cell is None

    @property
    def shelf_life_s(self) -> float:
        return self.cell.shelf_life_years * YEAR_DAYS * DAY_S if self.cell else math.inf

    def usable_j(self, board: Board) -> float:
        return self.cell.rated_j(board) * self.cell.usable_share(board) if self.cell else math.inf

    def self_discharge_w(self, board: Board) -> float:
        if not self.cell:
            return 0.0
        return self.cell.rated_j(board) * self.cell.self_discharge_per_year / (YEAR_DAYS * DAY_S)

    def lifetime_days(self, board: Board, power_w: float, spent_j: float = 0.0) -> float | None:
        """How long what is left after `spent_j` lasts at this mean power."""
        if not self.cell:
            return None
        left_j = max(0.0, self.usable_j(board) - spent_j)
        drain_w = power_w + self.self_discharge_w(board)
        days = left_j / drain_w / DAY_S if drain_w else math.inf
        return min(days, self.shelf_life_s / DAY_S)

    def check(self, board: Board, peak_a: float, mean_a: float) -> list[Notice]:
        """Reasons why the board, drawing these currents, will not get its lifetime."""
        if not (cell := self.cell):
            return []
        peak_a, mean_a = cell.drawn_a(board, peak_a), cell.drawn_a(board, mean_a)
        sagged_v = cell.mean_v - peak_a * cell.resistance_ohm
        found = {}
        if cell.needs_boost(board):
            found["battery-voltage"] = (
                f"{board.name} needs {board.min_supply_v:g} V and {self.name} gives about "
                f"{cell.mean_v:g} V. The lifetime assumes a boost converter that is "
                f"{CONVERTER_EFFICIENCY:.0%} efficient."
            )
        cure = (
            "Expect resets. Choose a stronger battery or a lower-power radio, or add a capacitor."
        )
        peaks = f"{board.name} draws peaks of {peak_a * 1e3:.0f} mA from {self.name}"
        if peak_a > cell.pulse_a:
            found["battery-peak"] = f"{peaks}, which is rated for {cell.pulse_a * 1e3:g} mA. {cure}"
        elif sagged_v < cell.end_v(board):
            found["battery-peak"] = (
                f"{peaks}, which then sags below {cell.end_v(board):g} V when half used. {cure}"
            )
        if mean_a > cell.continuous_a:
            found["battery-load"] = (
                f"{board.name} draws a mean of {mean_a * 1e3:.1f} mA from {self.name}, rated for "
                f"{cell.continuous_a * 1e3:g} mA continuously, so the lifetime is optimistic. "
                "Lengthen the period or choose a stronger battery."
            )
        return [
            (Obstacle if code == "battery-peak" else Notice)(code, message)
            for code, message in found.items()
        ]


def read_battery(name: str, table: Table, base: Battery | None) -> Battery:
    title = table.text("title", base.title if base and base.name == name else name)
    if table.flag("mains", base.is_mains if base else False):
        for key in table.items.keys() & CELL_QUANTITIES.keys():
            table.refuse(key, "means nothing on mains. Remove it, or set mains = false.")
        table.allow("base", "title", "mains")
        return Battery(name, title, None, ())
    table.allow("base", "title", "mains", *CELL_QUANTITIES)
    figures = table.figures(CELL_QUANTITIES, base.figures if base else ())
    cell = Cell(**{key: figure.value for key, figure in figures.items()})
    if not cell.cutoff_v < cell.knee_v < cell.mean_v:
        table.refuse(
            "knee_v",
            f"is {cell.knee_v:g}, but must lie between cutoff_v ({cell.cutoff_v:g}) "
            f"and mean_v ({cell.mean_v:g}). Give all three.",
        )
    return Battery(name, title, cell, tuple(figures.values()))
