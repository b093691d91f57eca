"""Σ y through loss, crashes and deaths, and the answer that the survivors reach."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdsgd_core.central import solve
from pdsgd_core.wire import Kind
from tests.pdsgd_core.network import Network

SEALED = {
    "algorithm.update": "primal-dual",
    "algorithm.exchange": "sealed",
    "problem.heterogeneity": 1,
}
chance = st.sampled_from([0.0, 0.1, 0.4, 0.8])


def sum_of_duals(network, nodes):
    """Relative to the offsets' spread."""
    total = sum(network.nodes[node].exchange.dual() for node in nodes)
    return np.abs(total).max() / network.method.algorithm.primal_dual.offset


def distance(network, nodes):
    objectives = [network.method.learning.objectives[node] for node in nodes]
    return np.abs(network.states[list(nodes)] - solve(objectives, 2).optimum).max()


def without(*dead):
    return lambda packet: [] if {packet.sender, packet.receiver} & set(dead) else [packet]


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    seed=st.integers(0, 2**32),
    kind=st.sampled_from(["ring", "line", "star", "complete", "grid"]),
    nodes=st.integers(3, 6),
    patience=st.sampled_from([2, 30]),
    troubles=st.tuples(chance, chance, chance, chance),
)
def test_once_links_heal_the_duals_add_up_to_zero(seed, kind, nodes, patience, troubles):
    keys = {"seed": seed, "topology.kind": kind, "topology.nodes": nodes}
    network = Network(SEALED | keys | {"algorithm.gone_after_rounds": patience})
    network.run_chaos(12, random.Random(seed), *troubles)
    network.run(3)  # a term takes each edge back, and the next round spreads the news
    assert sum_of_duals(network, range(nodes)) < 1e-12
    standings = [each for node in network.nodes for each in node.exchange.standings.values()]
    assert not any(each.gone or each.news for each in standings)


@pytest.mark.parametrize("alive_rounds", [0, 40])
@pytest.mark.parametrize(
    ("kind", "dead", "groups"),
    [
        ("ring", [0], [range(1, 7)]),
        ("ring", [0, 1], [range(2, 7)]),
        ("ring", [0, 3], [(1, 2), (4, 5, 6)]),
        ("star", [3], [(0, 1, 2, 4, 5, 6)]),
    ],
    ids=str,
)
def test_each_group_of_survivors_reaches_its_own_optimum(alive_rounds, kind, dead, groups):
    keys = {"topology.kind": kind, "topology.nodes": 7, "algorithm.gone_after_rounds": 5}
    network = Network(SEALED | keys)
    network.run(alive_rounds)
    network.run(250 if kind == "star" else 130, fate=without(*dead))
    for group in groups:
        assert sum_of_duals(network, group) < 1e-12
        assert distance(network, group) < 0.02


def test_without_withdrawal_the_survivors_are_far_off():
    network = Network(SEALED | {"algorithm.gone_after_rounds": 1000})
    network.run(100, fate=without(0))
    assert distance(network, range(1, 5)) > 0.3


def test_a_node_that_speaks_but_cannot_hear_is_given_up_too():
    network = Network(SEALED | {"algorithm.gone_after_rounds": 5})
    network.run(3)
    network.run(100, fate=lambda packet: [] if packet.receiver == 0 else [packet])
    assert distance(network, range(1, 5)) < 0.01


def test_a_node_that_comes_back_counts_again():
    network = Network(SEALED | {"algorithm.gone_after_rounds": 5})
    network.run(10)
    network.run(40, fate=without(0))
    network.run(60)
    assert distance(network, range(5)) < 0.01


def test_lost_totals_cost_next_to_no_rounds():
    rng = random.Random(1)

    def deaf(packet):
        lost = packet.kind is Kind.TOTAL and packet.receiver == 0 and rng.random() < 0.9
        return [] if lost else [packet]

    network = Network(SEALED)
    network.run(45, fate=deaf)
    assert distance(network, range(5)) < 0.01


@pytest.mark.parametrize("loss", [0.7, 0.9])
def test_heavy_loss_slows_it_and_nothing_grows(loss):
    rng, network = random.Random(2), Network(SEALED)
    distances = []
    for _ in range(12):
        network.run(50, fate=lambda packet: [] if rng.random() < loss else [packet])
        distances.append(distance(network, range(5)))
    assert max(distances[6:]) < max(distances[:6])
    assert loss > 0.7 or distances[-1] < 0.01
