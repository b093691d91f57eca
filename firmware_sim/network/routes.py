"""Routes for a mesh that limits the children of each parent, and the number of routers.

A router is the gateway or a relay. A child is a node that relays for nobody.
"""

from collections import Counter
from collections.abc import Container, Sequence

import numpy as np

from firmware_sim.hardware.radios import Crowding
from firmware_sim.network.coverage import Coverage, next_hops, transmissions
from pdsgd_core.arrays import Floats

# In transmissions: how much longer a route may be if it needs no new router. Tried in turn.
_ROUTER_PENALTIES = 1.0, 4.0, 16.0

Parents = Sequence[int | None]  # each node's next station. The gateway's number follows theirs


def crowding_of(parents: Parents) -> Crowding:
    gateway = len(parents)
    routers = {gateway, *parents} - {None}
    children = Counter(parent for node, parent in enumerate(parents) if node not in routers)
    at_relays = (children[relay] for relay in routers - {gateway})
    return Crowding(children[gateway], max(at_relays, default=0), len(routers))


def routes_within(
    limits: Crowding, coverage: Coverage, usable: Sequence[bool], no_relays: Container[int]
) -> Parents:
    """The shortest routes, unless they exceed the limits and others reach as many nodes."""
    shortest = next_hops(coverage, usable, no_relays)
    stranded = shortest.count(None)
    if not crowding_of(shortest).passes(limits) or len(usable) - stranded > limits.most_nodes:
        return shortest
    for penalty in _ROUTER_PENALTIES:
        parents = _Tree(limits, coverage, usable, no_relays, penalty).grow()
        if parents.count(None) == stranded:
            return parents
    return shortest


class _Tree:
    """Grows from the gateway. The node with the cheapest parent that has room joins next."""

    def __init__(
        self,
        limits: Crowding,
        coverage: Coverage,
        usable: Sequence[bool],
        no_relays: Container[int],
        penalty: float,
    ) -> None:
        self._limits, self._coverage, self._penalty = limits, coverage, penalty
        self._gateway = len(usable)
        stations = range(self._gateway + 1)
        self._waiting = np.array([*usable, False])
        self._may_relay = np.array([station not in no_relays for station in stations])
        self._is_router = np.array([station == self._gateway for station in stations])
        self._costs = np.where(self._is_router, 0.0, np.inf)  # finite once it has joined
        self._room = np.where(self._is_router, limits.gateway_children, limits.relay_children)
        self._offers = np.full(len(stations), np.inf)  # the least that joining could cost

    def grow(self) -> list[int | None]:
        parents: list[int | None] = [None] * self._gateway
        self._make_offers(self._gateway)
        while np.isfinite((offers := np.where(self._waiting, self._offers, np.inf)).min()):
            node = int(offers.argmin())
            links = transmissions(self._coverage, node)
            prices = self._prices() + links
            parent = int(prices.argmin())
            if prices[parent] > offers[node] + 1e-9:  # the parent that offered has filled up
                self._offers[node] = prices[parent]
                continue
            parents[node], self._waiting[node] = parent, False
            self._costs[node] = self._costs[parent] + links[parent]
            self._room[parent] -= 1
            self._make_offers(node)
            if not self._is_router[parent]:
                self._promote(parent, parents[parent])
        return parents

    def _promote(self, child: int, its_parent: int | None) -> None:
        assert its_parent is not None
        self._is_router[child] = True
        self._room[its_parent] += 1
        self._make_offers(child)
        self._make_offers(its_parent)

    def _prices(self) -> Floats:
        """The cost of routing through each station."""
        penalty = self._penalty if self._is_router.sum() < self._limits.routers else np.inf
        prices = self._costs + np.where(self._is_router, 0.0, penalty)
        return np.where(self._may_relay & (self._room > 0), prices, np.inf)

    def _make_offers(self, station: int) -> None:
        offered = self._prices()[station] + transmissions(self._coverage, station)
        np.minimum(self._offers, offered, out=self._offers)
