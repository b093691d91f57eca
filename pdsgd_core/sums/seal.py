"""Sealing a message with a synthetic nonce, so that no restored state can reuse one.

    version u8 | kind u8 | sender u16 | sum u32 | tag 12 B | body

The tag is an HMAC of the header and the plain body, and is also the body's nonce. The same message
is the same bytes, and any other has another nonce.
"""

import hmac
import struct
from typing import NamedTuple

from pdsgd_core.errors import PeerError
from pdsgd_core.sums.masks import chacha20
from pdsgd_core.sums.messages import SumKind
from pdsgd_core.wire import ForgeryError

VERSION = 3
HEADER = struct.Struct(">BBHI")
_TAG_BYTES = 12
OVERHEAD_BYTES = HEADER.size + _TAG_BYTES
_KINDS = {int(kind): kind for kind in SumKind}


class Message(NamedTuple):
    kind: SumKind
    sum_number: int
    body: bytes


def seal_keys(link_key: bytes) -> tuple[bytes, bytes]:
    """The authentication key and the encryption key."""
    return hmac.digest(link_key, b"\x01", "sha256"), hmac.digest(link_key, b"\x02", "sha256")


class Seal:
    """Between two parties. The header names the sender, so one pair of keys serves both ways."""

    def __init__(self, link_key: bytes, encrypts: bool) -> None:
        self._tag_key, body_key = seal_keys(link_key)
        self._body_key = body_key if encrypts else None

    def close(self, sender: int, message: Message) -> bytes:
        header = HEADER.pack(VERSION, message.kind, sender, message.sum_number)
        tag = self._tag(header + message.body)
        return header + tag + self._cipher(tag, message.body)

    def open(self, sender: int, sealed: bytes) -> Message:
        """Raises PeerError unless that sender sealed exactly this."""
        if len(sealed) < OVERHEAD_BYTES:
            raise PeerError(f"{len(sealed)} bytes are too few for a message")
        version, code, claimed, sum_number = HEADER.unpack_from(sealed)
        if version != VERSION or code not in _KINDS:
            raise PeerError(f"version {version}, kind {code} is not part of this run")
        tag = sealed[HEADER.size : OVERHEAD_BYTES]
        body = self._cipher(tag, sealed[OVERHEAD_BYTES:])
        if claimed != sender or not hmac.compare_digest(
            tag, self._tag(sealed[: HEADER.size] + body)
        ):
            raise ForgeryError(f"the message was not sealed by party {sender}")
        return Message(_KINDS[code], sum_number, body)

    def _tag(self, signed: bytes) -> bytes:
        return hmac.digest(self._tag_key, signed, "sha256")[:_TAG_BYTES]

    def _cipher(self, tag: bytes, text: bytes) -> bytes:
        return chacha20(self._body_key, tag, text) if self._body_key else text
