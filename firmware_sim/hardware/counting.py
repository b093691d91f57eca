"""How many modular multiplications and squarings each step needs. Nothing here knows a price.

With a key of k bits, the primes are k/2 bits wide, p^2 and q^2 are k, and n^2 is 2k. A plain
product or a reduction counts as one modular multiplication of the same width.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pdsgd_core.cipher import Scheme
from pdsgd_core.packing import Layout
from pdsgd_core.paillier import hidden_prime_bits

# The share of odd numbers with no factor below 1000, and the tests that confirm a prime.
SIEVE_SURVIVAL = 0.162
CONFIRMING_TESTS = 5
# Counted for Mbed TLS 3.6.6 at 2048 bits: 36 Mcycles, where a product in a power takes 63,000.
PRODUCTS_IN_A_GCD = 570


class Products(NamedTuple):
    """Work at one width. An accelerator runs a `chained` batch without the processor's help."""

    bits: int
    multiplications: float
    squarings: float = 0
    chained: bool = False
    in_software: bool = False  # no accelerator can help


Count = list[Products]


def times(repeats: float, count: Count) -> Count:
    return [
        Products(bits, repeats * multiplications, repeats * squarings, *kind)
        for bits, multiplications, squarings, *kind in count
    ]


def _window_multiplications(exponent_bits: int, window: int) -> int:
    """One for each digit, 2^window - 2 for the table, and two Montgomery conversions."""
    return math.ceil(exponent_bits / window) + (1 << window)


def best_window(exponent_bits: int, widest: int) -> int:
    return min(range(1, widest + 1), key=lambda each: _window_multiplications(exponent_bits, each))


def power(bits: int, exponent_bits: int, widest_window: int) -> Count:
    """A fixed-window exponentiation."""
    window = best_window(exponent_bits, widest_window)
    multiplications = _window_multiplications(exponent_bits, window)
    return [Products(bits, multiplications, exponent_bits, chained=True)]


def rsa_private(key_bits: int, window: int) -> Count:
    """One RSA operation with CRT: two half-width powers, two reductions and recombination."""
    half = key_bits // 2
    return [*times(2, power(half, half, window)), Products(half, 4)]


class Comb(NamedTuple):
    """A Lim-Lee table for powers of a fixed base."""

    teeth: int  # exponent bits looked up at once
    blocks: int  # sub-tables; each one more shortens the run of squarings

    @property
    def entries(self) -> int:
        return self.blocks << self.teeth

    def columns(self, exponent_bits: int) -> int:
        return math.ceil(exponent_bits / (self.teeth * self.blocks))

    def power(self, bits: int, exponent_bits: int) -> Count:
        lookups = math.ceil(exponent_bits / self.teeth)
        return [Products(bits, lookups - 1, self.columns(exponent_bits) - 1)]

    def build(self, bits: int, exponent_bits: int) -> Count:
        squarings = (self.teeth * self.blocks - 1) * self.columns(exponent_bits)
        combinations = self.entries - self.blocks * (self.teeth + 1)
        return [Products(bits, 0, squarings, chained=True), Products(bits, combinations)]


class Exponents(NamedTuple):
    """All that sets one scheme apart: the bits in each of its exponents."""

    own_randomiser: int  # modulo p^2 and q^2
    peer_randomiser: int  # modulo n^2
    decryption: int
    fixed_base: bool
    hidden_prime: int = 0  # the bits of a prime factor that p - 1 is built to have


def _subgroup(key_bits: int) -> Exponents:
    hidden = hidden_prime_bits(key_bits)
    return Exponents(2 * hidden, 2 * hidden, hidden + 1, fixed_base=True, hidden_prime=hidden)


def _tests_for_a_prime(bits: int) -> float:
    """How many sieved candidates it takes to meet one prime."""
    return bits * math.log(2) / 2 * SIEVE_SURVIVAL


SCHEMES: Mapping[Scheme, Callable[[int], Exponents]] = {
    # The key's owner gets a random n-th residue modulo p^2 as r^p.
    "textbook": lambda k: Exponents(k // 2, k, k // 2, fixed_base=False),
    "djn": lambda k: Exponents(k // 2, k // 2, k // 2, fixed_base=True),
    "subgroup": _subgroup,
}


@dataclass(frozen=True)
class PaillierCounts:
    """The steps of an exchange, for one way of computing powers."""

    exponents: Exponents
    layout: Layout
    weight_bits: int
    window_at: Callable[[int], int]  # the widest window, by operand width
    comb: Comb | None
    checks_gcd: bool = False  # of each request; decrypting a reply checks it for free

    def _power(self, bits: int, exponent_bits: int) -> Count:
        return power(bits, exponent_bits, self.window_at(bits))

    def _randomiser(self, bits: int, exponent_bits: int) -> Count:
        return (self.comb.power if self.comb else self._power)(bits, exponent_bits)

    def window_table_bytes(self) -> dict[int, int]:
        """The largest table that an ordinary power builds, by operand width."""
        k, exponents = self.layout.key_bits, self.exponents
        longest = {
            k: max(exponents.decryption, exponents.own_randomiser),
            2 * k: max(self.weight_bits, 0 if self.comb else exponents.peer_randomiser),
        }
        windows = {bits: best_window(longest[bits], self.window_at(bits)) for bits in longest}
        return {bits: bits // 8 << window for bits, window in windows.items() if window > 1}

    def request(self) -> Count:
        k = self.layout.key_bits
        halves = times(2, self._randomiser(k, self.exponents.own_randomiser))
        # Two products recombine the CRT halves, one makes g^m = 1 + mn, and one multiplies that in.
        return times(len(self.layout.slots), [*halves, Products(k, 3), Products(2 * k, 1)])

    def reply(self) -> Count:
        k = self.layout.key_bits
        weighted = self._power(2 * k, self.weight_bits)
        randomiser = self._randomiser(2 * k, self.exponents.peer_randomiser)
        one = [*weighted, *randomiser, Products(k, 1), Products(2 * k, 2)]
        if self.checks_gcd:
            one.append(Products(k, PRODUCTS_IN_A_GCD, chained=True, in_software=True))
        return times(len(self.layout.slots), one)

    def decryption(self, replies: int) -> Count:
        layout, k = self.layout, self.layout.key_bits
        # Each half ends with L() and a product; two more products recombine them.
        opening = [*times(2, self._power(k, self.exponents.decryption)), Products(k // 2, 6)]
        count = [Products(k, 2 * replies * len(layout.slots))]  # into p^2 and q^2
        for slots in sorted(set(layout.slots)):
            groups = math.ceil(replies / layout.merge_width(slots))
            merge = [Products(k, 0, slots * layout.slot_bits, chained=True), Products(k, 1)]
            column = times(groups, opening) + times(2 * (replies - groups), merge)
            count += times(layout.slots.count(slots), column)
        return count

    def set_up(self, neighbours: int) -> Count:
        """The expected search for two primes, the fixed base and every table."""
        k = self.layout.key_bits
        half = k // 2
        tests = _tests_for_a_prime(half)
        count = times(2 * (tests + CONFIRMING_TESTS), self._power(half, half))
        if hidden := self.exponents.hidden_prime:
            # One cofactor is found first. Then each candidate for p needs a hidden prime.
            for bits, primes in (half - hidden, 1), (hidden, tests):
                more_tests = primes * _tests_for_a_prime(bits) + CONFIRMING_TESTS
                count += times(2 * more_tests, self._power(bits, bits))
            count += times(2, self._power(half, half - hidden))  # takes the base into the subgroup
        if self.exponents.fixed_base:
            count += times(2, self._power(k, half))
        if self.comb:
            count += times(2, self.comb.build(k, self.exponents.own_randomiser))
            count += times(neighbours, self.comb.build(2 * k, self.exponents.peer_randomiser))
        return count
