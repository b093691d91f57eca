"""Prequential losses: each streamed row is scored before it is learnt."""

from typing import NotRequired, TypedDict


class Rivals(TypedDict):
    own_model: float
    shared: float
    alone: float
    constant: float
    last_value: NotRequired[float]


class Stretch(TypedDict):
    end_s: float
    losses: Rivals


class LateJoiner(TypedDict):
    id: str
    first_sum: int
    losses: Rivals


class OverTime(TypedDict):
    rows: int
    """Rows scored: all but those of each node's first sum"""
    retention: float
    losses: Rivals
    """Of each node's `own_model`, the `shared` one, a fit to its rows `alone`, its fading mean
    (`constant`) and `last_value`"""
    stretches: list[Stretch]
    """The same `losses` in up to 100 intervals, each with its last sum's start, `end_s`"""
    late_joiners: list[LateJoiner]
    """Each late node's `id`, `first_sum`, and `losses` in the next few sums"""
