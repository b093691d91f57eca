"""Partners and their shares."""

import networkx as nx
import numpy as np
import pytest

from pdsgd_core.primal_dual.offsets import MOST_SHARES_PER_EDGE, plan_partners
from tests.pdsgd_core.network import Network, method_with

GRAPHS = {
    "ring": nx.cycle_graph(12),
    "line": nx.path_graph(3),
    "star": nx.star_graph(300),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 6)),
    "lollipop": nx.lollipop_graph(8, 2),
    "complete": nx.complete_graph(4),
    **{
        f"random {seed}": nx.connected_watts_strogatz_graph(25, 6, 0.5, seed=seed)
        for seed in (1, 2)
    },
}


@pytest.mark.parametrize("name", GRAPHS)
def test_partners_are_two_edges_apart_and_all_who_can_have_one_do(name):
    graph = GRAPHS[name]
    plan = plan_partners([sorted(graph[node]) for node in range(len(graph))])
    for one, via, other in plan:
        assert one != other and not graph.has_edge(one, other)
        assert graph.has_edge(one, via) and graph.has_edge(via, other)
    assert len({frozenset(each[::2]) for each in plan}) == len(plan)
    ends = [(holder, each.go_between) for each in plan for holder in each[::2]]
    assert max(map(ends.count, ends), default=0) <= MOST_SHARES_PER_EDGE
    lacking = set(graph) - {holder for holder, _ in ends}
    assert lacking == {node for node in graph if graph.degree[node] == len(graph) - 1}


def test_one_edge_carries_no_more_shares_than_its_news_has_bits():
    graph = nx.lollipop_graph(20, 1)  # the clique's only possible partner is at the stick's end
    plan = plan_partners([sorted(graph[node]) for node in range(len(graph))])
    assert len(plan) == MOST_SHARES_PER_EDGE


def test_the_leaves_of_a_star_form_one_group():
    plan = plan_partners([list(range(1, 41)), *[[0]] * 40])
    assert nx.is_connected(nx.Graph([each[::2] for each in plan]))


def test_offsets_have_their_spread_and_add_up_to_zero():
    keys = {"algorithm.offset": 7, "topology.nodes": 60, "problem.dimension": 20}
    network = Network({"algorithm.update": "primal-dual"} | keys)
    offsets = np.array([node.exchange.dual() for node in network.nodes])
    assert offsets.std() == pytest.approx(7, rel=0.08)
    assert np.abs(offsets.sum(axis=0)).max() < 1e-10


@pytest.mark.parametrize("heterogeneity", [0.01, 1, 100])
def test_the_default_spread_follows_the_gradients_that_it_hides(heterogeneity):
    keys = {"algorithm.update": "primal-dual", "problem.heterogeneity": heterogeneity}
    method = method_with(keys)
    optimum = method.learning.solution.optimum
    gradients = np.array([each.full_gradient(optimum) for each in method.learning.objectives])
    largest = np.sqrt((gradients**2).mean(axis=1)).max()
    assert 5 <= method.algorithm.primal_dual.offset / largest <= 10
