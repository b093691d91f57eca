"""A decryption's power and a randomiser's comb, each as one kernel."""

from collections.abc import Sequence

import numpy as np
from gmpy2 import invert, mpz, pack, powmod, unpack

from pdsgd_core.arrays import Integers
from pdsgd_core.jit import kernel
from pdsgd_core.paillier.comb import Shape
from pdsgd_core.paillier.vector.limbs import LIMB_BITS, LONG, SHORT, multiply

_WINDOW_BITS = 5


class _Ring:
    """The numbers modulo an odd one, into Montgomery's form and out of it."""

    def __init__(self, modulus: mpz) -> None:
        self._modulus = modulus
        self._count = next(n for n in (SHORT, LONG) if 4 * modulus < 1 << n * LIMB_BITS)
        self._r_inverse = invert(mpz(1) << self._count * LIMB_BITS, modulus)
        self.constants = self._limbs(modulus), int(invert(-modulus, 1 << LIMB_BITS))
        self.one = self.enter(mpz(1))

    def enter(self, number: mpz) -> Integers:
        return self._limbs((number << self._count * LIMB_BITS) % self._modulus)

    def leave(self, limbs: Integers) -> mpz:
        return pack(limbs.tolist(), LIMB_BITS) * self._r_inverse % self._modulus

    def _limbs(self, number: mpz) -> Integers:
        limbs = unpack(number, LIMB_BITS)
        return np.array(limbs + [0] * (self._count - len(limbs)), np.int64)


class VectorPower:
    """Raises numbers to one exponent."""

    def __init__(self, exponent: mpz, modulus: mpz) -> None:
        self._ring = _Ring(modulus)
        self._digits = np.array(unpack(exponent, _WINDOW_BITS)[::-1], np.int64).reshape(-1, 1)
        self(mpz(1))  # so that no round waits for the kernels to load

    def __call__(self, base: mpz) -> mpz:
        ring = self._ring
        table = np.tile(ring.one, (1, 1 << _WINDOW_BITS, 1))
        _fill_with_powers(table[0], ring.enter(base), *ring.constants)
        return ring.leave(_walk(table, self._digits, _WINDOW_BITS, *ring.constants))


class VectorComb:
    """Stands in for `Comb`. Here a short factor is no quicker, so entries are whole numbers."""

    def __init__(self, base: int, root: int, shape: Shape) -> None:
        self._root = mpz(root)
        self._square = square = self._root**2
        self._ring = ring = _Ring(square)
        self._tables = np.tile(ring.one, (shape.blocks, 1 << shape.window, 1))
        row = base % square
        for table in self._tables:
            for bit in range(shape.window):
                _extend_by_factor(table, 1 << bit, ring.enter(row), *ring.constants)
                row = powmod(row, 1 << shape.columns, square)
        self.power([0] * shape.blocks, 0)  # so that no round waits for the kernel to load

    def power(self, digits: Sequence[int], addend: int) -> mpz:
        """base^exponent * (1 + addend * root) modulo root^2."""
        root, ring = self._root, self._ring
        columns = np.array(digits, np.int64).reshape(-1, len(self._tables))
        product = ring.leave(_walk(self._tables, columns, 1, *ring.constants))
        return (product + product * addend % root * root) % self._square


@kernel
def _fill_with_powers(table: Integers, base: Integers, modulus: Integers, k: int) -> None:
    for entry in range(1, len(table)):
        multiply(table[entry], table[entry - 1], base, modulus, k)


@kernel
def _extend_by_factor(
    table: Integers, filled: int, factor: Integers, modulus: Integers, k: int
) -> None:
    for entry in range(filled):
        multiply(table[filled + entry], table[entry], factor, modulus, k)


@kernel
def _walk(
    tables: Integers, columns: Integers, squarings: int, modulus: Integers, k: int
) -> Integers:
    """For each column, square, and multiply by the entry of each table that its digit names."""
    product: Integers = tables[0, 0].copy()
    for column in columns:
        for _ in range(squarings):
            multiply(product, product, product, modulus, k)
        for table in range(len(tables)):
            multiply(product, product, tables[table, column[table]], modulus, k)
    return product
