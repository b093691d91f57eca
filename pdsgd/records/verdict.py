"""How a job ended, what it warns of, and whether the deployment would work."""

from collections.abc import Iterable
from typing import TypedDict

from pdsgd_core.errors import Notice


class WarningRecord(TypedDict):
    code: str
    """A stable name for the kind of warning"""
    message: str
    """What happened, and what to do about it"""


class Stopped(TypedDict):
    stop_reason: str
    """`finished`, `interrupted`, `battery`, `diverged` or `overflow`. Also `broker` for a live run
    that lost it, and `isolated` for a lone node that heard no neighbour"""
    stop_detail: str
    """Why it ended early, or empty"""


class Warned(TypedDict):
    warnings: list[WarningRecord]
    """What to know before trusting the figures"""


class Ending(Stopped, Warned):
    """What decides how a command ends."""


class Verdict(TypedDict):
    feasible: bool
    """True if nothing stands in the way"""
    text: str
    """What stands in the way: memory, the period, the battery, a network that does not
    exchange, or learning that gets nowhere"""


def as_warnings(notices: Iterable[Notice]) -> list[WarningRecord]:
    return [{"code": code, "message": message} for code, message in dict.fromkeys(notices)]
