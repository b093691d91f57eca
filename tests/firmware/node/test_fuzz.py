"""A seeded fuzz of the receive path. Any finding of the sanitizers ends the node's process."""

import os
import random

import pytest

from pdsgd_core.wire import REPLY, REQUEST, TOTAL, Codec
from tests.firmware.node.vector_plans import HUB, vector_plan
from tests.wire_spec.test_vectors import CASES

NAMES = "settled", "sealed", "primal-dual", "gone-and-back", "unencrypted-primal-dual"
SCALE = int(os.environ.get("PDSGD_FUZZ_SCALE", 1))


def hub(puppet, name):
    node = puppet(vector_plan(name, HUB))
    node.gradient = lambda _, x: x
    return node.start()


def seal_as(plan, peer, kind, round_number, body):
    codec = Codec(peer, {plan.number: plan.link_keys[peer]}, plan.algorithm.wire)
    return codec.seal(kind, round_number, body, [plan.number])


def mangled(rng, payload):
    at, data = rng.randrange(len(payload)), bytearray(payload)
    match rng.randrange(6):
        case 0:
            data[at] ^= 1 << rng.randrange(8)
        case 1:
            data[rng.randrange(8)] ^= rng.choice([1, 2, 3, 4, 7, 128, 255])
        case 2:
            del data[at:]
        case 3:
            data[at:at] = rng.randbytes(rng.choice([1, 17, 19, 1000]))
        case 4:  # other seals, the last perhaps with this node's number
            data[-18:] = rng.randbytes(18 * rng.randrange(40)) + b"\0\1" + rng.randbytes(16)
        case _:
            data[at:] = bytes(byte ^ rng.randrange(1, 256) for byte in data[at:])
    return bytes(data)


@pytest.mark.parametrize("name", NAMES)
def test_mangled_messages_change_nothing_at_all(puppet, name):
    node, rng = hub(puppet, name), random.Random(name)
    heard = [each for played in CASES[name]["rounds"] for each in played["messages"]]
    genuine = [bytes.fromhex(each["payload"]) for each in heard if HUB in each["to"]]
    for round_number in 1, 2:
        node.do("begin", round_number)
        for slices in 0, 3, 10**9:  # before, amid and after its work
            node.work(slices)
            before, counts = node.whole_state(), node.counts
            node.take_published()
            for _ in range(50 * SCALE):
                node.do("receive", data=mangled(rng, rng.choice(genuine)))
            assert (node.whole_state(), node.published) == (before, [])
            refused = node.counts.malformed + node.counts.forged
            assert refused - counts.malformed - counts.forged == 50 * SCALE
        node.give_up()
    assert node.counts.malformed and node.counts.forged


def out_of_range(rng, size, bits):
    values = [rng.randrange(-1000, 1000) for _ in range(size)]
    limit = 1 << bits
    values[rng.randrange(size)] = rng.choice(
        [limit, -limit, 2**63 - 1, -(2**63), rng.randrange(limit, 2**63)]
    )
    return b"".join(value.to_bytes(8, signed=True) for value in values)


def bad_body(rng, plan, peer, kind):
    algorithm, keys = plan.algorithm, plan.paillier
    total = out_of_range(rng, algorithm.dimension, 62) + rng.randbytes(
        algorithm.update == "primal-dual"
    )
    if kind is TOTAL:
        return total
    if keys:
        n, size = (keys.peers[peer] if kind is REQUEST else keys.own.public).n, algorithm.key_bits
        choices = [0, n, n * rng.randrange(n), n * n, rng.randrange(n * n, 4**size), 4**size - 1]
        if kind is REPLY:  # a multiple of one prime, and one that opens but does not unpack
            choices += [keys.own.p * rng.randrange(n), keys.own.q, rng.randrange(n * n)]
        vector = int(rng.choice(choices)).to_bytes(algorithm.vector_bytes)
    else:
        bits = algorithm.state_bits if kind is REQUEST else algorithm.layout.slot_bits
        vector = out_of_range(rng, algorithm.dimension, bits - 1)
    return (vector + total)[: algorithm.wire.body_bytes[kind]]


@pytest.mark.parametrize("name", NAMES)
def test_sealed_messages_with_bad_bodies_move_no_state_or_total(puppet, name):
    node, rng = hub(puppet, name), random.Random(name)
    plan, peers = node.plan, list(node.plan.link_keys)

    def learnt():  # a sealed message is a sign of life, whatever its body
        record = node.checkpoint
        for standing in record.dual.standings.values() if record.dual else ():
            standing.silent = 0
        return record

    for round_number in range(1, 20 * SCALE):
        node.do("begin", round_number)
        before, steps = learnt(), node.counts.steps
        for _ in range(8):
            peer, kind = rng.choice(peers), rng.choice([REQUEST, REPLY, TOTAL])
            number = round_number + rng.choice([0, 0, 0, -1, 1])
            body = bad_body(rng, plan, peer, kind)
            node.do("receive", data=seal_as(plan, peer, kind, number, body))
            for _ in range(rng.choice([0, 1, 4])):
                node.work(rng.choice([1, 20]) if node.plan.paillier else 1)
            if node.counts.steps == steps and node.worked_on != "learning":
                assert learnt() == before
        node.give_up()
        after = node.checkpoint
        assert (after.led, after.followed) == (before.led, before.followed)
    assert node.status == "running" and node.counts.malformed > 20 and not node.counts.forged
    assert not any(each.payload[1] == REPLY for each in node.published)


@pytest.mark.parametrize("name", NAMES)
def test_a_neighbour_that_seals_anything_can_stop_the_node_but_not_corrupt_it(puppet, name):
    node, rng = hub(puppet, name), random.Random(name)
    plan, sealed = node.plan, {}
    for _ in range(200 * SCALE):
        peer, kind = rng.choice(list(plan.link_keys)), rng.choice([REQUEST, REPLY, TOTAL])
        number = rng.choices([node.round, node.round + 1, 0, 2**32 - 1], [30, 10, 1, 1])[0]
        bits, size = rng.choice([10, 20, 20, 31, 48, 62, 63]), plan.algorithm.wire.body_bytes[kind]
        words = (rng.randrange(-(2**bits), 2**bits).to_bytes(8, signed=True) for _ in range(size))
        node.do("receive", data=seal_as(plan, peer, kind, number, b"".join(words)[:size]))
        node.work(rng.choice([0, 5, 10**9]))
        node.now_us += rng.choice([0, 10**15])
        node.do("poll")
        for message in node.take_published():
            nonce = message.topic, message.payload[:8]
            assert sealed.setdefault(nonce, message.payload) == message.payload
        if node.status != "running":
            assert node.status in ("finished", "overflow")
            sealed.clear()
            node.wipe().start()
