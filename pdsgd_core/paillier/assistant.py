"""Work that a cipher can offload to another core. The cipher does whatever is not offloaded."""

from collections.abc import Sequence

from gmpy2 import mpz


class Assistant:
    """The default, which offloads nothing. Keys are identified by their modulus."""

    def take_randomiser(self, n: int, as_owner: bool) -> mpz | None:
        """A fresh encryption of zero that nobody else will get, if one is ready."""
        return None

    def begin_half(self, n: int, ciphertexts: Sequence[mpz], shift_bits: int) -> None:
        """Start on `Decryptor.half` for the key's first prime."""

    def end_half(self) -> mpz | None:
        """The result of `begin_half`, or None if the caller must compute it."""
        return None


UNASSISTED = Assistant()
