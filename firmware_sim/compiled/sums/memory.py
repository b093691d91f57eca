"""The static arrays that `pdsgd_sums_memory` in firmware/include/pdsgd/sums_state.h asks for."""

from typing import NamedTuple

import numpy as np

from firmware_sim.compiled.node.literals import Code, Value
from firmware_sim.compiled.node.updates import Arrays
from pdsgd_core.own_model import FOLDS
from pdsgd_core.sums.link import LEAST_PACKET_BYTES, MOST_PIECES, PIECE_HEADER_BYTES, piece_sizes
from pdsgd_core.sums.messages import SumKind, body_bytes
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import OVERHEAD_BYTES

_HEAD = np.dtype(
    [("checksum", "<u4"), ("serial", "<u4"), ("round", "<u4"), ("format", "<u2"), ("", "V2")]
)
_COUNTERS = "layout", "ended", "batch", "frozen_batch", "rows", "batches"
_SUMS = np.dtype(
    [
        *((name, "<u4") for name in _COUNTERS),
        *(("salt", "V4"), ("strength", "<f4"), ("committee", "<u2")),
        *(("finished", "?"), ("has_model", "?"), ("promise", "V52")),
    ]
)
# As on a little-endian 32-bit core.
_TYPES: dict[str, np.dtype] = {
    "pdsgd_record_head": _HEAD,
    "pdsgd_sums_record": _SUMS,
    "pdsgd_sums_state": np.dtype("V64"),
    "double": np.dtype("<f8"),
    "float": np.dtype("<f4"),
    "uint16_t": np.dtype("<u2"),
    "uint8_t": np.dtype("u1"),
}


class NodeMemory(NamedTuple):
    saved: Arrays  # the record, in order
    kept: Arrays  # while there is power
    in_a_sum: Arrays
    after_a_sum: Arrays  # in the same place

    @classmethod
    def of(cls, roster: Roster, is_keeper: bool) -> "NodeMemory":
        """The record is the same for a keeper, so that a longer roster may choose others."""
        dimension, sizes = roster.dimension, body_bytes(roster)
        saved: Arrays = {
            "head": ("pdsgd_record_head", 1),
            "record": ("pdsgd_sums_record", 1),
            "model": ("double", dimension),
        }
        kept: Arrays = {"state": ("pdsgd_sums_state", 1)}
        keep_coming, blends = roster.memory is not None, roster.loss == "linear"
        of_rows = saved if keep_coming else kept  # stored rows can be summed afresh
        of_rows["moments"] = "double", _triangle(dimension + 1)
        if blends:
            saved |= {"own_model": ("double", dimension), "spreads": ("float", dimension - 1)}
        if blends and keep_coming:
            saved["folds"] = "float", FOLDS * _triangle(dimension + 1)
        of_rows["words"] = "uint8_t", roster.words.size_bytes
        if spare_bytes := -as_dtype(saved).itemsize % 8:
            saved["padding"] = "uint8_t", spare_bytes

        heard_bytes = max(sizes[SumKind.MODEL], sizes[SumKind.REQUEST] * is_keeper)
        pieces = len(piece_sizes(heard_bytes, LEAST_PACKET_BYTES))
        sent_bytes = PIECE_HEADER_BYTES + OVERHEAD_BYTES + sizes[SumKind.CONTRIBUTION]
        in_a_sum: Arrays = {
            "row": ("double", dimension + 1),
            "part_bytes": ("uint16_t", min(MOST_PIECES, pieces)),
            "inbox": ("uint8_t", OVERHEAD_BYTES + heard_bytes),
            "outbox": ("uint8_t", sent_bytes),
        }
        solving = _triangle(dimension) + 2 * dimension
        return cls(saved, kept, in_a_sum, {"solving": ("double", solving)} if blends else {})

    @property
    def record_bytes(self) -> int:
        return as_dtype(self.saved).itemsize

    @property
    def ram_bytes(self) -> int:
        saved, kept, *overlaid = (as_dtype(arrays).itemsize for arrays in self)
        return saved + kept + max(overlaid)

    def source(self) -> tuple[str, dict[str, Value]]:
        """The definitions, and the fields of the `pdsgd_sums_memory` that points to them."""
        text = f"static struct {{\n{_members(self.saved, 1)}}} record;\n"
        text += f"static struct {{\n{_members(self.kept, 1)}}} kept;\n"
        text += f"static union {{\n    struct {{\n{_members(self.in_a_sum, 2)}    }} in_a_sum;\n"
        text += f"{_members(self.after_a_sum, 1)}}} passing;\n"
        owners = "record", "kept", "passing.in_a_sum", "passing"
        fields: dict[str, Value] = {
            name: Code(f"{owner}.{name}")
            for owner, arrays in zip(owners, self, strict=True)
            for name in arrays
            if name not in ("head", "padding")
        }
        return text, fields | {
            "words_bytes": (self.saved | self.kept)["words"][1],
            "inbox_bytes": self.in_a_sum["inbox"][1],
            "most_pieces": self.in_a_sum["part_bytes"][1],
        }


def as_dtype(arrays: Arrays) -> np.dtype:
    return np.dtype([(name, _TYPES[kind], (count,)) for name, (kind, count) in arrays.items()])


def _triangle(side: int) -> int:
    return side * (side + 1) // 2


def _members(arrays: Arrays, depth: int) -> str:
    return "".join(f"{'    ' * depth}{kind} {name}[{n}];\n" for name, (kind, n) in arrays.items())
