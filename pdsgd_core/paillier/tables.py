"""The fixed-base tables of one process: how large to make them, and who shares them."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from gmpy2 import mpz

from pdsgd_core.cipher import Scheme
from pdsgd_core.errors import InputError
from pdsgd_core.paillier import vector
from pdsgd_core.paillier.comb import MAX_WINDOW, Comb, Shape
from pdsgd_core.paillier.keys import PublicKey, randomiser_bits

# Times, as multiples of one multiplication by a table entry. Only their rough ratios matter.
_SQUARING_COST = 1.5
_ENTRY_COST = 7.0  # an entry of the neighbours' table and of both the owner's

# Beyond its digits, an entry holds two gmpy2 objects, two list slots and allocator padding.
_ENTRY_OVERHEAD_BYTES = 240


class Powers(Protocol):
    def power(self, digits: Sequence[int], addend: int) -> mpz: ...


class TableStore:
    """Builds each key's tables once, for all the nodes of a process.

    `uses_per_key` is the number of encryptions expected under one key, its owner's requests and
    all its neighbours' replies together. It only tunes speed. `budget_bytes` bounds the tables of
    all `keys` keys, the owners' included. Textbook keys need none.
    """

    def __init__(
        self, key_bits: int, keys: int, uses_per_key: int, budget_bytes: int, scheme: Scheme = "djn"
    ) -> None:
        self._exponent_bits = randomiser_bits(scheme, key_bits)
        shapes = list(_shapes(self._exponent_bits))
        # An entry modulo n^2 has two numbers as long as n; those modulo p^2 and q^2 have half.
        entry_bytes = keys * (4 * key_bits // 8 + 3 * _ENTRY_OVERHEAD_BYTES)
        fitting = [shape for shape in shapes if shape.entries * entry_bytes <= budget_bytes]
        if not fitting:
            least_bytes = min(shape.entries for shape in shapes) * entry_bytes
            raise InputError(
                f"The tables of {keys} keys of {key_bits} bits do not fit in {budget_bytes} bytes. "
                f"Allow at least {least_bytes} bytes."
            )
        self.shape = min(fitting, key=lambda shape: _cost(shape, uses_per_key))
        self.planned_bytes = self.shape.entries * entry_bytes
        self._key_bits = key_bits
        self._keys = keys
        self._combs: dict[tuple[int, int], dict[int, Powers]] = {}

    def comb(self, key: PublicKey, root: int) -> Powers:
        """The table of a key's base modulo root^2, where root is n or, for the owner, p or q."""
        n, base = key.n, key.base
        if key.key_bits != self._key_bits:
            raise ValueError(f"a key of {key.key_bits} bits in a store for {self._key_bits}")
        if base is None or randomiser_bits(key.scheme, key.key_bits) > self._exponent_bits:
            raise ValueError(f"a {key.scheme} key in a store for another scheme")
        if (n, base) not in self._combs and len(self._combs) == self._keys:
            raise ValueError(f"the memory budget was planned for only {self._keys} keys")
        combs = self._combs.setdefault((n, base), {})
        if root not in combs:
            combs[root] = _comb(base, root, self.shape)
        return combs[root]


def _comb(base: int, root: int, shape: Shape) -> Powers:
    if vector.suits(mpz(root) ** 2):
        from pdsgd_core.paillier.vector.powers import VectorComb

        return VectorComb(base, root, shape)
    return Comb(base, root, shape)


def _shapes(exponent_bits: int) -> Iterator[Shape]:
    """Every comb shape that covers the exponent with no unused block or column."""
    for window in range(1, MAX_WINDOW + 1):
        digits = -(-exponent_bits // window)
        for blocks in sorted({-(-digits // columns) for columns in range(1, digits + 1)}):
            yield Shape(window, blocks, -(-digits // blocks))


def _cost(shape: Shape, uses: int) -> float:
    """The time to build one key's tables and use them."""
    use = shape.blocks * shape.columns + _SQUARING_COST * (shape.columns - 1)
    return _ENTRY_COST * shape.entries + uses * use
