"""The public settings that all gossiping nodes of a run share, and that a bundle stores.

Each update has a subclass, which is all that a deployed node knows of it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pdsgd_core.edge import Edge
from pdsgd_core.objectives import GradientSource, Objective
from pdsgd_core.packing import Layout
from pdsgd_core.randomness import Draws
from pdsgd_core.schedule import Schedule
from pdsgd_core.wire import REPLY, REQUEST, STATE, TOTAL, WireFormat

if TYPE_CHECKING:
    from pdsgd_core.node import Node, Parts

Variant = Literal["private", "no-attenuation", "conventional"]
ExchangeKind = Literal["settled", "sealed", "paper"]
WeightRule = Literal["stable", "paper"]
MaskRule = Literal["persistent", "paper"]

_STABLE_WEIGHT_BITS = 16
PAPER_MASK_EXPONENT = 1.2


@dataclass(frozen=True)
class Algorithm(ABC):
    update: ClassVar[str]
    scaling_tolerance: ClassVar[int] = 1  # how far readings may stray from their public scaling

    variant: Variant
    exchange: ExchangeKind
    schedule: Schedule
    weights: WeightRule
    mask: MaskRule
    dither: bool
    delta: float
    dimension: int
    state_bits: int
    key_bits: int

    @abstractmethod
    def build(self, parts: "Parts") -> "Node":
        """Join an exchange and an update."""

    def sampled(self, objective: Objective, calls: int = 1) -> GradientSource:
        """The objective as the update uses it. `calls`: of a user's gradient, for a mean."""
        return objective

    def with_shares(self, edges: list[list[Edge]], draws: Sequence[Draws]) -> list[list[Edge]]:
        """All nodes' edges, with any offset shares that the update needs."""
        return edges

    def fitted_to(self, objective: Objective) -> Self:
        """For a deployed node whose readings are not the ones that it was provisioned with."""
        return self

    def alone(self) -> Self:
        """For a node that is known to have no neighbours."""
        return self

    @cached_property
    def encrypted(self) -> bool:
        return self.variant != "conventional"

    @cached_property
    def paillier(self) -> bool:
        return self.encrypted and self.exchange != "sealed"

    @cached_property
    def plain(self) -> bool:
        """Whether states are simply broadcast."""
        return not self.encrypted

    @cached_property
    def settled(self) -> bool:
        """Whether edges have leaders and running totals."""
        return not self.plain and self.exchange != "paper"

    @cached_property
    def wire(self) -> WireFormat:
        if self.plain:
            return WireFormat(1, {STATE: self.vector_bytes}, hidden=(), broadcast=(STATE,))
        sizes = dict.fromkeys((REQUEST, REPLY), self.vector_bytes)
        if self.settled:
            sizes[TOTAL] = 8 * self.dimension
        if self.paillier:
            return WireFormat(1, sizes, hidden=(TOTAL,), broadcast=(REQUEST,))
        return WireFormat(2, sizes, hidden=(REQUEST, REPLY, TOTAL), broadcast=())

    @cached_property
    def vector_bytes(self) -> int:
        """Of a state or a weighted difference on the wire."""
        return self.layout.vector_bytes if self.paillier else 8 * self.dimension

    @cached_property
    def weight_step(self) -> float:
        """The real value of an integer weight of 1."""
        return self.delta if self.weights == "paper" else 2.0**-_STABLE_WEIGHT_BITS

    def weight_range(self, larger_degree: int) -> tuple[int, int]:
        """The least and the greatest integer that each end of an edge may pick."""
        if self.weights == "paper":
            return 1, math.floor(1 / Fraction(str(self.delta)))  # in floats 1 / 1e-5 is 99999.99
        greatest = math.isqrt(4**_STABLE_WEIGHT_BITS // (1 + larger_degree))
        return greatest // 2, greatest

    @cached_property
    def weight_bits(self) -> int:
        return self.weight_range(1)[1].bit_length()

    @cached_property
    def layout(self) -> Layout:
        """Slots hold a weight times the difference of two states, with its dither."""
        return Layout(self.dimension, self.state_bits + 1 + self.weight_bits, self.key_bits)

    def attenuation(self, round_number: int) -> float:
        return self.schedule.attenuation(round_number) if self.variant == "private" else 1.0

    def step_range(self, round_number: int) -> tuple[float, float]:
        """Each entry of the private stepsize is uniform. Returns its lower bound and width."""
        step = self.schedule.stepsize(round_number)
        if not self.encrypted:
            return step, 0.0
        if self.mask == "paper":
            return step, step / round_number**PAPER_MASK_EXPONENT
        return 0.0, 2 * step
