"""A node and a keeper of masked sums, from docs/reference/wire-sums.md. No product code is used."""

import hmac
import math
import struct

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

REQUEST, REPLY, CONTRIBUTION, MODEL, REFUSAL, STATUS = 1, 2, 5, 6, 7, 8


def mac(key, text):
    return hmac.digest(key, text, "sha256")


def sha256(text):
    state = hashes.Hash(hashes.SHA256())
    state.update(text)
    return state.finalize()


def xor_chacha20(key, nonce, text):
    return Cipher(algorithms.ChaCha20(key, bytes(4) + nonce), None).encryptor().update(text)


def link_keys(private_keys, run_id, own):
    keys = [X25519PrivateKey.from_private_bytes(key) for key in private_keys]
    return [
        HKDF(hashes.SHA256(), 32, run_id, b"pdsgd link 1").derive(
            keys[own].exchange(k.public_key())
        )
        for k in keys
    ]


class SecondParty:
    """Each call gives the packets to send."""

    def __init__(self, job, number, keys, rows_of=None, row_digest=None):
        self.roster, self.rounds, self.room = job["roster"], job["rounds"], job["packet_bytes"]
        self.number, self.keys, self.rows_of, self.row_digest = number, keys, rows_of, row_digest
        roster = self.roster
        self.n, self.intercept = roster["nodes"], int(roster["loss"] != "estimation")
        self.newton = roster["loss"] == "logistic" and roster["memory"] is None
        ranges = [column["valid"] for column in roster["columns"]]
        self.scales = [
            ((v[0] + v[1]) / 2, (v[1] - v[0]) / 2 or 1) if v else (0, 2**31) for v in ranges
        ]
        bits = [16 if valid else 60 for valid in ranges]
        bits = [max(bits)] * self.intercept + bits
        self.entries = [
            (i, j, bits[i] + bits[j], math.ceil((bits[i] + bits[j] + 1 + self.n.bit_length()) / 8))
            for i in range(len(bits))
            for j in range(i, len(bits))
        ]
        self.streamed, w = roster["memory"] is not None, roster["weight_bits"]
        self.weight_word = [(w, math.ceil((w + 1 + self.n.bit_length()) / 8))] * self.streamed
        self.size = sum(entry[-1] for entry in self.entries + self.weight_word) + 4
        self.batch, self.kept = int(not self.streamed), (None, [])
        self.k, self.committee = 0, 2 ** roster["committee_size"] - 1
        self.model, self.promise, self.resting = bytes(8 * (len(bits) - 1)), (0, b"", b""), False
        self.heard_id, self.held, self.joined, self.missing = bytes(2), {}, False, []

    def enter(self):
        self.k, self.resting = self.k + 1, False
        self.heard_id, self.held, self.joined = bytes(2), {}, False
        return self.contribute()

    def retry(self):
        if self.missing and (self.joined or not self.held):
            if self.has_status:
                return [self.pieces[index] for index in self.missing]
            self.tries += 1
            return [self.pieces[-1 - (self.tries - 1) // 3 % len(self.pieces)]]
        return self.status()

    def status(self):
        held = sum(2**index for index in self.held)
        bitmap = held.to_bytes(math.ceil(held.bit_length() / 8), "big")
        return [self.seal(STATUS, self.k, self.heard_id + struct.pack(">f", math.nan) + bitmap)]

    def hear(self, packet):
        if self.resting:
            return []
        if packet[1] >= 128:
            identity, index, count = struct.unpack(">2sBB", packet[4:8])
            repeated = identity == self.heard_id and self.held.get(index) == packet[8:]
            if identity != self.heard_id or (self.joined and not repeated):
                self.heard_id, self.held, self.joined = identity, {}, False
            self.held[index] = packet[8:]
            if lacking := set(range(count)) - set(self.held):
                return self.status() if repeated or max(lacking) < index else []
            packet, self.joined = b"".join(self.held[each] for each in range(count)), True
        elif packet[1] != STATUS:
            self.heard_id, self.held, self.joined = packet[8:10], {0: packet}, True
        version, kind, sender, k = struct.unpack(">BBHI", packet[:8])
        tag, body = packet[8:20], self.cipher(packet[8:20], packet[20:])
        assert (version, sender, tag) == (3, self.n, self.tag(packet[:8] + body))
        if kind == STATUS:
            return self.hear_status(body)
        if k < self.k:
            return []
        return self.answer(k, body) if kind == REQUEST else self.hear_model(k, body)

    def hear_status(self, body):
        if self.rows_of:
            held = int.from_bytes(body[6:], "big") if body[:2] == self.sent_id else 0
            self.missing = [i for i in range(len(self.pieces)) if not held & 2**i]
            self.has_status, self.held = True, self.held if self.joined else {}
        return self.retry() if self.rows_of and self.missing else []

    def hear_model(self, k, body):
        step, _, self.committee, _ = struct.unpack(">BBHf", body[:8])
        self.k, self.model, self.resting = k, body[8 : 8 + len(self.model)], step != 0
        if self.streamed:
            self.batch = int.from_bytes(body[-4:], "big")
        return [] if self.resting else self.contribute()

    def moments(self, row):
        scaled = [max(-1, min(1, (v - c) / r)) for v, (c, r) in zip(row, self.scales, strict=True)]
        u = [1] * self.intercept + scaled
        if self.roster["loss"] != "logistic":
            return [u[i] * u[j] for i, j, *_ in self.entries]
        s, *slopes = struct.unpack(f">{len(u) - 1}d", self.model)
        s += sum(w * (c + r * v) for w, (c, r), v in zip(slopes, self.scales, scaled, strict=False))
        p, y, last = 1 / (1 + math.exp(-s)), u[-1], len(u) - 1
        h, corner = p * (1 - p), min(math.log(1 + math.exp(s)) - y * s, 64) / 64
        return [
            corner if i == last else (h * s + y - p) * u[i] / 2 if j == last else h * u[i] * u[j]
            for i, j, *_ in self.entries
        ]

    def contribute(self):
        digest = sha256(self.model)[:16] if self.newton else bytes(16)
        if self.streamed:
            digest = struct.pack(">I12x", self.batch)
        if self.batch and (self.kept[0] != self.batch or not self.kept[1]):
            self.kept = self.batch, self.rows_of(self.k)
        head = struct.pack(">H", self.committee) + digest[:4]
        if not (self.batch and (rows := self.kept[1])):
            return self.send(CONTRIBUTION, self.k, head)
        weight = min(1, len(rows) / 2 ** self.roster["weight_bits"])
        means = [sum(each) / len(rows) for each in zip(*map(self.moments, rows), strict=True)]
        values = [weight * mean for mean in means] + [weight] * self.streamed
        words = b"".join(
            (round(value * 2**f) + 2**f).to_bytes(size, "little")
            for value, (*_, f, size) in zip(values, self.entries + self.weight_word, strict=True)
        ) + bytes(4)
        salted = struct.pack(">BI", 4, self.batch) + (self.row_digest or words)
        salt = mac(self.keys[self.number], salted)[:4]
        context = struct.pack(">BHIH", 3, self.number, self.k, self.committee) + digest + salt
        streams = [self.stream(keeper, context) for keeper in self.members(self.committee)]
        return self.send(CONTRIBUTION, self.k, head + salt + self.add([words, *streams]))

    def answer(self, k, body):
        committee, digest, packed = int.from_bytes(body[:2], "big"), body[2:18], body[18:]
        nodes = [i for i in range(self.n) if packed[i // 8] & 2 ** (i % 8)]
        salts, members = packed[math.ceil(self.n / 8) :], self.members(committee)
        old_k, old_digest, old_set = self.promise
        batch, old_batch = self.batch_in(digest), self.batch_in(old_digest)
        is_whole = len(members) == committee.bit_count() == self.roster["committee_size"]
        reasons = {
            5: not (is_whole and self.number in members and 1 <= k <= self.rounds),
            4: len(nodes) < self.roster["min_group"],
            3: k < old_k or batch < old_batch,
            1: old_k and batch == old_batch and sha256(packed) != old_set,
            2: k == old_k and digest != old_digest,
        }
        for reason, holds in reasons.items():
            if holds:
                return self.send(REFUSAL, k, sha256(body)[:8] + bytes([reason]))
        self.promise = k, digest, sha256(packed)
        streams = [
            self.stream(i, struct.pack(">BHIH", 3, i, k, committee) + digest + salts[4 * at :][:4])
            for at, i in enumerate(nodes)
        ]
        return self.send(REPLY, k, sha256(body)[:8] + self.add(streams))

    def batch_in(self, digest):
        return int.from_bytes(digest[:4], "big") if self.streamed else 1

    def members(self, committee):
        return [keeper for i, keeper in enumerate(self.roster["pool"]) if committee & 2**i]

    def stream(self, other, context):
        return xor_chacha20(mac(self.keys[other], context), bytes(12), bytes(self.size))

    def add(self, terms):
        total = sum(int.from_bytes(term, "little") for term in terms)
        return (total % 256**self.size).to_bytes(self.size, "little")

    def tag(self, text):
        return mac(mac(self.keys[self.n], b"\1"), text)[:12]

    def cipher(self, tag, text):
        key = mac(self.keys[self.n], b"\2")
        return xor_chacha20(key, tag, text) if self.roster["pool"] else text

    def seal(self, kind, k, body):
        header = struct.pack(">BBHI", 3, kind, self.number, k)
        tag = self.tag(header + body)
        return header + tag + self.cipher(tag, body)

    def send(self, kind, k, body):
        sealed, room = self.seal(kind, k, body), self.room - 8
        self.sent_id, self.pieces, self.has_status, self.tries = sealed[8:10], [sealed], False, 0
        if len(sealed) > self.room:
            count = math.ceil(len(sealed) / room)
            head = struct.pack(">BBH", 3, kind + 128, self.number) + self.sent_id
            self.pieces = [
                head + bytes([i, count]) + sealed[i * room :][:room] for i in range(count)
            ]
        self.missing = list(range(len(self.pieces)))
        return self.pieces
