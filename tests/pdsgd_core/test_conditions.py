"""Weights and schedules: the defaults meet the theorem, and the paper's own choices do not."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from pdsgd_core.assembly import draw_edges
from pdsgd_core.conditions import series_conditions, spectral_radius, stability_conditions
from pdsgd_core.randomness import SeededDraws
from pdsgd_core.schedule import Schedule, auto_schedule
from tests.pdsgd_core.network import PAPER_SETTINGS, Network, method_with

RING_WITH_CHORD = nx.Graph([*nx.cycle_graph(5).edges, (0, 2)])
GRAPHS = [
    RING_WITH_CHORD,
    nx.path_graph(2),
    nx.cycle_graph(60),
    nx.star_graph(30),
    nx.complete_graph(20),
    nx.complete_bipartite_graph(12, 12),
    nx.barabasi_albert_graph(40, 2, seed=1),
]


@pytest.fixture(scope="module")
def default():
    return method_with({}).algorithm


@pytest.fixture(scope="module")
def paper():
    return method_with(PAPER_SETTINGS).algorithm


def weigh(algorithm, graph, seed):
    """The edges, and the exact spectral radius of their Laplacian."""
    nodes = range(len(graph))
    draws = [SeededDraws(seed, node) for node in nodes]
    edges = draw_edges(algorithm, [sorted(graph[node]) for node in nodes], draws)
    factors = np.zeros((len(graph), len(graph)))
    for node in nodes:
        for edge in edges[node]:
            factors[node, edge.peer] = edge.weight * algorithm.weight_step
    w = factors * factors.T
    return edges, np.linalg.eigvalsh(np.diag(w.sum(axis=1)) - w)[-1]


def failing(conditions):
    return [condition.name for condition in conditions if not condition.holds]


@pytest.mark.parametrize(
    ("delta", "greatest"), [(1.0, 1), (0.3, 3), (0.1, 10), (1e-5, 100_000), (1e-9, 10**9)]
)
def test_paper_weights_go_up_to_the_exact_floor_of_one_over_delta(paper, delta, greatest):
    assert replace(paper, delta=delta).weight_range(3) == (1, greatest)


@pytest.mark.parametrize("degree", [1, 2, 3, 15, 1000])
def test_stable_factors_are_capped_by_the_degree(default, degree):
    least, greatest = default.weight_range(degree)
    assert greatest**2 * (1 + degree) <= 2**32 < (greatest + 1) ** 2 * (1 + degree)
    assert 0 < least == greatest // 2


@pytest.mark.parametrize("graph", GRAPHS, ids=str)
def test_stable_weights_keep_the_spectral_radius_under_two(default, graph):
    for seed in range(5):
        edges, exact = weigh(default, graph, seed)
        assert exact < 2
        assert 0.97 * exact < spectral_radius(default, edges) < exact * (1 + 1e-9)


def test_the_conventional_baseline_has_the_same_weights(default):
    plain = replace(default, variant="conventional")
    edges, _ = weigh(plain, RING_WITH_CHORD, 1)
    assert spectral_radius(plain, edges) == pytest.approx(weigh(default, RING_WITH_CHORD, 1)[1])


def test_about_a_third_of_paper_weights_are_unstable_and_are_reported(paper):
    unattenuated = replace(paper, variant="no-attenuation")
    draws = [weigh(unattenuated, RING_WITH_CHORD, seed) for seed in range(500)]
    unstable = [radius > 2 for _, radius in draws]
    assert 0.3 < np.mean(unstable) < 0.42
    warned = [bool(failing(stability_conditions(unattenuated, edges, 0, []))) for edges, _ in draws]
    assert warned == unstable


def test_paper_weights_blow_up_twenty_linked_nodes_and_stable_ones_do_not():
    crowd = {"topology.kind": "complete", "topology.nodes": 20, "algorithm.variant": "conventional"}
    assert np.abs(Network(crowd | {"algorithm.weights": "paper"}).run(15)).max() > 1e6
    assert np.abs(Network(crowd).run(15)).max() < 10


def test_the_papers_schedule_fails_the_papers_theorem(paper):
    assert failing(series_conditions(paper)) == ["Σ λ²/γ < ∞"]
    schedule = paper.schedule
    terms = [schedule.stepsize(k) ** 2 / schedule.attenuation(k) for k in range(1, 100_001)]
    assert sum(terms[10_000:]) > 3 * sum(terms[1_000:10_000])  # each decade adds more than the last


@pytest.mark.parametrize(("steepest", "flattest"), [(1, 1), (250, 3), (1e-6, 0), (1e9, 1e-9)])
def test_the_auto_schedule_meets_the_theorem_and_starts_stable(default, steepest, flattest):
    algorithm = replace(default, schedule=auto_schedule(steepest, flattest))
    edges, _ = weigh(algorithm, RING_WITH_CHORD, 1)
    assert not failing(series_conditions(algorithm))
    assert not failing(stability_conditions(algorithm, edges, steepest, []))
    assert failing(stability_conditions(algorithm, edges, 100 * steepest, []))


@pytest.mark.parametrize(
    ("a", "b", "broken"),
    [
        (0.85, 0.6, []),
        (1.0, 0.99, []),
        (1.1, 0.6, ["Σ λ = ∞"]),
        (1.0, 0.5, ["Σ γ² < ∞"]),
        (0.8, 0.6, ["Σ λ²/γ < ∞", "Σ σ²/γ < ∞"]),
        (1.0, 1.1, ["Σ γ = ∞", "Σ λ²/γ < ∞", "Σ σ²/γ < ∞"]),
        (0.5, 0.6, ["Σ λ² < ∞", "Σ σ² < ∞", "Σ λ²/γ < ∞", "Σ σ²/γ < ∞"]),
    ],
)
def test_each_series_is_judged_by_its_exponent(default, a, b, broken):
    algorithm = replace(default, schedule=Schedule(0.01, 10, a, 0.1, b))
    assert failing(series_conditions(algorithm)) == broken


def test_only_rounded_states_need_attenuation(default):
    assert failing(series_conditions(replace(default, variant="no-attenuation"))) == ["Σ γ² < ∞"]
    assert not failing(series_conditions(replace(default, variant="conventional")))
