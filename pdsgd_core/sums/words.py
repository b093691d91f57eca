"""A symmetric matrix of moments as one whole number, so that adding numbers adds matrices.

Each entry of the upper triangle, row by row, is a little-endian word with room for every node's.
Where rows keep coming, the moments are weighted, and their weight is one more word. A last word of
zeros shows whether the masks have cancelled.
"""

import math
from collections.abc import Sequence

import numpy as np

from pdsgd_core.arrays import Floats

_CHECK_BYTES = 4


class Words:
    def __init__(self, column_bits: Sequence[int], nodes: int, weight_bits: int = 0) -> None:
        self._size, self._is_weighted = len(column_bits), weight_bits > 0
        self._upper = np.triu_indices(self._size)
        self._fraction_bits = [
            column_bits[i] + column_bits[j] for i, j in np.transpose(self._upper).tolist()
        ] + [weight_bits] * self._is_weighted
        # With its offset, a node's word is at most 2^(f + 1).
        self._bytes = [(bits + 1 + nodes.bit_length() + 7) // 8 for bits in self._fraction_bits]
        self.count = len(self._bytes)
        self.size_bytes = sum(self._bytes) + _CHECK_BYTES
        self.steps: Floats = 2.0 ** -np.array(column_bits)  # an entry's is its two columns' product

    def encode(self, moments: Floats, weight: float = 1.0) -> bytes:
        """Entries are clipped to [-1, 1], so no sum of them can spill into the next word."""
        entries = (weight * np.clip(moments[self._upper], -1, 1)).tolist()
        entries += [weight] * self._is_weighted
        words = (
            (round(math.ldexp(entry, bits)) + (1 << bits)).to_bytes(size, "little")
            for entry, bits, size in zip(entries, self._fraction_bits, self._bytes, strict=True)
        )
        return b"".join(words) + bytes(_CHECK_BYTES)

    def decode_mean(self, total: bytes, nodes: int) -> tuple[Floats, float] | None:
        """The mean weighted moments and the mean weight, or None if the total is invalid."""
        if any(total[-_CHECK_BYTES:]):
            return None
        entries, start = [], 0
        for bits, size in zip(self._fraction_bits, self._bytes, strict=True):
            word = int.from_bytes(total[start : start + size], "little") - (nodes << bits)
            entries.append(word / (nodes << bits))
            start += size
        if max(map(abs, entries)) > 1:
            return None
        weight = entries.pop() if self._is_weighted else 1.0
        mean = np.zeros((self._size, self._size))
        mean[self._upper] = mean.T[self._upper] = entries
        return mean, weight

    def to_bytes(self, number: int) -> bytes:
        """The number, modulo 256 to the size of a contribution."""
        return (number % (1 << 8 * self.size_bytes)).to_bytes(self.size_bytes, "little")
