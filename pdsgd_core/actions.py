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
    """Of making or checking one seal."""
    return Work(Task.AUTHENTICATE, HEADER_BYTES + body_bytes)


class Publish(NamedTuple):
    """Send these bytes. A message for several neighbours has the rota's phase; others, None."""

    kind: IntEnum  # one of its protocol's
    payload: bytes
    receivers: Sequence[int]
    phase: int | None


class Updated(NamedTuple):
    """The node has taken this round's step."""

    round_number: int
    complete: bool  # everything that it waited for came in time


Action = Work | Publish | Updated
