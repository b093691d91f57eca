"""How well readings were predicted before they were learnt, where rows keep coming."""

from typing import NotRequired, TypedDict


class Rivals(TypedDict):
    own_model: float
    """Of the model that each node was using"""
    shared: float
    """Of the shared model"""
    alone: float
    """Had it fitted its own rows only, with the same fading"""
    constant: float
    """Of its own fading mean"""
    last_value: NotRequired[float]
    """For a linear forecast: of repeating the latest reading"""


class Stretch(TypedDict):
    end_s: float
    """When its last sum began"""
    losses: Rivals
    """As above"""


class LateJoiner(TypedDict):
    id: str
    """The node"""
    first_sum: int
    """The first that it had rows for"""
    losses: Rivals
    """As above, in the few sums after that"""


class OverTime(TypedDict):
    rows: int
    """Those scored: all but the ones of each node's first sum"""
    retention: float
    """The share of the total that each sum keeps"""
    losses: Rivals
    """The mean over nodes and sums: squared error in the target's units, or log loss"""
    stretches: list[Stretch]
    """The same, in up to 100 stretches of time"""
    late_joiners: list[LateJoiner]
    """The nodes that were off at the start"""
