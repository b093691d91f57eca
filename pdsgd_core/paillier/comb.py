"""Random powers of a fixed base modulo a square, from a Lim-Lee comb.

The exponent's bits are laid out in rows of `columns` bits, and `window` rows make a block. A
block's table has an entry for every value of one column, so a power takes one multiplication for
each column of each block, and one squaring between columns.

Modulo root^2, each entry is stored as factor * (1 + carry * root), with both numbers below root.
Carries add when entries multiply, which leaves only half-length factors to multiply by.
"""

import secrets
from collections.abc import Sequence
from operator import add, itemgetter
from typing import NamedTuple

from gmpy2 import invert, mpz, powmod

MAX_WINDOW = 16  # digits are drawn as 16-bit words


class Shape(NamedTuple):
    """A comb's dimensions. Its exponents have window * blocks * columns bits."""

    window: int
    blocks: int
    columns: int

    @property
    def entries(self) -> int:
        return self.blocks << self.window

    def random_digits(self) -> list[int]:
        """A uniform exponent, as one digit for each block of each column, highest column first.

        Each bit of the exponent is in exactly one digit, so it need never be put together.
        """
        words = memoryview(secrets.token_bytes(2 * self.blocks * self.columns)).cast("H")
        mask = (1 << self.window) - 1
        return [word & mask for word in words]


class Comb:
    """The tables of one base modulo root^2."""

    def __init__(self, base: int, root: int, shape: Shape) -> None:
        self._root = mpz(root)
        self._square = self._root**2
        rows = [base % self._square]
        for _ in range(shape.window * shape.blocks - 1):
            rows.append(powmod(rows[-1], 1 << shape.columns, self._square))
        entries = [
            entry
            for start in range(0, len(rows), shape.window)
            for entry in self._products(rows[start : start + shape.window])
        ]
        # gmpy2 reuses the buffers of double-length products. Entries made here, while no product
        # is being freed, take only what they need.
        self._factors = [mpz(factor) for factor, _ in entries]
        self._carries = [mpz(carry) for _, carry in entries]
        self._block_starts = list(range(0, shape.entries, 1 << shape.window)) * shape.columns
        self._blocks = shape.blocks

    def power(self, digits: Sequence[int], addend: int) -> mpz:
        """base^exponent * (1 + addend * root) modulo root^2. The second factor comes free."""
        root, square, blocks = self._root, self._square, self._blocks
        # Tables are larger than the caches. Fetching all entries first overlaps the cache misses.
        fetch = itemgetter(*map(add, self._block_starts, digits))
        factors, entry_carries = fetch(self._factors), fetch(self._carries)
        product, carries = mpz(1), mpz(0)
        for start in range(0, len(factors), blocks):
            product = product * product % square
            for factor in factors[start : start + blocks]:
                product = product * factor % square
            carries = sum(entry_carries[start : start + blocks], carries + carries)
        return (product + product * (carries + addend) % root * root) % square

    def _products(self, rows: Sequence[mpz]) -> list[tuple[mpz, mpz]]:
        """The factor and carry of the product of each subset of the rows, as Python integers."""
        root = self._root
        # Each factor's inverse is kept too: a multiplication is far cheaper than an inversion.
        entries = [(mpz(1), mpz(0), mpz(1))]
        for row in rows:
            high, row_factor = divmod(row, root)
            row_inverse = invert(row_factor, root)
            row_carry = high * row_inverse % root
            for factor, carry, inverse in entries.copy():
                high, factor = divmod(factor * row_factor, root)
                inverse = inverse * row_inverse % root
                entries.append((factor, (carry + row_carry + high * inverse) % root, inverse))
        return [(int(factor), int(carry)) for factor, carry, _ in entries]
