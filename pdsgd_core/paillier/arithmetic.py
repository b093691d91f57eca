"""Encryption and decryption of single plaintexts. A scheme is a pair of encryptors."""

from collections.abc import Callable, Sequence

from gmpy2 import invert, mpz, powmod

from pdsgd_core.errors import PeerError
from pdsgd_core.paillier import vector
from pdsgd_core.paillier.assistant import UNASSISTED, Assistant
from pdsgd_core.paillier.keys import PrivateKey, PublicKey, random_unit
from pdsgd_core.paillier.tables import TableStore

Encryptor = Callable[[int], mpz]


def public_encryptor(key: PublicKey, tables: TableStore) -> Encryptor:
    """Encrypts under someone else's key, with a fresh randomiser at every call."""
    if key.base is None:
        n, square = mpz(key.n), mpz(key.n) ** 2
        return lambda plain: (1 + plain * n) * powmod(random_unit(key.n), n, square) % square
    comb, shape = tables.comb(key, key.n), tables.shape
    return lambda plain: comb.power(shape.random_digits(), plain)


def owner_encryptor(key: PrivateKey, tables: TableStore) -> Encryptor:
    """The same distribution as `public_encryptor`, computed modulo p^2 and q^2."""
    n, base, p, q = key.public.n, key.public.base, mpz(key.p), mpz(key.q)
    combine = _crt(p * p, q * q)
    if base is None:

        def modulo_square(prime: int, plain: int) -> mpz:
            # Modulo p^2, the n-th powers are exactly the p-th powers: half the exponent will do.
            square = mpz(prime) ** 2
            return (1 + mpz(plain) * n) * powmod(random_unit(prime), prime, square) % square

        return lambda plain: combine(modulo_square(key.p, plain), modulo_square(key.q, plain))

    comb_p, comb_q = tables.comb(key.public, key.p), tables.comb(key.public, key.q)

    def encrypt(plain: int) -> mpz:
        digits = tables.shape.random_digits()  # one exponent for both halves
        return combine(comb_p.power(digits, plain * q), comb_q.power(digits, plain * p))

    return encrypt


def assisted(encrypt: Encryptor, n: int, as_owner: bool, assistant: Assistant) -> Encryptor:
    """Uses a precomputed randomiser when there is one."""
    root, square = mpz(n), mpz(n) ** 2

    def encrypt_sooner(plain: int) -> mpz:
        randomiser = assistant.take_randomiser(n, as_owner)
        if randomiser is None:
            return encrypt(plain)
        return (randomiser + randomiser * plain % root * root) % square

    return encrypt_sooner


class Decryptor:
    """Decrypts several ciphertexts for about the cost of one."""

    def __init__(self, key: PrivateKey, assistant: Assistant = UNASSISTED) -> None:
        self._n = n = key.public.n
        self._primes = mpz(key.p), mpz(key.q)
        halves = list(zip(self._primes, key.exponents, strict=True))
        self._squares = [prime * prime for prime in self._primes]
        self._powers = [_power(mpz(exponent), prime * prime) for prime, exponent in halves]
        self._scales = [invert(exponent * n // prime, prime) for prime, exponent in halves]
        self._combine = _crt(*self._primes)
        self._assistant = assistant

    def half(self, which: int, ciphertexts: Sequence[mpz], shift_bits: int) -> mpz:
        """The ciphertexts merged and rid of their randomisers, modulo p^2 (0) or q^2 (1)."""
        square = self._squares[which]
        merged = ciphertexts[-1]
        for ciphertext in reversed(ciphertexts[:-1]):
            merged = powmod(merged, 1 << shift_bits, square) * ciphertext
        return self._powers[which](merged)

    def open(self, ciphertexts: Sequence[mpz], shift_bits: int) -> int:
        """The signed sum of plaintext[i] * 2^(i * shift_bits). Each ciphertext must be a unit."""
        # Both halves, always: a result modulo p alone gives p away if a plaintext is oversized.
        self._assistant.begin_half(self._n, ciphertexts, shift_bits)
        second = self.half(1, ciphertexts, shift_bits)
        first = self._assistant.end_half() or self.half(0, ciphertexts, shift_bits)
        residues = []
        for half, prime, scale in zip((first, second), self._primes, self._scales, strict=True):
            quotient, remainder = divmod(half, prime)
            if remainder != 1:
                raise PeerError("a ciphertext's randomiser is outside the key's subgroup")
            residues.append(quotient * scale % prime)
        plain = int(self._combine(*residues))
        return plain - self._n if 2 * plain > self._n else plain


def _power(exponent: mpz, modulus: mpz) -> Callable[[mpz], mpz]:
    if vector.suits(modulus):
        from pdsgd_core.paillier.vector.powers import VectorPower

        return VectorPower(exponent, modulus)
    return lambda base: powmod(base, exponent, modulus)


def _crt(first: mpz, second: mpz) -> Callable[[mpz, mpz], mpz]:
    """Joins residues modulo two coprime numbers into the residue modulo their product."""
    inverse = invert(second, first)
    return lambda of_first, of_second: of_second + (of_first - of_second) * inverse % first * second
