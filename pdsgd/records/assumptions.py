"""A hardware figure behind a result."""

from typing import TypedDict


class Assumption(TypedDict):
    of: str
    name: str
    value: float | None
    grade: str
    source: str
    from_profile: bool
    """Whether the figure is your own"""
