"""The protocol's rules, each against a run in which nothing went wrong."""

import random

import numpy as np
import pytest

from pdsgd.methods.gossip import nodes
from pdsgd_core.actions import Publish
from pdsgd_core.errors import SlotOverflowError
from pdsgd_core.wire import Kind
from tests.pdsgd_core.network import PAPER_SETTINGS, REAL_KEYS, Network

SETTLED = {"topology.kind": "paper"}
BOTH_ASK = SETTLED | {"algorithm.exchange": "paper"}
PLAIN = SETTLED | {"algorithm.variant": "conventional"}
PAIR = {"topology.kind": "line", "topology.nodes": 2, "algorithm.exchange": "paper"}
every_exchange = pytest.mark.parametrize(
    "settings", [SETTLED, BOTH_ASK, PLAIN], ids=["settled", "paper", "plain"]
)


def ignored(network):
    total = network.nodes[0].ignored.copy()
    for node in network.nodes[1:]:
        total += node.ignored
    return total


def published(actions):
    return [action.kind for action in actions if isinstance(action, Publish)]


@every_exchange
def test_delivery_order_cannot_change_the_states(settings):
    expected = Network(settings).run(12)
    for seed in range(5):
        network = Network(settings)
        assert np.array_equal(network.run(12, rng=random.Random(seed)), expected)
        assert [update.complete for update in network.updates] == [True] * 60
        assert not ignored(network)


@every_exchange
def test_early_messages_wait_for_their_round(settings):
    network = Network(settings)
    for round_number in range(1, 7):
        for index, node in enumerate(network.nodes):
            network.act(index, node.start_round(round_number))
            network.drain()
    assert np.array_equal(network.states, Network(settings).run(6))
    assert not ignored(network)


def test_only_the_newest_early_message_is_kept():
    network = Network(PAIR)
    fast, slow = network.nodes
    for round_number in (1, 2):
        network.act(0, fast.start_round(round_number))
        fast.pass_deadline()
    network.drain()
    assert slow.ignored == {"late": 1}
    assert Kind.REPLY not in published(slow.start_round(1))
    slow.pass_deadline()
    assert published(slow.start_round(2)).count(Kind.REPLY) == 1


@every_exchange
def test_repeats_change_nothing_and_a_request_is_answered_once(settings):
    network, clean = Network(settings), Network(settings)
    assert np.array_equal(network.run(6, fate=lambda packet: [packet] * 3), clean.run(6))
    assert len(network.sent) == len(clean.sent)
    assert ignored(network) == {"repeated": 2 * len(clean.sent)}


@every_exchange
def test_replays_of_earlier_rounds_change_nothing(settings):
    network = Network(settings)
    network.run(3)
    old = network.sent.copy()
    network.run(3)
    network.start()
    for packet in old:
        network.deliver(packet)
    network.drain()
    assert np.array_equal(network.states, Network(settings).run(7))
    assert ignored(network) == {"late": len(old)}


@pytest.mark.parametrize(
    ("settings", "kind"), [(SETTLED, Kind.REQUEST), (BOTH_ASK, Kind.REPLY), (PLAIN, Kind.STATE)]
)
def test_a_message_past_the_deadline_is_as_good_as_lost(settings, kind):
    late, lost = Network(settings), Network(settings)
    for network in (late, lost):
        network.run(1, fate=lambda packet: [packet] * (packet.kind is not kind))
    held = [packet for packet in late.sent if packet.kind is kind]
    for packet in held:
        late.deliver(packet)
    assert not late.in_flight
    assert ignored(late) == {"late": len(held)}
    assert np.array_equal(late.run(3), lost.run(3))


def test_an_overdue_request_gets_no_reply():
    network = Network(PAIR)
    network.start()
    assert not published(network.nodes[1].receive(network.sent[0].payload, overdue=True))
    assert ignored(network) == {"late": 1}


@every_exchange
def test_malformed_and_forged_messages_change_nothing(settings):
    def with_impostors(packet):
        real = packet.payload
        malformed = [b"", real[:-1], b"\2" + real[1:]]
        far_future = real[:4] + b"\xff" * 4 + real[8:]
        forged = [far_future, real[:8] + bytes([real[8] ^ 1]) + real[9:]]
        return [packet._replace(payload=payload) for payload in (*malformed, *forged, real)]

    network = Network(settings)
    assert np.array_equal(network.run(4, fate=with_impostors), Network(settings).run(4))
    assert ignored(network) == {"malformed": 3 * len(network.sent), "forged": 2 * len(network.sent)}


@every_exchange
def test_messages_of_another_run_are_forgeries(settings):
    network, other = Network(settings), Network(settings)
    other.run(2)
    for packet in other.sent:
        network.deliver(packet)
    assert np.array_equal(network.run(2), other.states)
    assert ignored(network) == {"forged": len(other.sent)}


@pytest.mark.parametrize(
    ("settings", "kind", "filling"),
    [
        (BOTH_ASK | REAL_KEYS, Kind.REPLY, b"\0"),  # no ciphertext
        (BOTH_ASK | REAL_KEYS, Kind.REPLY, b"\1"),  # a ciphertext of nonsense
        (BOTH_ASK | REAL_KEYS, Kind.REQUEST, b"\xff"),
        (BOTH_ASK, Kind.REPLY, b"\x7f"),
        (BOTH_ASK, Kind.REQUEST, b"\x7f"),
        (PLAIN, Kind.STATE, b"\xff"),  # not a number
    ],
)
def test_an_authentic_but_broken_message_spoils_no_other(settings, kind, filling):
    broken, lost = Network(settings), Network(settings)

    def break_one(packet):
        if packet[:3] != (kind, 1, 0):
            return [packet]
        body = filling * len(broken.codec(0).open(packet.payload).body)
        return [packet._replace(payload=broken.codec(1).seal(kind, 1, body, [0]))]

    broken.run(1, fate=break_one)
    lost.run(1, fate=lambda packet: [packet] * (packet[:3] != (kind, 1, 0)))
    assert np.array_equal(broken.states, lost.states)
    assert not np.array_equal(broken.states, Network(settings).run(1))
    assert ignored(broken) == {"malformed": 1}


def test_rounds_only_go_up():
    node = Network(PAIR).nodes[0]
    node.start_round(2)
    with pytest.raises(ValueError, match="round 3 cannot start"):
        node.start_round(3)
    node.pass_deadline()
    with pytest.raises(ValueError, match="round 2 cannot start"):
        node.start_round(2)


@pytest.mark.parametrize("dither", [False, True])
@pytest.mark.parametrize("exchange", ["settled", "paper"])
def test_the_widest_states_do_not_wrap_and_one_step_more_raises(exchange, dither):
    grid = {"seed": 7, "algorithm.delta": 1.0, "crypto.state_bits": 8}
    chosen = {"algorithm.exchange": exchange, "algorithm.dither": dither}
    network = Network(PAIR | REAL_KEYS | grid | chosen, learning=False)
    widest = np.array([[127.0, -127], [-127, 127]])
    network.states[:] = widest
    first, second = (own[0].weight for own in network.method.edges)
    assert 254 * min(first, second) > 2**23  # so each reply needs its slot's last bit
    pull = network.method.algorithm.attenuation(1) * first * second / 2**32
    expected = widest * (1 - 2 * pull)
    np.testing.assert_allclose(network.run(1), expected, rtol=0, atol=0.5 if dither else 1e-5)
    network.states[0, 1] = -128
    with pytest.raises(SlotOverflowError, match="a slot of 8 bits"):
        network.start()


@pytest.mark.parametrize("scheme", ["djn", "textbook"])
@pytest.mark.parametrize("settings", [SETTLED, BOTH_ASK | {"problem.dimension": 13}])
def test_real_and_modelled_ciphers_give_the_same_states_and_sizes(settings, scheme):
    real = Network(settings | REAL_KEYS | {"crypto.scheme": scheme})
    modelled = Network(settings | REAL_KEYS | {"crypto.mode": "modelled"})
    for network in (real, modelled):
        network.run_chaos(8, random.Random(1), loss=0.1, repetition=0.1, delay=0.1, crash=0.05)
    assert np.array_equal(real.states, modelled.states)
    assert [len(p.payload) for p in real.sent] == [len(p.payload) for p in modelled.sent]


@pytest.mark.parametrize("scheme", ["djn", "textbook"])
def test_every_reply_has_a_fresh_randomiser(scheme, monkeypatch):
    """Modulo n a ciphertext is its randomiser alone, so a bare reply is a power of its request."""
    keys, generate = [], nodes.generate_key
    monkeypatch.setattr(nodes, "generate_key", lambda *a: keys.append(generate(*a)) or keys[-1])
    network = Network(PAPER_SETTINGS | REAL_KEYS | {"crypto.scheme": scheme})
    network.run(3)
    numbers = {}
    for kind, sender, receiver, payload in network.sent:
        message = network.codec(receiver).open(payload)
        numbers[kind, sender, receiver, message.round_number] = int.from_bytes(message.body)
    randomisers = []
    for (kind, sender, asker, k), reply in numbers.items():
        if kind is Kind.REPLY:
            n, weight = (
                int(keys[asker].public.n),
                network.nodes[sender].exchange.edges[asker].weight,
            )
            request = numbers[Kind.REQUEST, asker, sender, k]
            randomisers.append(reply * pow(request, -weight, n) % n)
    assert len(set(randomisers) - {1}) == 3 * 12
