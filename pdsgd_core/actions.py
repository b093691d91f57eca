"""What a node asks of its driver. Actions happen in the order given."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from pdsgd_core.wire import HEADER_BYTES
from pdsgd_core.workload import Task


class Work(NamedTuple):
    """The node computed this much."""

    task: Task
    amount: int


@cache
def authentication(body_bytes: int) -> Work:
    """The work of making or checking one authentication tag."""
    return Work(Task.AUTHENTICATE, HEADER_BYTES + body_bytes)


class Publish(NamedTuple):
    """Send these bytes. `phase` is the rota's phase for a broadcast, and otherwise None."""

    kind: IntEnum  # one of its protocol's
    payload: bytes
    receivers: Sequence[int]
    phase: int | None


class Updated(NamedTuple):
    """The node has taken this round's step."""

    round_number: int
    complete: bool  # everything that it waited for came in time


Action = Work | Publish | Updated
