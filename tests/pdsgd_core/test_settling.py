"""Whatever the network does, the settled exchange delays terms and never loses or doubles one."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdsgd_core.wire import Kind
from tests.pdsgd_core.network import Network
from tests.pdsgd_core.paced_network import TIMED, UNTIMED, PacedNetwork

chance = st.sampled_from([0.0, 0.1, 0.4, 0.8])


@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(
    seed=st.integers(0, 2**32),
    kind=st.sampled_from(["ring", "line", "star", "complete", "grid"]),
    nodes=st.integers(3, 6),
    trouble=st.fixed_dictionaries(dict.fromkeys(["loss", "repetition", "delay", "crash"], chance)),
)
def test_once_links_heal_every_edge_is_settled(seed, kind, nodes, trouble):
    network = Network({"seed": seed, "topology.kind": kind, "topology.nodes": nodes}, False)
    first_sum, rng = network.states.sum(axis=0), random.Random(seed)
    network.run_chaos(12, rng, **trouble)
    network.run(len(network.method.edges[0][0].asks), rng=rng)  # one turn of the rota
    for index, node in enumerate(network.nodes):
        assert not node.exchange.owed.any()
        for peer, led in node.exchange.led.items():
            assert np.array_equal(led, network.nodes[peer].exchange.followed[index])
    assert any(led.any() for node in network.nodes for led in node.exchange.led.values())
    np.testing.assert_allclose(network.states.sum(axis=0), first_sum, rtol=0, atol=1e-13)


@settings(derandomize=True, deadline=None, max_examples=50, database=None)
@given(
    seed=st.integers(0, 2**32),
    kind=st.sampled_from(["ring", "line", "star", "complete", "grid"]),
    nodes=st.integers(3, 6),
    rules=st.sampled_from([TIMED, replace(TIMED, wait_s=100), UNTIMED]),
    drift=st.sampled_from([0, 1e-4, 0.02]),
    trouble=st.tuples(chance, chance, chance, chance),
)
def test_paced_nodes_settle_every_edge_through_drift_loss_and_crashes(
    seed, kind, nodes, rules, drift, trouble
):
    """Power fails between any two actions, and a node comes back with only what it saved."""
    shape, rounds = {"seed": seed, "topology.kind": kind, "topology.nodes": nodes}, 30
    network = PacedNetwork(rules, rounds, shape, learning=False, drift=drift, seed=seed)
    (loss, repetition, delay, crash), rng = trouble, network.rng
    first_sum = network.states.sum(axis=0)

    def troubled():
        return all(saved.round_number < 12 for saved in network.saved)

    def delays(sent, receiver):
        if not troubled():
            return [0.05]
        copies = (rng.random() >= loss) + (rng.random() < repetition)
        return [rng.uniform(0, 100 if rng.random() < delay else 0.1) for _ in range(copies)]

    network.delays, network.stumbles = delays, lambda: troubled() and rng.random() < crash / 20
    network.run(starts_s={node: rng.uniform(0, 90) for node in range(nodes)})
    assert network.done and len(network.pacers) == nodes
    for index, saved in enumerate(network.saved):
        for peer, led in saved.led.items():
            assert led == network.saved[peer].followed[index]
    assert any(any(led) for saved in network.saved for led in saved.led.values())
    scale = network.nodes[0].exchange.owed_scale(rounds)
    last_sum = sum(np.array(saved.state) + scale * np.array(saved.owed) for saved in network.saved)
    np.testing.assert_allclose(last_sum, first_sum, rtol=0, atol=1e-13)


@pytest.mark.parametrize(("exchange", "conserved"), [("settled", True), ("paper", False)])
def test_lost_replies_move_the_agreed_value_only_in_the_papers_exchange(exchange, conserved):
    network, rng = Network({"algorithm.exchange": exchange}, learning=False), random.Random(1)
    first_mean = network.states.mean(axis=0)

    def lose_replies(packet):
        return [] if packet[:2] == (Kind.REPLY, 0) and rng.random() < 0.7 else [packet]

    network.run(100, fate=lose_replies)
    states = network.run(1)  # totals sent at the last deadline are applied a round later
    assert np.ptp(states, axis=0).max() < 0.005
    shift = np.abs(states.mean(axis=0) - first_mean).max()
    assert shift < 1e-13 if conserved else shift > 0.01


@pytest.mark.parametrize("exchange", ["settled", "paper"])
@pytest.mark.parametrize("dither", [False, True])
def test_dither_hides_the_weight_from_a_greatest_common_divisor(exchange, dither):
    network = Network({"algorithm.exchange": exchange, "algorithm.dither": dither})
    network.run(12)
    replies = [p.payload for p in network.sent if p[:3] == (Kind.REPLY, 1, 0)]
    seen = network.ciphers[0].decrypt([network.codec(0).open(reply).body for reply in replies])
    weight = network.nodes[1].exchange.edges[0].weight
    assert np.gcd.reduce(np.ravel(seen)) == (1 if dither else weight)


def test_a_lost_total_is_made_good_even_if_the_follower_never_replies_again():
    network = Network({"topology.kind": "line", "topology.nodes": 2}, learning=False)
    first_sum = network.states.sum(axis=0)
    network.run(1, fate=lambda packet: [packet] * (packet.kind is not Kind.TOTAL))
    assert np.abs(network.states.sum(axis=0) - first_sum).max() > 0.01
    network.run(3, fate=lambda packet: [packet] * (packet.kind is not Kind.REPLY))
    np.testing.assert_allclose(network.states.sum(axis=0), first_sum, rtol=0, atol=1e-13)


def test_a_total_carries_the_leaders_own_dither_a_whole_edge_weight_wide():
    network = Network({"topology.kind": "line", "topology.nodes": 2, "problem.dimension": 500})
    network.run(1)
    _, reply, total = network.sent
    (values,) = network.ciphers[0].decrypt([network.codec(reply.receiver).open(reply.payload).body])
    term = np.frombuffer(network.codec(total.receiver).open(total.payload).body, ">i8")
    (edge,) = network.method.edges[total.sender]
    scale = network.method.algorithm.attenuation(1) * 2.0 ** (20 - 32)
    noise = (term / scale - edge.weight * np.array(values)) / (edge.weight * edge.greatest_weight)
    assert -0.501 < noise.min() < -0.48 and 0.48 < noise.max() < 0.501
    assert abs(noise.mean()) < 0.04
