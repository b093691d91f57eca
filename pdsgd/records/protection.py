"""Whom the settings protect against."""

from typing import TypedDict


class Protection(TypedDict):
    text: str
    """The line on the screen"""
    short: str
    """Who learns what about the readings, for [a comparison](../guides/comparing.md)"""
    from_outsiders: bool
    """Whether states and gradients are kept from eavesdroppers and the broker"""
    gradients_hidden: int
    """How many nodes have an offset or a mask that hides their gradient from all neighbours"""
