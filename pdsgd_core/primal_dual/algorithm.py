"""Builds a node that runs the primal-dual update."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pdsgd_core.algorithm import Algorithm
from pdsgd_core.edge import Edge
from pdsgd_core.node import Node, Parts
from pdsgd_core.objectives import GradientSource, Objective, WholeBatch
from pdsgd_core.objectives.base import largest_eigenvalue
from pdsgd_core.primal_dual.constants import PrimalDual
from pdsgd_core.primal_dual.exchange import AnchoredExchange
from pdsgd_core.primal_dual.local_solve import LocalSolve
from pdsgd_core.primal_dual.offsets import draw_shares, plan_partners
from pdsgd_core.randomness import Draws
from pdsgd_core.wire import REPLY, REQUEST, TOTAL, WireFormat


@dataclass(frozen=True)
class PrimalDualAlgorithm(Algorithm):
    update = "primal-dual"
    scaling_tolerance = 2  # its local solve adapts to a node's own curvature

    primal_dual: PrimalDual

    def build(self, parts: Parts) -> Node:
        edges, codec, cipher, draws, objective, state = parts
        exchange = AnchoredExchange(self, edges, codec, cipher, draws, state, self.primal_dual)
        return Node(
            state, exchange, LocalSolve(self.primal_dual, objective, exchange, draws), codec
        )

    def sampled(self, objective: Objective, calls: int = 1) -> GradientSource:
        return WholeBatch(objective, calls)

    def with_shares(self, edges: list[list[Edge]], draws: Sequence[Draws]) -> list[list[Edge]]:
        if not (spread := self.primal_dual.offset):
            return edges
        plan = plan_partners([[edge.peer for edge in own] for own in edges])
        shares = draw_shares(plan, spread, self.dimension, draws)
        ends = [{edge.peer: edge for edge in own} for own in edges]
        for (adder, via, subtracter), share in zip(plan, shares, strict=True):
            for holder, partner, own in (adder, subtracter, share), (subtracter, adder, -share):
                held, relayed = ends[holder][via], ends[via][holder]
                ends[holder][via] = replace(held, shares=(*held.shares, tuple(own.tolist())))
                ends[via][holder] = replace(relayed, relays=(*relayed.relays, partner))
        return [list(own.values()) for own in ends]

    def fitted_to(self, objective: Objective) -> Self:
        """Raise L to this node's own curvature if that is larger, or the solve would overshoot."""
        own = largest_eigenvalue(objective.hessian(np.zeros(self.dimension)))
        curvature = max(self.primal_dual.curvature, own)
        return replace(self, primal_dual=replace(self.primal_dual, curvature=curvature))

    def alone(self) -> Self:
        """The settings for learning alone, which withdraw every edge at once."""
        return replace(self, primal_dual=replace(self.primal_dual, gone_after_rounds=1))

    @cached_property
    def plain(self) -> bool:
        """It needs running totals even when nothing is encrypted."""
        return False

    @cached_property
    def wire(self) -> WireFormat:
        total_bytes = 8 * self.dimension + 1  # the last byte flags the partners that are gone
        reply_bytes = self.vector_bytes + total_bytes
        sizes = {REQUEST: self.vector_bytes, REPLY: reply_bytes, TOTAL: total_bytes}
        if self.paillier:
            return WireFormat(2, sizes, hidden=(REPLY, TOTAL), broadcast=(REQUEST,))
        return WireFormat(2, sizes, hidden=tuple(sizes) if self.encrypted else (), broadcast=())

    def attenuation(self, round_number: int) -> float:
        return 1.0
