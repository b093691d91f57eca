"""The primal-dual update against its equations, and against the central answer."""

import numpy as np
import pytest
from pytest import approx

from pdsgd_core.primal_dual.stability import connectivity
from pdsgd_core.wire import Kind
from tests.pdsgd_core.network import REAL_KEYS, Network, method_with

PRIMAL_DUAL = {"algorithm.update": "primal-dual", "problem.heterogeneity": 1}


def laplacian(method):
    factors = np.zeros((len(method.edges),) * 2)
    for node, own in enumerate(method.edges):
        for edge in own:
            factors[node, edge.peer] = edge.weight / 2**16
    weights = factors * factors.T
    return np.diag(weights.sum(axis=1)) - weights


def test_it_follows_its_two_equations():
    exact = {"algorithm.local_steps": 60, "algorithm.delta": 1e-8, "crypto.state_bits": 36}
    network = Network(PRIMAL_DUAL | exact | {"topology.kind": "paper"})
    method, origin = network.method, np.zeros(2)
    rho, objectives = method.algorithm.primal_dual.penalty, method.learning.objectives
    x = network.states.copy()
    y = np.array([node.exchange.dual() for node in network.nodes])
    assert np.abs(y).max() > 100
    for _ in range(15):
        s = -laplacian(method) @ x
        y += 0.75 * rho * s
        for i, f in enumerate(objectives):
            pull = y[i] + rho * (x[i] + s[i]) - f.full_gradient(origin)
            x[i] = np.linalg.solve(f.hessian(origin) + rho * np.eye(2), pull)
        assert network.run(1) == approx(x, abs=1e-6)


@pytest.mark.parametrize("kind", ["ring", "line", "star", "complete", "grid", "geometric"])
def test_every_node_reaches_the_optimum(kind):
    network = Network(PRIMAL_DUAL | {"topology.kind": kind, "topology.nodes": 6})
    assert np.abs(network.run(110) - network.method.learning.solution.optimum).max() < 5e-3


@pytest.mark.parametrize("update", ["sgd", "primal-dual"])
def test_sealed_and_paillier_give_the_same_states_whatever_is_lost(update):
    def states(keys):
        fates = iter(np.random.default_rng(1).random((1000, 5, 5, 5)))
        network = Network(PRIMAL_DUAL | {"algorithm.update": update} | keys)
        for lost in (next(fates) < 0.2 for _ in range(8)):
            network.run(1, fate=lambda p, lost=lost: [] if lost[p[:3]] else [p])
        return network.states.tolist()

    assert states({"algorithm.exchange": "sealed"}) == states({}) == states(REAL_KEYS)


@pytest.mark.parametrize("variant", ["private", "conventional"])
def test_only_the_conventional_variant_shows_a_sealed_body(variant):
    network = Network(PRIMAL_DUAL | {"algorithm.exchange": "sealed", "algorithm.variant": variant})
    network.run(2)
    assert {packet.kind for packet in network.sent} == {Kind.REQUEST, Kind.REPLY, Kind.TOTAL}
    for packet in network.sent:
        body = network.codec(packet.receiver).open(packet.payload).body
        assert (body in packet.payload) == (variant == "conventional")


def test_a_restored_network_goes_on_as_if_it_had_not_stopped():
    keys = PRIMAL_DUAL | {"algorithm.gone_after_rounds": 3}
    first, second = Network(keys), Network(keys)
    first.run(8, fate=lambda packet: [] if packet.sender == 2 else [packet])
    for old, new in zip(first.nodes, second.nodes, strict=True):
        new.restore(old.checkpoint())
    second.round_number = first.round_number
    assert first.run(5).tolist() == second.run(5).tolist()


def test_connectivity_is_a_rings_second_eigenvalue():
    ring = method_with({"topology.nodes": 12}).learning.graph.neighbours
    assert connectivity(ring) == approx(0.75**2 / 3 * (2 - 2 * np.cos(2 * np.pi / 12)))
