"""How far the headline figures may be off, given the fit's error and the inputs' uncertainty.

Within an activity, independent uncertainties add in quadrature. Across activities and nodes, all
are taken to err the same way, so a range is wide rather than a confidence interval.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from math import hypot
from typing import NamedTuple

import numpy as np

from firmware_sim.hardware import Board, Figure, PriceList
from firmware_sim.hardware.learning import LearningPrice
from firmware_sim.hardware.radios import MODEL_UNCERTAINTY
from pdsgd.emulation.lifetime import lifetime_days, nodes_in_service, projected_days
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.schedule import cycle_of
from pdsgd_core.workload import Task

Range = tuple[float, float]
NETWORK_TIME_UNCERTAINTY = 0.3  # assumed
# The typical factor in docs/internals/validation.md, which no range includes.
WHOLE_CYCLE_MISS = 2.6


class Ranges(NamedTuple):
    time_s: list[float] | None  # of a round
    energy_j: list[float] | None  # of a period
    lifetime_days: list[float] | None  # of the first battery


def headline_ranges(run: Emulation) -> Ranges:
    meters = enumerate(run.emulator.bed.network.meters)
    energies_j = [_energy_j(run, node, meter.energy_j()) for node, meter in meters]
    lives = [_lifetime_days(run, node) for node in nodes_in_service(run)]
    shortest = [min(ends) for ends in zip(*filter(None, lives), strict=True)] or None
    if not (rounds := len(run.history)):
        return Ranges(None, None, shortest)
    energy_j = [sum(ends) / rounds for ends in zip(*energies_j, strict=True)]
    return Ranges(_time_s(run, float(np.mean(run.history.times_s))), energy_j, shortest)


def _widened(parts: Iterable[tuple[float, float]]) -> Range:
    """The sum of values, each with its relative uncertainty."""
    ends = [(value / (1 + spread), value * (1 + spread)) for value, spread in parts]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


def _uncertainty(figures: Iterable[Figure], name: str) -> float:
    return next(figure.uncertainty for figure in figures if figure.name == name)


@cache
def activity_uncertainties(board: Board, radio: str, speed: float) -> dict[str, float]:
    def of(name: str) -> float:
        return _uncertainty(board.figures, name)

    receiving = hypot(of(f"{radio}.rx_a"), MODEL_UNCERTAINTY)
    return {
        "crypto": hypot(of("active_a"), speed),
        "learning": hypot(of("active_a"), LearningPrice(board).uncertainty),
        "flash": hypot(of("active_a"), of("flash_write_bytes_per_s")),
        "tx": hypot(of(f"{radio}.tx_a"), MODEL_UNCERTAINTY),
        "rx": receiving,
        "backoff": hypot(of("active_a"), MODEL_UNCERTAINTY),
        "listen": receiving,
        "sleep": of("sleep_a"),
        "deep_sleep": of("deep_sleep_a"),
        "join": hypot(of(f"{radio}.rx_a"), max(of(f"{radio}.join_s"), of("boot_s"))),
        "sensors": of("sensors_a"),
    }


def _energy_j(run: Emulation, node: int, by_activity: Mapping[str, float]) -> Range:
    spec = run.deployment.site.devices[node]
    spreads = activity_uncertainties(spec.board, spec.radio.name, spec.prices.uncertainty)
    return _widened((spent_j, spreads[activity]) for activity, spent_j in by_activity.items())


def _time_s(run: Emulation, mean_s: float) -> list[float]:
    """At most one request, one node's replies and one decryption lie on a round's path."""

    def longest_s(prices: PriceList) -> float:
        degree = prices.workload.neighbours
        tasks = (Task.ENCRYPT, 1), (Task.REPLY, degree), (Task.DECRYPT, degree)
        return sum(prices.seconds(*task) for task in tasks)

    computing_s, spread = max(
        (longest_s(spec.prices), spec.prices.uncertainty) for spec in run.deployment.site.devices
    )
    computing_s = min(computing_s, mean_s)
    return list(_widened([(computing_s, spread), (mean_s - computing_s, NETWORK_TIME_UNCERTAINTY)]))


def _lifetime_days(run: Emulation, node: int) -> Range | None:
    spec, emulator = run.deployment.site.devices[node], run.emulator
    cycle = cycle_of(run, node)
    spent_j, power_w = sum(cycle.energy_j.values()), cycle.power_w
    energy_j = _energy_j(run, node, cycle.energy_j)
    if (days := lifetime_days(run, node, power_w)) is None:
        return None
    by_fault = node in emulator.drained_at_s and node not in emulator.batteries.worn_out
    if by_fault or not power_w:
        return days, days
    capacity = 1 + _uncertainty(spec.battery.figures, "capacity_ah")
    # A smaller battery runs down as a larger load would.
    shortest = projected_days(run, node, power_w * energy_j[1] / spent_j * capacity)
    longest = projected_days(run, node, power_w * energy_j[0] / spent_j / capacity)
    assert shortest is not None and longest is not None
    return min(shortest, days), max(longest, days)
