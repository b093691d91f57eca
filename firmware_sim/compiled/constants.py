"""Paillier keys as C source, in the form that firmware/include/pdsgd/keys.h describes."""

from collections.abc import Iterable, Iterator

from gmpy2 import invert, mpz, powmod

from firmware_sim.hardware.counted import WIDEST_SLOT_BITS, WIDEST_WEIGHT_BITS, padded_bits
from firmware_sim.hardware.counting import Comb
from pdsgd_core.errors import InputError
from pdsgd_core.packing import Layout
from pdsgd_core.paillier import PrivateKey, PublicKey

LIMB_BITS = 32
_LIMBS_ON_A_LINE = 8


def prime_limbs(key_bits: int) -> int:
    """The limbs that hold a prime of the key: a multiple of 4."""
    return padded_bits(key_bits) // 2 // LIMB_BITS


def limbs_source(name: str, numbers: Iterable[int], limbs: int) -> str:
    """A static array of the numbers side by side, each in so many limbs."""
    words = [word for number in numbers for word in _words(number, limbs)]
    lines = (words[at : at + _LIMBS_ON_A_LINE] for at in range(0, len(words), _LIMBS_ON_A_LINE))
    body = "".join(f"    {', '.join(line)},\n" for line in lines)
    return f"static const pdsgd_limb {name}[] = {{\n{body}}};\n"


def modulus_source(array: str, value: int, limbs: int) -> str:
    """The initialiser of a `pdsgd_modulus` whose limbs are in the named array."""
    inverse = ", ".join(_words(pow(-value, -1, 1 << 4 * LIMB_BITS), 4))
    return f"{{{array}, {limbs}, {{{inverse}}}}}"


def layout_source(name: str, layout: Layout, weight_bits: int) -> str:
    """Defines `const pdsgd_layout name`."""
    if layout.slot_bits > WIDEST_SLOT_BITS or weight_bits > WIDEST_WEIGHT_BITS:
        raise InputError(
            f"The C node takes slots of up to {WIDEST_SLOT_BITS} bits and weights of up to "
            f"{WIDEST_WEIGHT_BITS}, not {layout.slot_bits} and {weight_bits}. "
            'Lower crypto.state_bits, or set algorithm.weights = "stable".'
        )
    return (
        f"const pdsgd_layout {name} = {{.dimension = {layout.dimension}, "
        f".key_bits = {layout.key_bits}, .slot_bits = {layout.slot_bits}, "
        f".weight_bits = {weight_bits}}};\n"
    )


def public_key_source(name: str, key: PublicKey, comb: Comb) -> str:
    """Defines `const pdsgd_public_key name`, with its table."""
    ring = _Ring(name, key, key.n, 2 * prime_limbs(key.key_bits))
    arrays, fields = ring.source(comb, radices_lost=1)
    return f"{arrays}const pdsgd_public_key {name} = {{.ring = {fields}}};\n"


def private_key_source(name: str, key: PrivateKey, comb: Comb) -> str:
    """Defines `const pdsgd_private_key name`, with its tables. All of it is secret."""
    n, limbs = key.public.n, prime_limbs(key.public.key_bits)
    arrays = limbs_source(f"{name}_n", [n], 2 * limbs)
    arrays += limbs_source(f"{name}_square", [n * n], 4 * limbs)
    primes = []
    for prefix, prime, other in (f"{name}_p", key.p, key.q), (f"{name}_q", key.q, key.p):
        ring = _Ring(prefix, key.public, prime, limbs)
        ring_arrays, fields = ring.source(comb, radices_lost=3)
        arrays += ring_arrays
        arrays += limbs_source(f"{prefix}_share", ring.pair(pow(other, -2, prime**2)), limbs)
        arrays += limbs_source(f"{prefix}_scale", [other * ring.radix**2 % prime], limbs)
        primes.append(f"{{{fields}, {prefix}_share, {prefix}_scale}}")
    return (
        f"{arrays}const pdsgd_private_key {name} = {{\n"
        f"    .n = {modulus_source(f'{name}_n', n, 2 * limbs)},\n"
        f"    .square = {modulus_source(f'{name}_square', n * n, 4 * limbs)},\n"
        f"    .primes = {{{', '.join(primes)}}},\n"
        f"    .exponent_bits = {key.public.key_bits // 2}}};\n"
    )


def _words(number: int, limbs: int) -> list[str]:
    digits = f"{number:0{8 * limbs}x}"
    return [f"0x{digits[at - 8 : at]}" for at in range(8 * limbs, 0, -8)]


class _Ring:
    """The numbers modulo root^2."""

    def __init__(self, name: str, key: PublicKey, root: int, limbs: int) -> None:
        if key.scheme != "djn" or key.base is None:
            raise InputError(
                f'The C node takes djn keys, not {key.scheme} ones. Set crypto.scheme = "djn".'
            )
        self.radix = 1 << LIMB_BITS * limbs
        self._name, self._root, self._limbs = name, root, limbs
        self._base, self._exponent_bytes = key.base, -(-key.key_bits // 16)

    def pair(self, number: int) -> tuple[int, int]:
        second, first = divmod(number * self.radix % self._root**2, self._root)
        return first, -second % self._root

    def source(self, comb: Comb, radices_lost: int) -> tuple[str, str]:
        """Its arrays, and the initialiser of its `pdsgd_ring`."""
        name, root, limbs = self._name, self._root, self._limbs
        columns = comb.columns(8 * self._exponent_bytes)
        assert comb.teeth * comb.blocks <= 8 * self._exponent_bytes, "more rows than bits"
        arrays = [
            limbs_source(f"{name}_root", [root], limbs),
            limbs_source(f"{name}_square", [root * root], 2 * limbs),
            limbs_source(f"{name}_one", self.pair(1), limbs),
            limbs_source(f"{name}_restore", self.pair(self.radix ** (radices_lost + 1)), limbs),
            limbs_source(f"{name}_table", self._table(comb, columns), limbs),
        ]
        fields = [
            modulus_source(f"{name}_root", root, limbs),
            modulus_source(f"{name}_square", root * root, 2 * limbs),
            f"{name}_one, {name}_restore",
            f"{{{name}_table, {self._exponent_bytes}, {comb.teeth}, {comb.blocks}, {columns}}}",
        ]
        return "".join(arrays), "{\n    " + ",\n    ".join(fields) + "}"

    def _table(self, comb: Comb, columns: int) -> Iterator[int]:
        root, square = mpz(self._root), mpz(self._root) ** 2
        row = self._base % square
        for _ in range(comb.blocks):
            entries = [mpz(1)]
            for _ in range(comb.teeth):
                entries += [entry * row % square for entry in entries]
                row = powmod(row, 1 << columns, square)
            for entry in entries:
                first, second = self.pair(entry)
                yield from (int(first), int(second * invert(first, root) % root))
