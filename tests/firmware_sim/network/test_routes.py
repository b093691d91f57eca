"""Loss by distance, replayed traces, and the routes and relays that follow."""

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from firmware_sim.hardware.radios import Crowding
from firmware_sim.network.coverage import ByDistance, Replay, mean_over_channels, next_hops, range_m
from firmware_sim.network.routes import routes_within


def test_range_in_free_space():
    """The textbook's loss over a kilometre at 2.4 GHz is 100.05 dB."""
    assert range_m(100.05, 2.4e9, 2) == approx(1000, rel=1e-3)


def test_frames_fade_around_the_shorter_range():
    places_m = np.array([[0, 0], [10, 0], [0, 50], [60, 80]], dtype=float)
    site = ByDistance(places_m, np.array([50, 90, 90, 90.0]), path_loss_exponent=3)
    near, edge, far = (site.delivery(0, other, 0) for other in (1, 2, 3))
    assert (near, edge) == approx((1, 0.5), abs=1e-4)
    assert far == site.delivery(3, 0, 0) == approx(1 / (1 + np.exp(9.031 / 2)), rel=1e-3)


def test_a_trace_holds_each_value_and_starts_again():
    links = {(0, 1): (np.array([0, 10.0]), np.array([1, 0.2])), (1, 0): (np.zeros(1), np.ones(1))}
    trace = Replay(links, stations=3, duration_s=40)
    assert [trace.delivery(0, 1, time_s) for time_s in (0, 9.9, 10, 39, 41)] == [1, 1, 0.2, 0.2, 1]
    assert trace.delivery(0, 2, 0) == 0
    assert trace.round_trips(0) == approx([0, 0.4, 0])


def test_hopping_averages_over_channels():
    series = [(np.array([0, 5.0]), np.array([1, 0.5])), (np.array([2.0]), np.array([0.5]))]
    times_s, ratios = mean_over_channels(series, channels=4)
    assert (times_s.tolist(), ratios.tolist()) == ([0, 2, 5], [0.375, 0.375, 0.25])


@pytest.mark.parametrize("seed", range(20))
def test_routes_are_as_short_as_networkx_finds(seed):
    dice, gateway = np.random.default_rng(seed), 30
    site = ByDistance(dice.uniform(0, 100, (31, 2)), np.full(31, dice.uniform(15, 60)), 3.5)
    usable = (dice.random(30) < 0.8).tolist()
    graph = nx.empty_graph([gateway, *(node for node in range(30) if usable[node])])
    for one, other in list(nx.non_edges(graph)):
        if (chance := site.delivery(one, other, 0) * site.delivery(other, one, 0)) >= 0.05:
            graph.add_edge(one, other, weight=1 / chance)
    least = nx.single_source_dijkstra_path_length(graph, gateway)
    for node, parent in enumerate(next_hops(site, usable)):
        assert (parent is None) == (node not in least)
        if parent is not None:
            assert least[parent] + graph[node][parent]["weight"] == approx(least[node])


@pytest.mark.parametrize(("nodes", "side_m"), [(150, 30), (150, 220), (20, 100)])
def test_routes_keep_to_threads_limits(nodes, side_m):
    places_m = np.random.default_rng(1).uniform(-side_m / 2, side_m / 2, (nodes + 1, 2))
    places_m[nodes] = 0
    site, usable = ByDistance(places_m, np.full(nodes + 1, 50.0), 3.5), [True] * nodes

    def fits(parents):
        tree = nx.DiGraph((parent, node) for node, parent in enumerate(parents))
        leaves = {node for node in tree if not tree[node]}
        children = {router: len(leaves & set(tree[router])) for router in set(tree) - leaves}
        assert nx.is_arborescence(tree) and len(tree) == nodes + 1
        return (
            len(children) <= 32 and children.pop(nodes) <= 64 and max([0, *children.values()]) <= 10
        )

    shortest, within = (
        next_hops(site, usable),
        routes_within(Crowding(64, 10, 32), site, usable, ()),
    )
    assert fits(within) and fits(shortest) == (within == shortest) == (nodes == 20)
    assert all(site.round_trips(node)[parent] >= 0.05 for node, parent in enumerate(within))


@pytest.fixture
def diamond(emulate, tmp_path):
    """Node "far" reaches the gateway through "best", or less well through "spare"."""
    links = [("0", "best", 1), ("0", "spare", 1), ("best", "far", 1), ("spare", "far", 0.95)]
    path = tmp_path / "links.txt"
    path.write_text("".join(f"{a} {b} {ratio}\n{b} {a} {ratio}\n" for a, b, ratio in links))

    def run(**keys):
        summary = emulate(rounds=12, link__connectivity=str(path), **keys)
        return {node["id"]: node for node in summary["nodes"]}, summary["messages"]

    return run


def test_a_relay_stays_awake_and_pays_for_what_it_carries(diamond):
    nodes, messages = diamond(radio__listening="always-on")
    assert (nodes["far"]["relay"], nodes["far"]["hops"], messages["dropped"]) == ("best", 2, 0)
    best, far, spare = (nodes[name]["time_s"]["radio"] for name in ("best", "far", "spare"))
    assert best["tx"] > spare["tx"] + 1.5 * far["tx"]  # it repeats both directions
    nodes, _ = diamond()
    assert (nodes["best"]["listening"], nodes["spare"]["listening"]) == ("always-on", "polling")


@pytest.mark.parametrize("kind", ["crash", "battery", "outage"])
def test_routes_go_round_a_failed_relay(diamond, kind):
    nodes, _ = diamond(faults=[{"kind": kind, "nodes": "best", "at_round": 3}])
    assert (nodes["far"]["relay"], nodes["spare"]["listening"]) == ("spare", "always-on")


def test_without_relays_there_is_no_route(diamond):
    nodes, messages = diamond(faults=[{"kind": "crash", "nodes": ["best", "spare"], "at_s": 0}])
    assert nodes["far"]["hops"] is None
    assert set(messages["dropped_by_reason"]) == {"no_route"}


@pytest.mark.parametrize("transport", ["tcp", "mqtt-sn"])
def test_a_run_ends_with_everyone_out_of_range(emulate, transport):
    keys = {"topology__kind": "geometric", "link__range_m": 0.1, "mqtt__transport": transport}
    assert emulate(rounds=3, **keys)["messages"]["delivery_ratio"] == 0
