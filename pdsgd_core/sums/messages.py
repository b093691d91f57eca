"""The bodies of wire version 3. Numbers are big-endian, but for the words themselves."""

import hashlib
import math
import struct
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.errors import PeerError
from pdsgd_core.sums.masks import MODEL_DIGEST_BYTES, SALT_BYTES
from pdsgd_core.sums.roster import BATCH_BYTES, Roster

MODEL_ID_BYTES, REQUEST_ID_BYTES = 4, 8
_ANNOUNCEMENT = struct.Struct(">BBHf")


class SumKind(IntEnum):
    REQUEST = 1  # from the collector to a keeper
    REPLY = 2
    CONTRIBUTION = 5
    MODEL = 6
    REFUSAL = 7
    STATUS = 8


class Next(IntEnum):
    """What a MODEL message asks of a node."""

    AGAIN = 0  # contribute to this sum again, with this committee and at this model
    WAIT = 1  # the sum is over
    STOP = 2  # and so is the job


class Refusal(IntEnum):
    OTHER_SET = 1
    OTHER_MODEL = 2
    OLD_SUM = 3
    SMALL_SET = 4
    NOT_ALLOWED = 5


def _cut(body: bytes, *sizes: int) -> list[bytes]:
    if len(body) != sum(sizes):
        raise PeerError(f"a body has {len(body)} bytes, not {sum(sizes)}")
    return [body[sum(sizes[:at]) : sum(sizes[: at + 1])] for at in range(len(sizes))]


class Contribution(NamedTuple):
    """A node with no rows sends neither salt nor words."""

    committee: int
    model_id: bytes  # the start of the digest
    salt: bytes = b""
    words: bytes = b""  # masked

    def pack(self) -> bytes:
        return self.committee.to_bytes(2) + self.model_id + self.salt + self.words

    @classmethod
    def unpack(cls, body: bytes, roster: Roster) -> Self:
        of_rows = (SALT_BYTES, roster.words.size_bytes) if has_rows(body) else ()
        committee, *rest = _cut(body, 2, MODEL_ID_BYTES, *of_rows)
        return cls(int.from_bytes(committee), *rest)


def has_rows(contribution: bytes) -> bool:
    return len(contribution) > 2 + MODEL_ID_BYTES


class Request(NamedTuple):
    committee: int
    model_digest: bytes
    salts: Mapping[int, bytes]  # by node, for those in the set

    def pack(self, roster: Roster) -> bytes:
        return self.committee.to_bytes(2) + self.model_digest + pack_set(self.salts, roster)

    @classmethod
    def unpack(cls, body: bytes, roster: Roster) -> Self:
        start = 2 + MODEL_DIGEST_BYTES
        return cls(int.from_bytes(body[:2]), body[2:start], unpack_set(body[start:], roster))


def pack_set(salts: Mapping[int, bytes], roster: Roster) -> bytes:
    """A bit for each node, and then the salts of those whose bit is set."""
    bitmap = bytearray((roster.nodes + 7) // 8)
    for node in salts:
        bitmap[node // 8] |= 1 << node % 8
    return bytes(bitmap) + b"".join(salts[node] for node in sorted(salts))


def unpack_set(packed: bytes, roster: Roster) -> dict[int, bytes]:
    start = (roster.nodes + 7) // 8
    bitmap = packed[:start].ljust(start, b"\0")
    nodes = [node for node in range(roster.nodes) if is_in_set(node, bitmap)]
    _, salts = _cut(packed, start, SALT_BYTES * len(nodes))
    return {node: salts[SALT_BYTES * at : SALT_BYTES * (at + 1)] for at, node in enumerate(nodes)}


def is_in_set(node: int, packed: bytes) -> bool:
    return bool(packed[node // 8] >> node % 8 & 1)


def request_id(body: bytes) -> bytes:
    return hashlib.sha256(body).digest()[:REQUEST_ID_BYTES]


class Reply(NamedTuple):
    request_id: bytes
    streams: bytes  # their sum

    def pack(self) -> bytes:
        return self.request_id + self.streams

    @classmethod
    def unpack(cls, body: bytes, roster: Roster) -> Self:
        return cls(*_cut(body, REQUEST_ID_BYTES, roster.words.size_bytes))


def unpack_model(model: bytes) -> Floats:
    return np.frombuffer(model, ">f8").astype(np.float64)


class Announcement(NamedTuple):
    """A MODEL message."""

    next: Next
    counted: bool  # the receiver's rows were in this sum, and it was opened
    committee: int
    age_s: float  # since this sum's start, which may be yet to come. NaN: not known
    model: bytes  # f64 each, in the data's units
    spreads: bytes = b""  # f32 each, of the features
    batch: int | None = None  # for the node's next rows, if they keep coming. 0: none yet

    def pack(self) -> bytes:
        batch = b"" if self.batch is None else self.batch.to_bytes(BATCH_BYTES)
        return _ANNOUNCEMENT.pack(*self[:4]) + self.model + self.spreads + batch

    @classmethod
    def unpack(cls, body: bytes, roster: Roster) -> Self:
        head, model, spreads, batch = _cut(body, *_announcement_sizes(roster))
        step, counted, committee, age_s = _ANNOUNCEMENT.unpack(head)
        if step > max(Next) or not roster.is_committee(committee):
            raise PeerError("a model comes with no valid step or committee")
        numbers = [*unpack_model(model), *np.frombuffer(spreads, ">f4")]
        if math.isinf(age_s) or not np.isfinite(numbers).all():
            raise PeerError("a model or its time is not finite")
        next_batch = int.from_bytes(batch) if batch else None
        return cls(Next(step), bool(counted), committee, age_s, model, spreads, next_batch)


def _announcement_sizes(roster: Roster) -> tuple[int, ...]:
    batch_bytes = 0 if roster.memory is None else BATCH_BYTES
    return _ANNOUNCEMENT.size, 8 * roster.dimension, roster.spreads_bytes, batch_bytes


def body_bytes(roster: Roster) -> dict[SumKind, int]:
    """The longest body of each kind that may need fragmenting."""
    whole_set = len(pack_set({}, roster)) + SALT_BYTES * roster.nodes
    return {
        SumKind.CONTRIBUTION: 2 + MODEL_ID_BYTES + SALT_BYTES + roster.words.size_bytes,
        SumKind.REQUEST: 2 + MODEL_DIGEST_BYTES + whole_set,
        SumKind.REPLY: REQUEST_ID_BYTES + roster.words.size_bytes,
        SumKind.MODEL: sum(_announcement_sizes(roster)),
    }
