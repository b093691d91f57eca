"""What each adversary gets to see. An attack is a function of one view, and of nothing else.

Tables have a row for each round, from round 1, and NaN where nothing was seen.
"""

from dataclasses import dataclass
from typing import NamedTuple

from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.edge import Edge
from pdsgd_core.packing import Layout
from pdsgd_core.primal_dual.constants import PrimalDual


@dataclass(frozen=True)
class WireView:
    """One request and its reply, as anyone on the path or at the broker has them."""

    modulus: int
    layout: Layout
    weight_range: tuple[int, int]
    request: bytes
    reply: bytes


@dataclass(frozen=True)
class NeighbourView:
    """A node's own past, and what it sent to and got from one neighbour: the victim."""

    algorithm: Algorithm
    edge: Edge  # its own end
    weight_range: tuple[int, int]
    states: Floats
    levels: Floats  # its states as it rounded them, in grid steps
    pulls: Floats  # how far all its neighbours moved it
    decrypted: Floats  # the victim's replies
    offsets: Floats  # what it added to its own replies
    totals_heard: Floats
    states_heard: Floats  # what the victim sent it without Paillier


@dataclass(frozen=True)
class CoalitionView:
    """All of a victim's neighbours, who can also open its requests, and know what arrived."""

    algorithm: Algorithm
    members: list[NeighbourView]
    victim_levels: Floats  # from the requests that reached any of them
    pulls: Floats  # how far they moved it in each round: the sum of their terms that it applied


@dataclass(frozen=True)
class SolveView:
    """All that the coalition gave to a victim's local solves. It follows from their totals."""

    algorithm: Algorithm
    constants: PrimalDual
    states: Floats  # as the victim rounded them
    terms: list[Floats]  # each member's new anchor, less the victim's state
    dual_moves: Floats  # y − y₀: the totals, and any share that was withdrawn in plain sight


class HiddenShare(NamedTuple):
    adder: int
    subtracter: int
    spread: float


@dataclass(frozen=True)
class OffsetView:
    """The most that a coalition could know of the offsets, were it to open every link."""

    victim: int
    known_offset: Floats  # the victim's shares that members hold, or saw withdrawn
    hidden: list[HiddenShare]  # all that touch the victim or the nodes below
    others: dict[int, Floats]  # nearby honest nodes' gradients at the optimum, less hidden shares
    gradient_spread: float  # over all nodes; the automatic offset all but publishes it


@dataclass(frozen=True)
class SealedView:
    """One request without Paillier, as anyone on the path or at the broker has it."""

    dimension: int
    message: bytes


@dataclass(frozen=True)
class ListenerView:
    """The conventional algorithm's plain messages, as they leave and reach one node."""

    algorithm: Algorithm
    weights: list[int]  # public
    states_sent: Floats
    states_heard: list[Floats]  # from each neighbour


def blind_weight(weight_range: tuple[int, int]) -> int:
    """The best guess at a factor from the public settings alone."""
    return sum(weight_range) // 2
