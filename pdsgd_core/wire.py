"""Messages as bytes.

    version u8 | kind u8 | sender u16 | round u32 | body | (receiver u16 | tag 16 B), repeated

Numbers are big-endian. Each tag is ChaCha20-Poly1305's, under the key that sender and receiver
share for this run alone. The nonce is the header and four zero bytes, so a node must never send
one receiver two different messages of one kind in one round. Version 1 encrypts only a running
total here: other bodies are Paillier ciphertexts already, or are meant to be readable. Version 2,
for the sealed exchange and the primal-dual update, encrypts all but a Paillier request.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from pdsgd_core.errors import PeerError

VERSIONS = 1, 2
LAST_ROUND = 2**32 - 1
RUN_ID_BYTES = 16
LINK_PUBLIC_KEY_BYTES = 32
_HEADER = struct.Struct(">BBHI")
HEADER_BYTES = _HEADER.size
SEAL_BYTES = 2 + 16
_NONCE_PADDING = bytes(4)
_BLANK_TAG = bytes(16)


class Kind(IntEnum):
    REQUEST = 1  # E(-Q(x)) under the sender's key
    REPLY = 2  # E(W (Q(x) - the asker's) + dither) under the receiver's key
    TOTAL = 3  # all that the sender has applied on this edge as its leader: i64 each
    STATE = 4  # the conventional algorithm's plain state: f64 each


REQUEST, REPLY, TOTAL, STATE = Kind  # Python 3.11 is slow to look up an enum's members
_KINDS = {int(kind): kind for kind in Kind}


class Message(NamedTuple):
    kind: Kind
    sender: int
    round_number: int
    body: bytes


class ForgeryError(PeerError):
    """A well-formed message that no provisioned neighbour made for this node in this run."""


def link_key(own: X25519PrivateKey, peer: X25519PublicKey, run_id: bytes) -> bytes:
    """The key that two neighbours share for one run."""
    return HKDF(SHA256(), length=32, salt=run_id, info=b"pdsgd link 1").derive(own.exchange(peer))


@dataclass(frozen=True)
class WireFormat:
    """The messages that a run uses."""

    version: int
    body_bytes: Mapping[Kind, int]
    hidden: tuple[Kind, ...]  # the seal encrypts their bodies, so each has one receiver
    broadcast: tuple[Kind, ...]  # these have a seal for each of several neighbours

    def largest_message_bytes(self, most_neighbours: int) -> int:
        return HEADER_BYTES + max(
            size + SEAL_BYTES * (most_neighbours if kind in self.broadcast else 1)
            for kind, size in self.body_bytes.items()
        )


def peek(payload: bytes) -> tuple[Kind, int, int]:
    """The kind, sender and round that a header claims. Nothing is verified."""
    if len(payload) >= HEADER_BYTES:
        version, code, sender, round_number = _HEADER.unpack_from(payload)
        if version in VERSIONS and code in _KINDS:
            return _KINDS[code], sender, round_number
    raise PeerError("the message has no header")


class _BlankSeal:
    """Takes as many bytes as ChaCha20-Poly1305, but neither encrypts nor authenticates."""

    def encrypt(self, nonce: bytes, body: bytes, signed: bytes) -> bytes:
        return body + _BLANK_TAG

    def decrypt(self, nonce: bytes, sealed: bytes, signed: bytes) -> bytes:
        return sealed[:-16]


class Codec:
    """Seals and opens one node's messages."""

    def __init__(self, node: int, link_keys: Mapping[int, bytes], wire: WireFormat) -> None:
        self._node = node
        self._address = node.to_bytes(2)
        self._links: Mapping[int, ChaCha20Poly1305 | _BlankSeal] = {
            peer: ChaCha20Poly1305(key) for peer, key in link_keys.items()
        }
        self._version, self._hidden = wire.version, wire.hidden
        self._kinds = {
            int(kind): (kind, HEADER_BYTES + size) for kind, size in wire.body_bytes.items()
        }

    @classmethod
    def modelled(cls, node: int, peers: Iterable[int], wire: WireFormat) -> "Codec":
        """With blank seals: only for messages that never leave the emulator's own nodes."""
        codec = cls(node, {}, wire)
        codec._links = dict.fromkeys(peers, _BlankSeal())
        return codec

    def seal(self, kind: Kind, round_number: int, body: bytes, receivers: Sequence[int]) -> bytes:
        header = _HEADER.pack(self._version, kind, self._node, round_number)
        nonce = header + _NONCE_PADDING
        if kind in self._hidden:
            (receiver,) = receivers
            sealed = self._links[receiver].encrypt(nonce, body, header)
            return header + sealed[:-16] + receiver.to_bytes(2) + sealed[-16:]
        payload = signed = header + body
        for receiver in receivers:
            payload += receiver.to_bytes(2) + self._links[receiver].encrypt(nonce, b"", signed)
        return payload

    def open(self, payload: bytes) -> Message:
        """Raises PeerError unless a neighbour sealed exactly this header and body for us."""
        if len(payload) < HEADER_BYTES:
            raise PeerError(f"{len(payload)} bytes are too few for a header")
        version, code, sender, round_number = _HEADER.unpack_from(payload)
        if version != self._version or code not in self._kinds:
            raise PeerError(f"version {version}, kind {code} is not part of this run")
        kind, body_end = self._kinds[code]
        if len(payload) <= body_end or (len(payload) - body_end) % SEAL_BYTES:
            raise PeerError(f"a {kind.name} cannot be {len(payload)} bytes long")
        for start in range(body_end, len(payload), SEAL_BYTES):
            if payload.startswith(self._address, start):
                tag = payload[start + 2 : start + SEAL_BYTES]
                break
        else:
            raise ForgeryError("the message is not addressed to this node")
        header, body = payload[:HEADER_BYTES], payload[HEADER_BYTES:body_end]
        try:
            if kind in self._hidden:
                body = self._links[sender].decrypt(header + _NONCE_PADDING, body + tag, header)
            else:
                self._links[sender].decrypt(header + _NONCE_PADDING, tag, payload[:body_end])
        except (KeyError, InvalidTag):
            raise ForgeryError(f"the message was not sealed by neighbour {sender}") from None
        return Message(kind, sender, round_number, body)
