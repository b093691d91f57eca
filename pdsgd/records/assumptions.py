"""A hardware figure behind a result."""

from typing import TypedDict


class Assumption(TypedDict):
    of: str
    """The board, battery or radio, or `network`"""
    name: str
    """The figure's name"""
    value: float | None
    """Its value, if it is one number"""
    grade: str
    """[How well it is known](../internals/cost-model.md#sources)"""
    source: str
    """Where it comes from"""
    from_profile: bool
    """Whether it is your own figure, from a profile or the scenario"""
