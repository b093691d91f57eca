"""What a pacer asks of its driver beyond a node's own actions, and what it shows of itself."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from pdsgd_core.actions import Action


class Save(NamedTuple):
    """Write the node's checkpoint, whole, before going on."""


class Held(NamedTuple):
    """The round has ended with no step, since nobody was heard."""

    round_number: int


class Listen(NamedTuple):
    """Whether the node expects a message. If not, its radio need not poll."""

    on: bool


PacedAction = Action | Save | Held | Listen
SAVE = Save()


class Stage(IntEnum):
    RESTING = 0  # between rounds
    IN_ROUND = 1
    CLOSING = 2  # after the last round
    DONE = 3


@dataclass(slots=True)
class Counts:
    repeats: int = 0
    skipped_rounds: int = 0  # held, or skipped to catch up
