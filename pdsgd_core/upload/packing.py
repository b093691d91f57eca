"""Rows as bits: each reading is a whole number of its column's steps, with no padding between.

first row u32 | rows u16 | more to come u8 | bits
"""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdsgd_core.arrays import Floats
from pdsgd_core.errors import PeerError

_HEAD = struct.Struct(">IH?")
_MOST_ROWS = 2**16 - 1


class Grid(NamedTuple):
    """The values that one column's readings are rounded to."""

    low: float
    step: float
    bits: int


class Part(NamedTuple):
    """One message of a node's rows."""

    first_row: int
    rows: Floats  # the features, and then the target
    has_more: bool


@dataclass(frozen=True)
class Packing:
    grids: tuple[Grid, ...]

    @cached_property
    def row_bits(self) -> int:
        return sum(grid.bits for grid in self.grids)

    def body_bytes(self, rows: int) -> int:
        return _HEAD.size + (rows * self.row_bits + 7) // 8

    def rows_within(self, body_bytes: int) -> int:
        """How many rows fit in a body, and at least one."""
        return min(_MOST_ROWS, max(1, 8 * (body_bytes - _HEAD.size) // self.row_bits))

    def pack(self, part: Part) -> bytes:
        lows, steps, widths = np.transpose(self.grids)
        counts = np.clip(np.rint((part.rows - lows) / steps), 0, 2**widths - 1).astype(np.int64)
        columns, shifts = self._places
        bits = (counts[:, columns] >> shifts & 1).astype(np.uint8)
        return _HEAD.pack(part.first_row, len(bits), part.has_more) + np.packbits(bits).tobytes()

    def unpack(self, body: bytes) -> Part:
        first_row, rows, has_more = _HEAD.unpack_from(body.ljust(_HEAD.size))
        if len(body) != self.body_bytes(rows):
            raise PeerError(f"{len(body)} bytes are not {rows} rows")
        lows, steps, widths = np.transpose(self.grids)
        bits = np.unpackbits(
            np.frombuffer(body[_HEAD.size :], np.uint8), count=rows * self.row_bits
        )
        values = bits.reshape(rows, self.row_bits) * 2.0 ** self._places[1]
        counts = np.add.reduceat(values, (np.cumsum(widths) - widths).astype(int), axis=1)
        return Part(first_row, lows + steps * counts, has_more)

    @cached_property
    def _places(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For each bit of a row, its column and its bit position in that column's value."""
        widths = [grid.bits for grid in self.grids]
        shifts = np.concatenate([np.arange(width)[::-1] for width in widths])
        return np.repeat(np.arange(len(widths)), widths), shifts
