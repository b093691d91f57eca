"""The saved record, as firmware/src/node/record.c keeps it on a little-endian core."""

import struct
import zlib

import numpy as np

from firmware_sim.compiled.node.plan import NodePlan
from pdsgd_core.arrays import Floats

_FORMAT = 1
_HEAD_BYTES = 16


def first_record(plan: NodePlan) -> bytes:
    state, degree = np.asarray(plan.first_state, "<f8").tobytes(), len(plan.edges)
    body = state + bytes(len(state) * (1 + 2 * degree) + 8 * degree)  # nothing owed, and no totals
    return as_first_record(body + plan.update.first_saved(state, degree), plan.run_id, plan.number)


def as_first_record(body: bytes, run_id: bytes, number: int) -> bytes:
    """What storage must start with. Without it, erased flash would pass for a fresh start."""
    serial, round_number, has_stepped = 1, 0, False
    record = struct.pack("<IIHH", serial, round_number, _FORMAT, has_stepped) + body
    return struct.pack("<I", zlib.crc32(record, zlib.crc32(run_id, number))) + record


def is_untouched(storage: bytes, run_id: bytes, number: int) -> bool:
    """Whether it holds the first record and nothing else, so that no node has run from it."""
    check = zlib.crc32(storage[4:], zlib.crc32(run_id, number))
    return storage[:12] == struct.pack("<III", check, 1, 0)


def state_in(record: bytes, plan: NodePlan) -> Floats:
    return np.frombuffer(record, "<f8", plan.algorithm.dimension, _HEAD_BYTES)
