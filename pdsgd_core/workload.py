"""The work that a node reports to its driver, which alone knows what it costs."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from pdsgd_core.cipher import Scheme
from pdsgd_core.packing import Layout


class Task(Enum):
    """A kind of work. Each comes with an amount, in the unit given here."""

    SET_UP = "neighbours"  # own keys, a link key for each neighbour, and all tables
    ENCRYPT = "requests"
    REPLY = "replies made"
    DECRYPT = "replies opened together"
    AUTHENTICATE = "bytes"  # one ChaCha20-Poly1305 call
    LEARN = "rounds"  # gradients, the update, and all else but Paillier and the cipher

    ADD_ROWS = "rows"  # to a node's moments
    BLEND = "own models"
    STREAM = "streams"  # of a mask, each as long as a contribution
    SEAL = "bytes sealed"  # one message of masked sums, made or checked
    HASH = "bytes hashed"
    PACK = "rows packed"  # for an upload

    __hash__ = object.__hash__  # Enum's own is slow, and prices are looked up for every message


class Use(NamedTuple):
    ram_bytes: int = 0
    flash_bytes: int = 0


class UpdateMemory(NamedTuple):
    """What an update needs beyond a gradient step's."""

    name: str = ""  # in the breakdown
    assumed: Use = Use()  # in firmware on a vendor's library, with 32-bit floats
    in_c_node: Use = Use()
    opened_bytes: int = 0  # the C node decrypts bodies this long, if longer than a state
    replaces_gossip: bool = False  # the C node then has none of its code or arrays


Parts = tuple[tuple[str, int], ...]  # operations that have cycle counts, and how often each runs


class Counted(NamedTuple):
    """What a task is made of: once, and for each unit of its amount."""

    task: Task
    once: Parts = ()
    each: Parts = ()


@dataclass(frozen=True)
class Workload:
    """What decides the price of each task, and the memory that a node needs."""

    scheme: Scheme | None  # None: no Paillier
    layout: Layout
    weight_bits: int
    neighbours: int
    data_bytes: int  # the node's own readings, as 32-bit floats
    body_bytes: int = 0  # of the longest message, where that is more than the vector
    keeps_ram: bool = True  # between rounds. If not, no table can be kept in RAM
    learning: Parts = ()  # of a round
    counted: tuple[Counted, ...] = ()  # any further tasks
    update_memory: UpdateMemory = field(default_factory=UpdateMemory)
    record_bytes: int = 0  # of each save, where that is not just the node's checkpoint
