"""What each step of the exchange costs on a scenario's boards."""

from typing import TypedDict

from firmware_sim.device.spec import DeviceSpec
from pdsgd.methods import prepare
from pdsgd.plan.devices import equip
from pdsgd.scenario.loading import naming_origin
from pdsgd.scenario.schema import Scenario
from pdsgd_core.workload import Task


class StepCost(TypedDict):
    time_s: float
    energy_j: float


class MemoryUse(TypedDict):
    ram_bytes: int
    flash_bytes: int


class Quote(TypedDict):
    board: str
    library: str
    neighbours: int
    basis: str
    """The grade of the speed"""
    uncertainty: float
    """Of the speed, relative"""
    steps: dict[str, StepCost]
    memory: dict[str, MemoryUse]
    fits: bool
    verdict: str


def quote_boards(scenario: Scenario) -> list[Quote]:
    """For each board and library, the node with the most neighbours."""
    method = prepare(scenario)
    with naming_origin(scenario):
        nodes = [(s, s.prices.workload.neighbours) for s in equip(method, method.workload)]
    by_degree = sorted(nodes, key=lambda node: node[1])
    busiest = {(spec.board, spec.prices.library): (spec, degree) for spec, degree in by_degree}
    return [_quote(spec, degree) for spec, degree in busiest.values()]


def _quote(spec: DeviceSpec, neighbours: int) -> Quote:
    board, prices = spec.board, spec.prices
    times_s = {
        "request": prices.seconds(Task.ENCRYPT, 1),
        "reply": prices.seconds(Task.REPLY, 1),
        "decrypt_one_reply": prices.seconds(Task.DECRYPT, 1),
        "decrypt_all_replies": prices.seconds(Task.DECRYPT, neighbours),
        "key_setup": prices.seconds(Task.SET_UP, neighbours),
    }
    return {
        "board": board.name,
        "library": prices.library,
        "neighbours": neighbours,
        "basis": prices.basis,
        "uncertainty": prices.uncertainty,
        "steps": {
            name: {"time_s": time_s, "energy_j": time_s * board.active_a * board.supply_v}
            for name, time_s in times_s.items()
        },
        "memory": {
            name: {"ram_bytes": use.ram_bytes, "flash_bytes": use.flash_bytes}
            for name, use in prices.memory.breakdown.items()
        },
        "fits": prices.memory.fits,
        "verdict": prices.memory.verdict,
    }
