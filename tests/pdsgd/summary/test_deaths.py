"""The verdict on a network that loses nodes."""

from pathlib import Path

import pytest

from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario

GREENHOUSE = Path(__file__).parents[3] / "examples" / "greenhouse.toml"
BLAMING_LOSS = {"starved", "few-exchanges", "cut-off"}


def fault(nodes, at_round, kind="crash", **more):
    return [{"kind": kind, "nodes": nodes, "at_round": at_round, **more}]


def warned(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


@pytest.mark.parametrize("update", ["sgd", "primal-dual"])
@pytest.mark.parametrize("kind", ["crash", "battery", "outage"])
def test_losing_over_half_the_nodes_fails(emulate, update, kind):
    summary = emulate(rounds=30, algorithm__update=update, faults=fault([0, 1, 2], 2, kind))
    assert not summary["verdict"]["feasible"]
    assert "3 of the 5 nodes are lost" in summary["verdict"]["text"]


def test_a_node_that_deaths_leave_alone_is_lost_too(emulate):
    keys = {"rounds": 40, "hardware__storage_bytes": 2**18}
    apart, together = (emulate(**keys, faults=fault(dead, 2)) for dead in ([0, 2], [0, 1]))
    assert "gone: '0', '2'; cut off: '1'" in warned(apart)["nodes-lost"]
    assert together["verdict"]["feasible"] and not BLAMING_LOSS & warned(together).keys()


@pytest.mark.parametrize("at_round", [50, 60, 70])
def test_a_death_is_not_blamed_on_lost_messages(emulate, at_round):
    keys = {"rounds": 100, "algorithm.update": "primal-dual"}
    victim = prepare(load_scenario(GREENHOUSE, keys)).learning.graph.node_ids[1]
    summary = emulate(GREENHOUSE, **keys, faults=fault([victim], at_round))
    said = warned(summary)
    assert not BLAMING_LOSS & said.keys() and "Cut the losses" not in " ".join(said.values())
    assert summary["progress"]["deaths"] == {victim: at_round}
    assert summary["progress"]["possible_share"] == 1 > summary["progress"]["completed_share"]
    if at_round == 70:
        assert f"Losing {victim!r} by round 70 moved the answer" in " ".join(said.values())


@pytest.mark.parametrize("update", ["sgd", "primal-dual"])
def test_the_twin_with_the_same_deaths_is_the_run_that_loses_nothing_else(emulate, update):
    keys = {"rounds": 14, "algorithm.update": update, "algorithm.gone_after_rounds": 3}
    states = prepare(load_scenario(None, keys)).twin_states(14, connected=True, deaths={1: 4})
    summary = emulate(**keys, faults=fault([1], 5))
    assert states.tolist() == [node["state"] for node in summary["nodes"]]


def test_loss_beside_a_death_is_still_found(emulate):
    keys = {"rounds": 60, "problem.heterogeneity": 1, "timing.period_s": 60, "link.drop": 0.8}
    summary = emulate(**keys, faults=fault([1], 5))
    assert not summary["verdict"]["feasible"] and "Cut the losses" in summary["verdict"]["text"]


def test_a_long_outage_is_named_as_the_cause(emulate):
    keys = {"rounds": 40, "problem.heterogeneity": 1, "timing.period_s": 60}
    summary = emulate(**keys, faults=fault([1, 3], 2, "outage", duration_rounds=37))
    said = " ".join(warned(summary).values())
    assert "Most were lost to an outage" in said and "Cut the losses" not in said
