"""Who hears whom, by distance or from a trace, and the routes that follow.

Stations are the nodes by number, and then the gateways.
"""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from pdsgd_core.arrays import Floats

_FADING_DB = 2.0  # assumed: the odds of a frame change e-fold with each such step of margin
_BEST_RATIO = 0.99  # a trace cannot tell strong links apart
_WORST_USABLE = 0.05  # no route takes a link that acknowledges fewer frames than this


class Coverage(Protocol):
    def delivery(self, sender: int, receiver: int, time_s: float) -> float:
        """The chance that one frame gets through."""

    def round_trips(self, station: int) -> Floats:
        """The usual chance that a frame and its acknowledgement get through, to each station."""

    def among(self, stations: Sequence[int]) -> "Coverage":
        """The coverage of one gateway's stations alone, renumbered from 0."""


def range_m(budget_db: float, frequency_hz: float, path_loss_exponent: float) -> float:
    """Where the signal meets the sensitivity: free space for a metre, then log-distance loss."""
    first_metre_db = 20 * math.log10(4 * math.pi * frequency_hz / 299_792_458)
    return float(10 ** ((budget_db - first_metre_db) / (10 * path_loss_exponent)))


@dataclass(frozen=True)
class ByDistance:
    """Half the frames arrive at the shorter of the two ends' ranges."""

    places_m: Floats
    ranges_m: Floats
    path_loss_exponent: float

    def delivery(self, sender: int, receiver: int, time_s: float) -> float:
        return float(self._chances(sender, slice(receiver, receiver + 1))[0])

    def round_trips(self, station: int) -> Floats:
        return self._chances(station, slice(None)) ** 2

    def among(self, stations: Sequence[int]) -> "ByDistance":
        return ByDistance(self.places_m[stations], self.ranges_m[stations], self.path_loss_exponent)

    def _chances(self, station: int, others: slice) -> Floats:
        distances_m = np.hypot(*(self.places_m[others] - self.places_m[station]).T)
        reach_m = np.minimum(self.ranges_m[others], self.ranges_m[station])
        margin_db = 10 * self.path_loss_exponent * np.log10(reach_m / np.maximum(distances_m, 1e-3))
        return np.asarray(0.5 + 0.5 * np.tanh(margin_db / (2 * _FADING_DB)))


Series = tuple[Floats, Floats]  # times from the start, and the delivery ratio from each one on


def mean_over_channels(series: Sequence[Series], channels: int) -> Series:
    """The delivery ratio on a random channel. Channels without a series deliver nothing."""
    times_s = np.unique(np.concatenate([[0.0], *(times for times, _ in series)]))
    total = np.zeros(times_s.size)
    for own_times_s, ratios in series:
        total += ratios[np.maximum(own_times_s.searchsorted(times_s, "right") - 1, 0)]
    return times_s, total / channels


@dataclass(frozen=True)
class Replay:
    """Measured links, each series starting at time 0. A run that outlasts them starts again."""

    links: Mapping[tuple[int, int], Series]
    stations: int
    duration_s: float

    def delivery(self, sender: int, receiver: int, time_s: float) -> float:
        if (series := self.links.get((sender, receiver))) is None:
            return 0.0
        times_s, ratios = series
        return float(ratios[times_s.searchsorted(time_s % self.duration_s, "right") - 1])

    def among(self, stations: Sequence[int]) -> "Replay":
        assert len(stations) == self.stations, "a trace has one gateway"
        return self

    def margins_db(self) -> dict[tuple[int, int], float]:
        """How far above the sensitivity each link's signal must be, to deliver as it does."""
        ratios = {
            (sender, receiver): min(ratio, _BEST_RATIO)
            for sender, means in self._means.items()
            for receiver, ratio in means.items()
            if ratio
        }
        return {ends: _FADING_DB * math.log(p / (1 - p)) for ends, p in ratios.items()}

    def round_trips(self, station: int) -> Floats:
        chances = np.zeros(self.stations)
        for other, forward in self._means[station].items():
            chances[other] = forward * self._means[other].get(station, 0.0)
        return chances

    @cached_property
    def _means(self) -> defaultdict[int, dict[int, float]]:
        means: defaultdict[int, dict[int, float]] = defaultdict(dict)
        for (sender, receiver), (times_s, ratios) in self.links.items():
            held_s = np.diff(times_s, append=self.duration_s)
            means[sender][receiver] = float(ratios @ held_s) / self.duration_s
        return means


def transmissions(coverage: Coverage, station: int) -> Floats:
    """The expected transmission count (ETX) to each station, or infinity."""
    chances = coverage.round_trips(station)
    return np.where(chances >= _WORST_USABLE, 1 / np.maximum(chances, _WORST_USABLE), np.inf)


def next_hops(
    coverage: Coverage, usable: Sequence[bool], no_relays: Container[int] = ()
) -> list[int | None]:
    """Each node's next station on the way to the gateway, by fewest expected transmissions.

    Dijkstra's method, a row of links at a time, so that no n-by-n matrix is ever held.
    """
    gateway = len(usable)
    unvisited = np.array([*usable, True])
    costs = np.full(gateway + 1, np.inf)
    costs[gateway] = 0
    parents = np.full(gateway + 1, -1)
    while unvisited.any():
        station = int(np.where(unvisited, costs, np.inf).argmin())
        # Any further hop costs at least 1, so stop when no remaining route can improve.
        if not unvisited[station] or costs[station] + 1 >= costs[unvisited].max():
            break
        unvisited[station] = False
        if station in no_relays:
            continue
        through = costs[station] + transmissions(coverage, station)
        better = unvisited & (through < costs)
        costs[better], parents[better] = through[better], station
    return [None if parent < 0 else parent for parent in parents[:gateway].tolist()]
