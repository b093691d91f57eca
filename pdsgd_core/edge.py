"""What a node knows of one neighbour."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Edge:
    """One end's view of an edge."""

    peer: int
    weight: int  # this end's private factor; for the plain exchange, the public product
    greatest_weight: int  # public: what either factor can be at most
    asks: tuple[bool, ...]  # in each phase of the rota, whether this end sends its state
    answers: tuple[bool, ...]  # and whether the other end does
    shares: tuple[tuple[float, ...], ...] = ()  # of the offset, with partners beyond the peer
    relays: tuple[int, ...] = ()  # the peer's partners beyond this end, in the order of its shares
