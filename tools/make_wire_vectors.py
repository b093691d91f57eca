"""Print the wire protocol's test vectors, by running real nodes on fixed keys and randomness.

    python tools/make_wire_vectors.py 1 | diff - docs/reference/wire-vectors.json
    python tools/make_wire_vectors.py 2 | diff - docs/reference/wire-vectors-2.json

Each file is a version's frozen record. A difference calls for a new version, not a new record.
"""

import hashlib
import json
import struct
import sys
from collections import deque
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from itertools import count, islice
from unittest.mock import patch

import numpy as np
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from gmpy2 import mpz, next_prime

from pdsgd_broker.topics import Topics
from pdsgd_core.actions import Publish
from pdsgd_core.assembly import build_node
from pdsgd_core.edge import Edge
from pdsgd_core.paillier import PaillierCipher, PrivateKey, PublicKey, TableStore, arithmetic
from pdsgd_core.paillier.comb import Shape
from pdsgd_core.primal_dual.algorithm import PrimalDualAlgorithm
from pdsgd_core.primal_dual.constants import PrimalDual
from pdsgd_core.randomness import Purpose
from pdsgd_core.schedule import Schedule
from pdsgd_core.sgd import SgdAlgorithm
from pdsgd_core.wire import Codec, Kind, link_key

RUN_ID = bytes(range(16))
TOPICS = Topics.of_run("pdsgd", RUN_ID)
HUB, LEAF, FAR_LEAF = 1, 0, 258  # 258 shows the order of bytes
SCHEDULE = Schedule(0.05, 4.0, 1.0, 0.25, 0.5)
SETTLED = SgdAlgorithm(
    "private", "settled", SCHEDULE, "stable", "persistent", True, 0.001, 2, 32, 256
)
PAPER = replace(SETTLED, exchange="paper", weights="paper", mask="paper", dither=False, delta=0.1)
LONG = replace(SETTLED, variant="no-attenuation", dimension=7)
SEALED = replace(SETTLED, exchange="sealed")
CONSTANTS = PrimalDual(2.0, 0.5, 1.0, 2, 1.0, 2)
PRIMAL_DUAL = PrimalDualAlgorithm(
    **{f.name: getattr(SETTLED, f.name) for f in fields(SETTLED)}, primal_dual=CONSTANTS
)
READABLE = replace(PRIMAL_DUAL, variant="conventional", primal_dual=replace(CONSTANTS, offset=0.0))
CASES = {  # the algorithm, the scheme, the hub's neighbours and the rounds
    "settled": (SETTLED, "djn", (LEAF, FAR_LEAF), 3),
    "several-ciphertexts": (LONG, "textbook", (LEAF,), 1),
    "paper": (PAPER, "djn", (LEAF,), 2),
    "conventional": (replace(SETTLED, variant="conventional"), None, (LEAF,), 1),
    "sealed": (SEALED, None, (LEAF, FAR_LEAF), 3),
    "primal-dual": (PRIMAL_DUAL, "djn", (LEAF, FAR_LEAF), 2),
    "gone-and-back": (replace(PRIMAL_DUAL, exchange="sealed"), None, (LEAF, FAR_LEAF), 7),
    "unencrypted-primal-dual": (READABLE, None, (LEAF,), 2),
}
DOWN = {"gone-and-back": {3: [FAR_LEAF], 4: [FAR_LEAF], 5: [FAR_LEAF]}}  # by case and round
LOST = (Kind.TOTAL, 1, (FAR_LEAF,))  # a kind, a round and its receivers


def fixed(bits, *label):
    return int.from_bytes(hashlib.sha256(" ".join(map(str, label)).encode()).digest()) >> 256 - bits


def fractions(size, *label):
    """Multiples of 1/64 in [0, 1), which are short and exact in decimal and in binary."""
    return np.array([fixed(6, *label, axis) / 64 for axis in range(size)])


def identity(node):
    return X25519PrivateKey.from_private_bytes(bytes([0x11 + node % 256]) * 32)


def paillier_key(node, scheme):
    def prime(start):
        while (start := int(next_prime(start))) % 4 != 3:
            pass
        return start

    p, q = (prime((lead + node % 256) << 120) for lead in (0xD0, 0xE0))
    n = p * q
    return PrivateKey(PublicKey(scheme, n, pow(-4, n, n * n) if scheme == "djn" else None), p, q)


class Inputs:
    """A node's draws and gradients. Those of its latest round are kept in `used`."""

    batch_size = multiply_adds = 0

    def __init__(self, node, curved):
        self.node, self.curved, self.used = node, curved, {}

    def uniforms(self, purpose, round_number, size):
        self.round_number = round_number
        values = fractions(size, purpose.name, self.node, round_number)
        if purpose is not Purpose.BATCH:
            self.used[purpose.name.lower()] = values.tolist()
        return values

    def gradient(self, state, draws):
        values = 4 * fractions(state.size, "gradient", self.node, self.round_number) - 2
        self.used["gradient"] = values.tolist()
        return values + state if self.curved else values


@contextmanager
def fixed_randomisers(keys):
    """Steers the real encryptors to a known r or a. Gives those used, oldest first."""
    used, serial = deque(), count()

    def draw(bits):
        used.append(fixed(bits, "randomiser", next(serial)))
        return used[-1]

    def unit(modulus):
        for key in keys:  # an owner raises to p alone, and (r^q)^p is r^n
            if modulus == key.p:
                return pow(draw(255), key.q, key.p)
            if modulus == key.q:
                return pow(used[-1], key.p, key.q)
        return draw(255)

    def digits(shape):
        exponent, (window, blocks, columns) = draw(128), shape
        return [
            sum((exponent >> (block * window + i) * columns + at & 1) << i for i in range(window))
            for at in reversed(range(columns))
            for block in range(blocks)
        ]

    with (
        patch.object(arithmetic, "random_unit", unit),
        patch.object(Shape, "random_digits", digits),
    ):
        yield used


class Star:
    """The hub and its leaves, ready for round 1."""

    def __init__(self, name):
        self.algorithm, scheme, leaves, self.rounds = CASES[name]
        self.down = DOWN.get(name, {})
        peers = {HUB: leaves} | dict.fromkeys(leaves, (HUB,))
        self.keys = {node: paillier_key(node, scheme) for node in peers if scheme}
        self.edges = {i: [self._edge(i, j, len(leaves)) for j in peers[i]] for i in peers}
        self.links = {
            i: {j: link_key(identity(i), identity(j).public_key(), RUN_ID) for j in peers[i]}
            for i in peers
        }
        self.inputs = {node: Inputs(node, is_primal_dual(self.algorithm)) for node in peers}
        self.nodes = {node: self._build(node) for node in peers}

    def codec(self, node):
        return Codec(node, self.links[node], self.algorithm.wire)

    def _edge(self, node, peer, degree):
        least, greatest = self.algorithm.weight_range(degree)
        own, other = (
            least + fixed(32, "weight", *ends) % (greatest - least + 1)
            for ends in ((node, peer), (peer, node))
        )
        asks = (node == HUB, node != HUB) if self.algorithm.settled else (True,)
        edge = Edge(peer, own * other if self.algorithm.plain else own, greatest, asks, asks[::-1])
        if not (is_primal_dual(self.algorithm) and self.algorithm.primal_dual.offset):
            return edge
        if node == HUB:  # the leaves are partners
            return replace(edge, relays=(LEAF + FAR_LEAF - peer,))
        share = (4 * fractions(self.algorithm.dimension, "share") - 2) * (1 if node == LEAF else -1)
        return replace(edge, shares=(tuple(share.tolist()),))

    def _build(self, node):
        algorithm, cipher = self.algorithm, None
        if self.keys:
            peers = {peer: self.keys[peer].public for peer in self.links[node]}
            tables = TableStore(algorithm.key_bits, len(self.keys), 10, 1 << 20)
            cipher = PaillierCipher(algorithm.layout, self.keys[node], peers, tables)
        return build_node(
            node,
            algorithm,
            self.edges[node],
            objective=self.inputs[node],
            state=fractions(algorithm.dimension, "state", node) - 0.5,
            link_keys=self.links[node],
            cipher=cipher,
            draws=self.inputs[node],
        )


def without_nulls(record):
    return {key: value for key, value in asdict(record).items() if value is not None}


def is_primal_dual(algorithm):
    return isinstance(algorithm, PrimalDualAlgorithm)


def describe_node(star, node):
    keys, edges = star.keys, star.edges[node]
    neighbours = [
        {
            "node": edge.peer,
            "link_public_key": identity(edge.peer).public_key().public_bytes_raw().hex(),
            "paillier_public_key": keys[edge.peer].public.to_bytes().hex() if keys else None,
            "greatest_weight": edge.greatest_weight,
            "asks": edge.asks,
            "answers": edge.answers,
        }
        | ({"relays": edge.relays} if is_primal_dual(star.algorithm) else {})
        for edge in edges
    ]
    shares = {edge.peer: edge.shares for edge in edges if edge.shares}
    return {
        "bundle": {
            "run_id": RUN_ID.hex(),
            "node": node,
            "algorithm": without_nulls(star.algorithm),
            "mqtt": {"prefix": "pdsgd"},
            "neighbours": neighbours,
        },
        "secrets": {
            "link_private_key": identity(node).private_bytes_raw().hex(),
            "paillier_private_key": keys[node].to_bytes().hex() if keys else None,
            "weights": {edge.peer: edge.weight for edge in edges},
        }
        | ({"shares": shares} if is_primal_dual(star.algorithm) else {}),
        "first_state": star.nodes[node].state.tolist(),
        "link_keys": {peer: key.hex() for peer, key in star.links[node].items()},
        "subscriptions": TOPICS.subscriptions(node, edges),
    }


def describe_message(star, sender, message, randomisers):
    kind, _, round_number, body = star.codec(message.receivers[0]).open(message.payload)
    entry = {
        "kind": kind.name,
        "from": sender,
        "to": message.receivers,
        "lost": (kind, round_number, message.receivers) == LOST,
        "topic": TOPICS.of_message(sender, message),
        "nonce": (message.payload[:8] + bytes(4)).hex(),
        "payload": message.payload.hex(),
    }
    if star.algorithm.wire.version > 1:
        entry["body"] = body.hex()
    if is_primal_dual(star.algorithm) and kind is not Kind.REQUEST:
        body, entry["news"] = body[:-1], body[-1]
        if kind is Kind.REPLY:
            body, total = np.split(np.frombuffer(body, np.uint8), [star.algorithm.vector_bytes])
            body, entry["total"] = body.tobytes(), total.view(">i8").tolist()
    if kind is Kind.TOTAL or not star.keys:
        values = np.frombuffer(body, ">f8" if kind is Kind.STATE else ">i8")
        return entry | {"values": values.tolist()}
    layout, owner = star.algorithm.layout, sender if kind is Kind.REQUEST else message.receivers[0]
    decryptor, size = arithmetic.Decryptor(star.keys[owner]), layout.ciphertext_bytes
    ciphertexts = [mpz(int.from_bytes(body[at : at + size])) for at in range(0, len(body), size)]
    plaintexts = [decryptor.open([ciphertext], 0) for ciphertext in ciphertexts]
    return entry | {
        "values": layout.unpack(plaintexts),
        "plaintexts": [hex(plaintext) for plaintext in plaintexts],
        "randomisers": [hex(randomisers.popleft()) for _ in plaintexts],
    }


def play_round(star, number, randomisers):
    messages, down = [], star.down.get(number, [])
    running = {index: node for index, node in star.nodes.items() if index not in down}

    def post(sender, actions):
        sent = (action for action in actions if isinstance(action, Publish))
        messages.extend(describe_message(star, sender, each, randomisers) for each in sent)

    def deliver(first):
        for message in islice(messages, first, None):  # which grows as the nodes answer
            message["lost"] |= not running.keys() >= set(message["to"])
            for receiver in () if message["lost"] else message["to"]:
                post(receiver, star.nodes[receiver].receive(bytes.fromhex(message["payload"])))

    for index, node in running.items():
        post(index, node.start_round(number))
    deliver(0)
    for index, node in running.items():
        delivered = len(messages)
        post(index, node.pass_deadline())
        deliver(delivered)
    return {
        "round": number,
        **({"down": down} if down else {}),
        "inputs": {node: dict(sorted(each.used.items())) for node, each in star.inputs.items()},
        "messages": messages,
        "after": {index: without_nulls(node.checkpoint()) for index, node in star.nodes.items()},
    }


def settled_refusals(star, rounds):
    def sent(number, kind, to):
        found = (m for m in rounds[number - 1]["messages"] if m["kind"] == kind and to in m["to"])
        return bytes.fromhex(next(found)["payload"])

    def changed(payload, at, byte):
        return payload[:at] + bytes([byte]) + payload[at + 1 :]

    def asking(ciphertext):
        return hub.seal(Kind.REQUEST, 1, ciphertext.to_bytes(64), [LEAF])

    request, total, hub = sent(1, "REQUEST", LEAF), sent(1, "TOTAL", LEAF), star.codec(HUB)
    body, key, n = request[8:72], star.keys[HUB], star.keys[HUB].public.n
    stranger = Codec(
        HUB, {LEAF: link_key(identity(HUB), identity(LEAF).public_key(), b"x")}, star.algorithm.wire
    )
    wide = star.codec(LEAF).seal(Kind.REPLY, 1, (1 + (n << 98)).to_bytes(64), [HUB])
    return [
        ("nothing at all", "malformed", LEAF, b""),
        ("a short header", "malformed", LEAF, request[:7]),
        ("version 2", "malformed", LEAF, changed(request, 0, 2)),
        ("an unknown kind", "malformed", LEAF, changed(request, 1, 5)),
        ("a kind of another exchange", "malformed", LEAF, hub.seal(Kind.STATE, 1, bytes(16), [0])),
        ("no seal", "malformed", LEAF, request[:72]),
        ("a byte too few", "malformed", LEAF, request[:-1]),
        ("a byte too many", "malformed", LEAF, request + b"\0"),
        ("a changed kind", "forged", LEAF, changed(request, 1, 2)),
        ("a sender who is no neighbour", "forged", LEAF, changed(request, 3, 9)),
        ("a changed round", "forged", LEAF, changed(request, 7, 2)),
        ("a changed ciphertext", "forged", LEAF, changed(request, 20, request[20] ^ 1)),
        ("a changed total", "forged", LEAF, changed(total, 15, total[15] ^ 1)),
        ("a changed tag", "forged", LEAF, changed(request, 89, request[89] ^ 1)),
        ("a seal for another node only", "forged", LEAF, request[:72] + request[90:]),
        ("another run's key", "forged", LEAF, stranger.seal(Kind.REQUEST, 1, body, [LEAF])),
        ("its own total, sent back", "forged", HUB, changed(total, 25, HUB)),
        ("a request again", "repeated", LEAF, request, request),
        ("a total again", "repeated", LEAF, total, total),
        ("a total older than the last", "late", LEAF, total, sent(3, "TOTAL", LEAF)),
        ("a request after its round", "late", LEAF, request, total),
        ("a reply that was not asked for", "late", LEAF, hub.seal(Kind.REPLY, 1, body, [LEAF])),
        ("a ciphertext of zero", "malformed", LEAF, asking(0)),
        ("a ciphertext over n squared", "malformed", LEAF, asking(n * n + 1)),
        ("a ciphertext that shares a factor with n", "malformed", LEAF, asking(key.p)),
        ("a plaintext wider than its slots", "malformed", HUB, wide),
    ]


def conventional_refusals(star, rounds):
    payload = star.codec(HUB).seal(Kind.STATE, 1, struct.pack(">2d", 1, np.inf), [LEAF])
    return [("a state that is not finite", "malformed", LEAF, payload)]


def sealed_refusals(star, rounds):
    request = next(m for m in rounds[0]["messages"] if m["kind"] == "REQUEST" and LEAF in m["to"])
    payload, body = bytes.fromhex(request["payload"]), bytes.fromhex(request["body"])
    hub, leaf = star.codec(HUB), star.codec(LEAF)
    readable = Codec(HUB, star.links[HUB], replace(star.algorithm.wire, hidden=()))
    flipped = payload[:9] + bytes([payload[9] ^ 1]) + payload[10:]

    def sealed(codec, kind, value, to):
        return codec.seal(kind, 1, struct.pack(">2q", 0, value), [to])

    return [
        ("version 1", "malformed", LEAF, b"\1" + payload[1:]),
        ("a changed request", "forged", LEAF, flipped),
        ("a request in the clear", "forged", LEAF, readable.seal(Kind.REQUEST, 1, body, [LEAF])),
        ("a state past its bits", "malformed", LEAF, sealed(hub, Kind.REQUEST, -(2**31), LEAF)),
        ("a reply past its slot", "malformed", HUB, sealed(leaf, Kind.REPLY, 2**48, HUB)),
    ]


def primal_dual_refusals(star, rounds):
    def total(body):
        return star.codec(HUB).seal(Kind.TOTAL, 1, body, [LEAF])

    bare_reply = star.codec(LEAF).seal(Kind.REPLY, 1, (1).to_bytes(64), [HUB])
    return [
        ("a total without news", "malformed", LEAF, total(bytes(16))),
        (
            "news on a total past its limit",
            "malformed",
            LEAF,
            total(struct.pack(">2qB", 1, 2**62, 1)),
        ),
        ("a reply without a total", "malformed", HUB, bare_reply),
    ]


def make_case(name):
    star = Star(name)
    nodes = [describe_node(star, node) for node in star.nodes]
    with fixed_randomisers(star.keys.values()) as randomisers:
        rounds = [play_round(star, k, randomisers) for k in range(1, star.rounds + 1)]
    refusals = {
        "settled": settled_refusals,
        "conventional": conventional_refusals,
        "sealed": sealed_refusals,
        "primal-dual": primal_dual_refusals,
    }.get(name)
    refused = [
        {"what": what, "reason": reason, "to": to, "first": [each.hex() for each in first]}
        | {"payload": payload.hex()}
        for what, reason, to, payload, *first in (refusals(star, rounds) if refusals else ())
    ]
    layout = star.algorithm.layout
    packing = {"slot_bits": layout.slot_bits, "slots": layout.slots} if star.keys else {}
    return packing | {"nodes": nodes, "rounds": rounds, "refused": refused}


def render(value, indent=""):
    """JSON, with each list of plain values on one line."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        rows = (f'{inner}"{key}": {render(item, inner)}' for key, item in value.items())
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + render(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value)


def make_vectors(version):
    warning = "TEST KEYS ONLY: they are public and far too small. wire.md explains each field."
    cases = {name: make_case(name) for name in CASES if CASES[name][0].wire.version == version}
    return render({"wire_version": version, "warning": warning, "cases": cases})


if __name__ == "__main__":
    print(make_vectors(int(sys.argv[1])))
