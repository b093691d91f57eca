"""What is left of a network that ends broken."""

from typing import TypedDict


class Group(TypedDict):
    nodes: list[str]
    optimum: list[float]
    error: float


class Survivors(TypedDict):
    gone: list[str]
    optimum: list[float] | None
    error: float | None
    groups: list[Group]
    """Connected components, largest first: their `nodes`, own `optimum` and `error`"""
