"""The streams that hide a node's words, and the salt that ties them to its data."""

import hashlib
import hmac
import struct

from cryptography.hazmat.primitives.ciphers import Cipher
from cryptography.hazmat.primitives.ciphers.algorithms import ChaCha20

SALT_BYTES, MODEL_DIGEST_BYTES = 4, 16
NO_MODEL = bytes(MODEL_DIGEST_BYTES)
_STREAM, _SALT = b"\x03", b"\x04"  # domain separators; the seal uses 1 and 2


def chacha20(key: bytes, nonce: bytes, text: bytes) -> bytes:
    """As in RFC 8439, with the block counter starting at 0."""
    return Cipher(ChaCha20(key, bytes(4) + nonce), None).encryptor().update(text)


def salt_of(own_secret: bytes, batch: int, data: bytes) -> bytes:
    """A deterministic salt, so that even a restored state reuses no stream on other data."""
    return hmac.digest(own_secret, _SALT + batch.to_bytes(4) + data, "sha256")[:SALT_BYTES]


def model_digest(model: bytes) -> bytes:
    return hashlib.sha256(model).digest()[:MODEL_DIGEST_BYTES]


def stream(
    key: bytes, node: int, sum_number: int, committee: int, model: bytes, salt: bytes, size: int
) -> int:
    """`key` is shared by the node and a keeper. `node` separates its two directions."""
    context = _STREAM + struct.pack(">HIH", node, sum_number, committee) + model + salt
    return int.from_bytes(
        chacha20(hmac.digest(key, context, "sha256"), bytes(12), bytes(size)), "little"
    )
