"""Whom the settings protect against."""

from typing import TypedDict


class Protection(TypedDict):
    text: str
    short: str
    from_outsiders: bool
    """Whether eavesdroppers and the broker are kept from states and gradients"""
    gradients_hidden: int
    """How many nodes hide their gradient from all neighbours"""
