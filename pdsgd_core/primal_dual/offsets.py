"""Who shares an offset with whom, and the shares themselves.

Partners are two edges apart. So they are not neighbours, and yet one node, their *go-between*,
hears both and can tell each when the other is gone.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pdsgd_core.arrays import Floats
from pdsgd_core.graphs import Groups
from pdsgd_core.randomness import Draws, Purpose, box_muller

MOST_SHARES_PER_EDGE = 8  # each has a bit in the go-between's `news` byte
_PARTNERS_WANTED = 3
_CANDIDATES = 48

Neighbours = Sequence[Sequence[int]]


class Partnership(NamedTuple):
    adder: int
    go_between: int
    subtracter: int


def plan_partners(neighbours: Neighbours) -> list[Partnership]:
    """Public. Colluders learn the sum of the gradients over each group that partnerships join, so
    a node first picks partners from other groups, and then through other go-betweens."""
    plan: list[Partnership] = []
    partners: list[set[int]] = [set() for _ in neighbours]
    carried: Counter[tuple[int, int]] = Counter()  # shares, by holder and go-between
    groups = Groups(range(len(neighbours)))
    places = [{peer: place for place, peer in enumerate(peers)} for peers in neighbours]
    nearby = [
        list(islice(_two_edges_away(node, neighbours, places), _CANDIDATES))
        for node in range(len(neighbours))
    ]
    for wanted in range(1, _PARTNERS_WANTED + 1):
        for node, candidates in enumerate(nearby):
            ranked = [
                (groups.together(node, far), carried[node, via], len(partners[far]), n, via, far)
                for n, (via, far) in enumerate(candidates)
                if far not in partners[node]
                and max(carried[node, via], carried[far, via]) < MOST_SHARES_PER_EDGE
            ]
            if not ranked:
                continue
            same_group, *_, via, far = min(ranked)
            if len(partners[node]) < wanted or not same_group:
                plan.append(Partnership(node, via, far))
                partners[node].add(far)
                partners[far].add(node)
                carried.update([(node, via), (far, via)])
                groups.join(node, far)
    return plan


def _two_edges_away(
    node: int, neighbours: Neighbours, places: Sequence[dict[int, int]]
) -> Iterator[tuple[int, int]]:
    """Go-betweens and partners. Each node starts at its own place, which spreads a hub's load."""
    if len(neighbours[node]) == len(neighbours) - 1:
        return
    for step in range(1, max(len(neighbours[via]) for via in neighbours[node])):
        for via in neighbours[node]:
            if step < len(peers := neighbours[via]):
                far = peers[(places[via][node] + step) % len(peers)]
                if far not in places[node]:
                    yield via, far


def share_spreads(plan: Sequence[Partnership], spread: float) -> list[float]:
    """Each share's standard deviation, so that every node's offset has at least `spread`."""
    held = Counter(node for each in plan for node in (each.adder, each.subtracter))
    return [spread / math.sqrt(min(held[adder], held[subtracter])) for adder, _, subtracter in plan]


def draw_shares(
    plan: Sequence[Partnership], spread: float, dimension: int, draws: Sequence[Draws]
) -> list[Floats]:
    return [
        box_muller(draws[adder].uniforms(Purpose.SHARES, subtracter, 2 * dimension)) * size
        for (adder, _, subtracter), size in zip(plan, share_spreads(plan, spread), strict=True)
    ]
