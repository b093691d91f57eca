"""The primes of a modulus, drawn from the operating system's randomness."""

import secrets
from collections.abc import Iterator
from itertools import compress

from gmpy2 import gcd, is_prime, is_strong_prp

# Up to each size of modulus, the bits of strength that NIST SP 800-57 gives the top of the range.
_STRENGTHS = {1024: 80, 2048: 112, 3072: 128, 7680: 192}
_GREATEST_STRENGTH = 256
_SIEVE_LENGTH = 1 << 14  # candidates at a time, and the bound on the small factors


def random_prime(bits: int, partner: int = 3) -> int:
    """A prime p = 3 (mod 4) with gcd(p - 1, partner - 1) = 2, as DJN asks of its keys."""
    while True:
        # With their two top bits set, two primes have a product of full length.
        candidate = secrets.randbits(bits) | 3 << (bits - 2) | 3
        if gcd(candidate - 1, partner - 1) == 2 and is_prime(candidate):
            return candidate


def hidden_prime_bits(key_bits: int) -> int:
    """The length of each of the two primes in a hidden subgroup's order.

    Finding one takes about its square root in steps, so it has twice the modulus's strength.
    """
    fitting = (bits for most, bits in _STRENGTHS.items() if key_bits <= most)
    return min(2 * next(fitting, _GREATEST_STRENGTH), 5 * key_bits // 32)


def prime_with_subgroup(bits: int, hidden_bits: int) -> tuple[int, int]:
    """A prime 2 * hidden * cofactor + 1 with its two top bits set, and `hidden`. All are prime.

    The cofactor is prime so that there is no other small subgroup of odd order. It is fixed first,
    so that the long search is among short numbers.
    """
    unit = 1 << (bits - hidden_bits - 2)
    while not is_prime(cofactor := _random_odd(2 * unit, 3 * unit)):
        pass
    least, most = ((quarters << (bits - 2)) // (2 * cofactor) for quarters in (3, 4))
    while True:
        start = _random_odd(least + 1, most - 2 * _SIEVE_LENGTH)
        for hidden in _sieved(start, cofactor):
            pair = 2 * hidden * cofactor + 1, hidden
            if all(is_strong_prp(each, 2) for each in reversed(pair)) and all(map(is_prime, pair)):
                return pair


def _sieved(start: int, cofactor: int) -> Iterator[int]:
    """Odd h from `start` on, where neither h nor 2 * h * cofactor + 1 has a small factor."""
    kept = bytearray([1]) * _SIEVE_LENGTH
    for small in filter(is_prime, range(3, _SIEVE_LENGTH, 2)):
        for residue in 0, -pow(2 * cofactor, -1, small):
            first = (residue - start) * ((small + 1) // 2) % small
            kept[first::small] = bytes(len(range(first, _SIEVE_LENGTH, small)))
    return compress(range(start, start + 2 * _SIEVE_LENGTH, 2), kept)


def _random_odd(least: int, most: int) -> int:
    return least + secrets.randbelow(most - least) | 1
