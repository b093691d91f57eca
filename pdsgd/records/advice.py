"""What to change first, to make the batteries last."""

from typing import TypedDict


class Remedy(TypedDict):
    key: str
    """A scenario key"""
    value: str | float
    """What to set it to. It is never the run's own value"""
    catch: str
    """What that costs in return, if anything"""


class Advice(TypedDict):
    node: str
    """The node whose battery runs out first"""
    largest_cost: str
    """What it spends most on, as the screen names it"""
    share: float
    """Of all that leaves its battery in the rounds"""
    self_discharge_share: float
    """What the battery loses by itself, as a share of the same. No figure for a round counts it"""
    remedies: list[Remedy]
    """Settings that lower those costs. They are not tried: run again to see what each gains"""
