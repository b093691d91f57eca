"""The saved record of a C node of masked sums."""

import json
import zlib

import numpy as np

from firmware_sim.compiled.node.record import as_first_record
from firmware_sim.compiled.sums.memory import NodeMemory, as_dtype
from firmware_sim.compiled.sums.plan import SumsPlan
from pdsgd_core.sums.roster import Roster


def record_type(roster: Roster) -> np.dtype:
    return as_dtype(NodeMemory.of(roster, is_keeper=False).saved)


def layout_checksum(roster: Roster) -> int:
    """Of all that sets a record's layout and meaning. Seats, keepers and keys may change."""
    ranges = [column.valid and [*map(float, column.valid)] for column in roster.columns]
    words = roster.nodes.bit_length(), roster.weight_bits
    meaning = roster.loss, ranges, roster.own_intercepts, roster.memory is None, words
    return zlib.crc32(json.dumps(meaning).encode())


def first_record(plan: SumsPlan) -> bytes:
    record = np.zeros((), record_type(plan.roster))
    record["record"]["layout"] = layout_checksum(plan.roster)
    return as_first_record(record.tobytes()[record["head"].nbytes :], plan.run_id, plan.number)
