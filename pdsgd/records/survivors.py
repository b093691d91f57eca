"""What is left of a network that ends broken."""

from typing import TypedDict


class Group(TypedDict):
    nodes: list[str]
    """Its members"""
    optimum: list[float]
    """The optimum of their own data"""
    error: float
    """Their error against that"""


class Survivors(TypedDict):
    gone: list[str]
    """The nodes that no longer run"""
    optimum: list[float] | None
    """The largest group's optimum"""
    error: float | None
    """The sum of the groups' errors"""
    groups: list[Group]
    """Nodes that still reach each other, the largest group first"""
