"""How a job ended, what it warns of, and whether the deployment would work."""

from collections.abc import Iterable
from typing import TypedDict

from pdsgd_core.errors import Notice


class WarningRecord(TypedDict):
    code: str
    message: str


class Stopped(TypedDict):
    stop_reason: str
    """`finished`, `interrupted`, `battery`, `diverged` or `overflow`; on a real broker also
    `broker`, `isolated` or `no_model`. `stop_detail` explains an early stop"""
    stop_detail: str


class Warned(TypedDict):
    warnings: list[WarningRecord]
    """Each has a [`code`](warnings.md) and a `message`"""


class Ending(Stopped, Warned):
    """The keys that decide a command's exit code and last messages."""


class Verdict(TypedDict):
    feasible: bool
    text: str


def as_warnings(notices: Iterable[Notice]) -> list[WarningRecord]:
    return [{"code": code, "message": message} for code, message in dict.fromkeys(notices)]
