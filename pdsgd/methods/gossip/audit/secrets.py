"""Each node's gradient, Hessian and shares, and the part of them that a coalition holds."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

import numpy as np

from pdsgd.methods.gossip.audit.transcripts import recorded_coordinates
from pdsgd.methods.gossip.audit.views import HiddenShare, OffsetView
from pdsgd.methods.gossip.method import Gossip
from pdsgd_core.arrays import Floats
from pdsgd_core.primal_dual.offsets import draw_shares, plan_partners, share_spreads

_MOST_OTHERS = 100  # nodes further along the partnerships add next to nothing


class Secrets:
    def __init__(self, method: Gossip) -> None:
        algorithm, self._learning = method.algorithm, method.learning
        self._width = recorded_coordinates(algorithm)
        self.optimum = self._learning.solution.optimum[: self._width]
        spread = method.offset_spread
        self._plan = plan_partners(self._learning.graph.neighbours) if spread else []
        self._spreads = share_spreads(self._plan, spread)
        shares = draw_shares(self._plan, spread, algorithm.dimension, method.draws)
        self._shares = [share[: self._width] for share in shares]
        self._held: defaultdict[int, dict[int, int]] = defaultdict(dict)  # partner: its place
        for place, (adder, _, subtracter) in enumerate(self._plan):
            self._held[adder][subtracter] = self._held[subtracter][adder] = place

    @cached_property
    def gradients(self) -> Floats:
        """Every node's, at the optimum."""
        optimum, objectives = self._learning.solution.optimum, self._learning.objectives
        return np.array([each.full_gradient(optimum)[: self._width] for each in objectives])

    def curvature(self, node: int) -> Floats:
        return self._learning.objectives[node].hessian(self._learning.solution.optimum)

    def partners(self, node: int) -> list[int]:
        """The one with the narrowest share comes first."""
        held = self._held[node]
        return sorted(held, key=lambda partner: self._spreads[held[partner]])

    def offset(self, node: int, places: Collection[int] | None = None) -> Floats:
        """The sum of its shares, or of those at these places in the plan."""
        total = np.zeros(self._width)
        for place in self._held[node].values():
            if places is None or place in places:
                total += self._shares[place] * (1 if self._plan[place].adder == node else -1)
        return total

    def blind_gradient(self, members: Collection[int]) -> Floats:
        """Gradients add up to zero at the optimum, so the members' own give the others' mean."""
        outsiders = len(self.gradients) - len(members)
        return np.asarray(-self.gradients[list(members)].sum(axis=0) / outsiders)

    def place_of(self, node: int, go_between: int, turn: int) -> int:
        """Of the share that has this turn on the node's edge to its go-between."""
        held = self._held[node].values()
        return [place for place in held if self._plan[place].go_between == go_between][turn]

    def offset_view(
        self, victim: int, members: Collection[int], shown: Collection[int]
    ) -> OffsetView:
        """`shown`: the places of the shares that either end has withdrawn."""
        nearby: list[int] = [victim]
        hidden: set[int] = set()
        for node in nearby:  # which grows, breadth first
            for partner, place in self._held[node].items():
                if partner not in members and place not in shown:
                    hidden.add(place)
                    if partner not in nearby and len(nearby) <= _MOST_OTHERS:
                        nearby.append(partner)
        plan, spreads = self._plan, self._spreads
        return OffsetView(
            victim,
            self.offset(victim, {*self._held[victim].values()} - hidden),
            [HiddenShare(plan[at].adder, plan[at].subtracter, spreads[at]) for at in hidden],
            {node: self.gradients[node] - self.offset(node, hidden) for node in nearby[1:]},
            float(np.sqrt(np.mean(self.gradients**2))),
        )
