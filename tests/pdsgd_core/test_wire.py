"""The byte layout, against `cryptography` directly, and all that must be refused."""

import hmac
import random
from collections import defaultdict

import pytest
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from pdsgd_core.errors import PeerError
from pdsgd_core.wire import Codec, ForgeryError, Kind, WireFormat, link_key
from tests.pdsgd_core.network import Network

BODY, SENDER = b"sixteen bytes...", 258
WIRE = WireFormat(1, dict.fromkeys(Kind, len(BODY)), hidden=(Kind.TOTAL,), broadcast=())
KEYS = {7: bytes(range(32)), 9: bytes(range(1, 33))}
sender = Codec(SENDER, KEYS, WIRE)


def receiver(node):
    return Codec(node, {SENDER: KEYS[node]}, WIRE)


@pytest.mark.parametrize(("kind", "code"), [(Kind.REQUEST, 1), (Kind.REPLY, 2), (Kind.STATE, 4)])
def test_a_readable_body_has_a_tag_for_each_receiver(kind, code):
    header = bytes([1, code, 1, 2, 0, 1, 0, 3])
    tags = {
        n: ChaCha20Poly1305(KEYS[n]).encrypt(header + bytes(4), b"", header + BODY) for n in KEYS
    }
    payload = header + BODY + b"\0\7" + tags[7] + b"\0\x09" + tags[9]
    assert sender.seal(kind, 65_539, BODY, [7, 9]) == payload
    for node in KEYS:
        assert receiver(node).open(payload) == (kind, SENDER, 65_539, BODY)


def test_a_running_total_is_encrypted():
    header = bytes([1, 3, 1, 2, 0, 0, 0, 5])
    sealed = ChaCha20Poly1305(KEYS[7]).encrypt(header + bytes(4), BODY, header)
    payload = header + sealed[:16] + b"\0\7" + sealed[16:]
    assert sender.seal(Kind.TOTAL, 5, BODY, [7]) == payload
    assert receiver(7).open(payload) == (Kind.TOTAL, SENDER, 5, BODY)


@pytest.mark.parametrize("kind", Kind)
def test_every_flipped_bit_and_wrong_length_is_refused(kind):
    payload = sender.seal(kind, 5, BODY, [7])
    number, size = int.from_bytes(payload), len(payload)
    flipped = [(number ^ 1 << bit).to_bytes(size) for bit in range(8 * size)]
    for damaged in [*flipped, *(payload[:end] for end in range(size)), payload + b"\0"]:
        with pytest.raises(PeerError):
            receiver(7).open(damaged)


@pytest.mark.parametrize("kind", Kind)
def test_a_message_for_another_node_is_refused_even_if_readdressed(kind):
    payload = sender.seal(kind, 5, BODY, [7])
    for stray in (payload, payload[:-18] + b"\0\x09" + payload[-16:]):
        with pytest.raises(ForgeryError):
            receiver(9).open(stray)


@pytest.mark.parametrize("kind", Kind)
def test_a_message_reflected_to_its_sender_is_refused(kind):
    payload = sender.seal(kind, 5, BODY, [7])
    readdressed = payload[:-18] + SENDER.to_bytes(2) + payload[-16:]
    for reflected in (payload, readdressed, readdressed[:2] + b"\0\7" + readdressed[4:]):
        with pytest.raises(ForgeryError):
            sender.open(reflected)


def test_link_keys_are_hkdf_of_the_shared_secret_and_bind_the_run():
    a, b, run_id = X25519PrivateKey.generate(), X25519PrivateKey.generate(), b"r" * 16
    extracted = hmac.digest(run_id, a.exchange(b.public_key()), "sha256")
    key = hmac.digest(extracted, b"pdsgd link 1\1", "sha256")
    assert link_key(a, b.public_key(), run_id) == link_key(b, a.public_key(), run_id) == key
    payload = Codec(0, {1: key}, WIRE).seal(Kind.REQUEST, 1, BODY, [1])
    with pytest.raises(ForgeryError):
        Codec(1, {0: link_key(b, a.public_key(), b"s" * 16)}, WIRE).open(payload)


@pytest.mark.parametrize(
    "settings", [{}, {"algorithm.exchange": "paper"}, {"algorithm.variant": "conventional"}]
)
def test_no_nonce_is_used_twice_under_one_key(settings):
    network = Network({"topology.kind": "paper"} | settings)
    network.run_chaos(60, random.Random(1), loss=0.1, repetition=0.4, delay=0.3, crash=0.1)
    nonces = defaultdict(list)
    for packet in network.sent:
        nonces[network.keys.by_node[packet.sender][packet.receiver]].append(packet.payload[:8])
    assert len(nonces) == 6  # a key an edge
    for used in nonces.values():
        assert len(set(used)) == len(used) > 60
