"""Paillier keys: how they are made, written and read."""

import secrets
from dataclasses import dataclass, field
from math import gcd
from typing import NamedTuple, Self

from gmpy2 import is_prime, powmod

from pdsgd_core.cipher import Scheme
from pdsgd_core.errors import InputError, suggest
from pdsgd_core.paillier.primes import hidden_prime_bits, prime_with_subgroup, random_prime

MIN_KEY_BITS = 256
MAX_KEY_BITS = 16384  # the search for primes grows steeply, so a typo would hang a run


class _Format(NamedTuple):
    """A scheme's leading byte, and the widths of its fields as multiples of the width of n."""

    code: int
    public_widths: int
    secret_widths: int


_FORMATS: dict[Scheme, _Format] = {
    "textbook": _Format(1, 1, 1),
    "djn": _Format(2, 3, 1),
    "subgroup": _Format(3, 3, 3),
}


@dataclass(frozen=True)
class PublicKey:
    """What a neighbour needs to encrypt."""

    scheme: Scheme
    n: int
    base: int | None = None  # the n-th power whose powers are the randomisers, if there is one

    @property
    def key_bits(self) -> int:
        return self.n.bit_length()

    def to_bytes(self) -> bytes:
        width = self.key_bits // 8
        base = b"" if self.base is None else self.base.to_bytes(2 * width)
        return bytes([_FORMATS[self.scheme].code]) + self.n.to_bytes(width) + base

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The inverse of `to_bytes`. Raises InputError for bytes that cannot be a public key."""
        scheme, width = _read_header(data, private=False)
        n = int.from_bytes(data[1 : 1 + width])
        if n.bit_length() != 8 * width or n % 2 == 0:
            raise _damaged(f"its modulus is not an odd number of {8 * width} bits")
        if scheme == "textbook":
            return cls(scheme, n)
        base = int.from_bytes(data[1 + width :])
        # A base of 1 or -1 modulo n would leave plaintexts readable.
        if base >= n * n or gcd(base, n) != 1 or base * base % n == 1:
            raise _damaged("its base cannot randomise")
        return cls(scheme, n, base)


@dataclass(frozen=True)
class PrivateKey:
    """A public key and the factors of its modulus."""

    public: PublicKey
    p: int = field(repr=False)
    q: int = field(repr=False)
    hidden: tuple[int, ...] = field(default=(), repr=False)  # a subgroup's prime in p - 1 and q - 1

    @property
    def exponents(self) -> list[int]:
        """The powers that take every randomiser to 1, modulo p^2 and modulo q^2."""
        return [2 * prime for prime in self.hidden] or [self.p - 1, self.q - 1]

    def to_bytes(self) -> bytes:
        width = self.public.key_bits // 8
        secret = [number.to_bytes(width) for number in (self.p, *self.hidden)]
        return b"".join([self.public.to_bytes(), *secret])

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The inverse of `to_bytes`. Raises InputError for bytes that cannot be a private key."""
        scheme, width = _read_header(data, private=True)
        start = public_key_bytes(scheme, 8 * width)
        public = PublicKey.from_bytes(data[:start])
        p, *hidden = (
            int.from_bytes(data[at : at + width]) for at in range(start, len(data), width)
        )
        q = public.n // max(p, 1)
        balanced = p != q and p.bit_length() == q.bit_length()
        if not (p * q == public.n and balanced and is_prime(p) and is_prime(q)):
            raise _damaged("its modulus is not the product of its two primes")
        if not all(map(is_prime, hidden)):
            raise _damaged("its subgroup's order is not made of primes")
        key = cls(public, p, q, tuple(hidden))
        for prime, exponent in zip((p, q), key.exponents, strict=True):
            if public.base is not None and powmod(public.base, exponent, prime**2) != 1:
                raise _damaged("its base is not an n-th power of the right order")
        return key


def randomiser_bits(scheme: Scheme, key_bits: int) -> int:
    """The least length of the exponent that a key's base is raised to."""
    return 2 * hidden_prime_bits(key_bits) if scheme == "subgroup" else key_bits // 2


def public_key_bytes(scheme: Scheme, key_bits: int) -> int:
    """The length of `PublicKey.to_bytes()`."""
    return 1 + _FORMATS[scheme].public_widths * key_bits // 8


def generate_key(key_bits: int, scheme: Scheme) -> PrivateKey:
    """A new key, drawn from the operating system's randomness."""
    if scheme not in _FORMATS:
        raise InputError(f"There is no Paillier scheme {scheme!r}. {suggest(scheme, _FORMATS)}")
    if key_bits % 8 or not MIN_KEY_BITS <= key_bits <= MAX_KEY_BITS:
        raise InputError(
            f"A key cannot have {key_bits} bits. Set key_bits to a multiple of 8 "
            f"from {MIN_KEY_BITS} to {MAX_KEY_BITS}, such as 2048."
        )
    if scheme == "subgroup":
        return _subgroup_key(key_bits)
    p = random_prime(key_bits // 2)
    q = random_prime(key_bits // 2, partner=p)
    n = p * q
    base = None
    if scheme == "djn":
        base = int(powmod(-(random_unit(n) ** 2), n, n * n))
    return PrivateKey(PublicKey(scheme, n, base), p, q)


def random_unit(modulus: int) -> int:
    """A uniform number below the modulus that shares no factor with it."""
    while gcd(unit := secrets.randbelow(modulus), modulus) != 1:
        pass
    return unit


def _subgroup_key(key_bits: int) -> PrivateKey:
    sizes = key_bits // 2, hidden_prime_bits(key_bits)
    p, hidden_p = q, hidden_q = prime_with_subgroup(*sizes)
    while gcd(p - 1, q - 1) != 2:
        q, hidden_q = prime_with_subgroup(*sizes)
    n, cofactors = p * q, (p - 1) * (q - 1) // (4 * hidden_p * hidden_q)
    generator = 1
    while gcd(generator - 1, n) != 1:  # it must have its full order modulo each prime
        generator = int(powmod(random_unit(n), 2 * cofactors, n))
    base = int(powmod(-generator, n, n * n))
    return PrivateKey(PublicKey("subgroup", n, base), p, q, (hidden_p, hidden_q))


def _read_header(data: bytes, private: bool) -> tuple[Scheme, int]:
    """A stored key's scheme, and the width of its modulus in bytes."""
    for scheme, (code, public_widths, secret_widths) in _FORMATS.items():
        if data[:1] == bytes([code]):
            width, rest = divmod(len(data) - 1, public_widths + (secret_widths if private else 0))
            if rest or not MIN_KEY_BITS <= 8 * width <= MAX_KEY_BITS:
                raise _damaged(f"no {scheme} key is {len(data)} bytes long")
            return scheme, width
    raise _damaged("its first byte names no known scheme")


def _damaged(reason: str) -> InputError:
    return InputError(f"A Paillier key is damaged: {reason}. Copy it again, or make a new one.")
