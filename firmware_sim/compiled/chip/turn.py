"""What the C node did while it ran, and what it shows of itself afterwards."""

import struct
from collections import Counter
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

NEVER_US, US_PER_S = 2**64 - 1, 1e6
# In the order of `pdsgd_work`, and then what no poll does.
TASKS = "pacing", "encrypt", "reply", "decrypt", "learn", "receive"
REPORT = struct.Struct("<Qd15I")


class Status(IntEnum):
    """As `pdsgd_status`."""

    RUNNING = 0
    FINISHED = 1
    NO_RECORD = 2
    STORAGE_TOO_SMALL = 3
    STORAGE_FAILED = 4
    RANDOM_FAILED = 5
    CIPHER_FAILED = 6
    NO_GRADIENT = 7
    OVERFLOW = 8
    NOT_FINITE = 9


class Report(NamedTuple):
    """As in firmware/ports/emulator/main.c. `pdsgd_counts` comes last."""

    wake_us: int
    began_s: float
    status: int
    worked_on: int
    resting: int
    round_number: int
    has_stepped: int
    steps: int
    incomplete_steps: int
    held_rounds: int
    jumped_rounds: int
    saves: int
    repeats: int
    malformed: int
    forged: int
    repeated: int
    late: int


COUNTS = Report._fields[Report._fields.index("steps") :]


@dataclass
class Turn:
    """The host runs ahead of the device, so these effects wait until their time has passed."""

    cycles: Counter[str] = field(default_factory=Counter)  # by task
    counts: Counter[str] = field(default_factory=Counter)  # how far each of COUNTS went up
    cipher_bytes: list[int] = field(default_factory=list)  # of each call
    published: list[bytes] = field(default_factory=list)
    settled_rows: list[int] = field(default_factory=list)  # the edges that got a term
    erased_pages: int = 0
    storage: bytes | None = None  # as it was left, if it changed
