"""`pdsgd check`: every cure works, and the joint condition matches a dense eigenvalue."""

import json

import numpy as np
import pytest

from pdsgd.jobs.check import check_theorem
from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.conditions import update_norm

JOINT = "stable update: ‖γ W + λ H‖ < 2"
APART = {"topology.kind": "edges", "topology.edges": [[0, 1], [2, 3]]}


def verdicts(source, keys):
    return {each["name"]: each for each in check_theorem(load_scenario(source, keys))["conditions"]}


def cure_each(source, keys):
    """Applies each failing condition's settings alone. Gives the names of those that failed."""
    failing = [each for each in verdicts(source, keys).values() if each["holds"] is False]
    for each in failing:
        assert verdicts(source, keys | each["settings"])[each["name"]]["holds"], (keys, each)
    return {each["name"] for each in failing}


def test_every_cure_meets_its_condition():
    generator, failed = np.random.default_rng(0), set()
    for seed in range(200):
        table = {
            "step": 10 ** generator.uniform(-2.7, -1.7),
            "step_exponent": generator.uniform(0.2, 1.3),
            "attenuation_rate": [0.0, 0.1][seed % 5 > 0],
            "attenuation_exponent": generator.uniform(0.2, 1.3),
        }
        choices = {
            "algorithm.schedule": ["paper", "auto", table, table],
            "algorithm.variant": ["private", "no-attenuation", "conventional"],
            "algorithm.weights": ["paper", "stable"],
            "algorithm.mask": ["paper", "persistent"],
            "topology.kind": ["paper", "ring", "star", "complete"],
        }
        keys = {key: among[generator.integers(len(among))] for key, among in choices.items()}
        failed |= cure_each(None, keys | {"seed": seed})
    assert len(failed) == 10  # the seven series that can fail, and the three of stability


@pytest.mark.parametrize("keys", [APART, {"topology.kind": "geometric", "topology.radius_m": 1}])
def test_a_disconnected_graph_is_a_finding_and_not_an_error(keys):
    assert cure_each(None, keys) == {"Assumption 1: a connected graph"}
    assert verdicts(None, keys)["stable mixing: γ ρ < 2"]["holds"] is None


def test_separable_classes_have_no_optimum_until_penalised(tmp_path):
    path = tmp_path / "readings.csv"
    path.write_text("x,y\n" + "".join(f"{x},{int(x > 0)}\n" for x in range(-39, 40, 2)))
    keys = {"problem.kind": "logistic", "problem.data": str(path), "problem.target": "y"}
    assert cure_each(None, keys) == {"an optimum exists"}


def test_your_own_gradient_leaves_its_conditions_undecided():
    found = verdicts(None, {"problem.kind": "custom", "algorithm.schedule": "paper"})
    assert found["an optimum exists"]["holds"] is found["stable steps: λ L < 2"]["holds"] is None
    assert found["Σ λ²/γ < ∞"]["holds"] is False


def test_the_joint_condition_matches_the_dense_update():
    caught = 0
    for seed in range(100):
        method = prepare(load_scenario("paper", {"seed": seed}))
        objectives, factors = method.learning.objectives, np.zeros((5, 5))
        for node, edges in enumerate(method.edges):
            factors[node, [edge.peer for edge in edges]] = [0.1 * edge.weight for edge in edges]
        w = factors * factors.T
        dense = np.kron(np.diag(w.sum(axis=1)) - w, np.eye(2)) / 1.1
        for node, each in enumerate(objectives):
            dense += np.kron(np.diag(np.eye(5)[node]), 0.0075 * 2 * each.sensing.T @ each.sensing)
        exact = np.linalg.eigvalsh(dense)[-1]
        found = update_norm(method.algorithm, method.edges, objectives)
        assert found == pytest.approx(exact)
        failing = [c.name for c in method.conditions() if not c.holds and "stable" in c.name]
        assert bool(failing) == (exact > 2)
        caught += failing == [JOINT]
    assert caught > 5


@pytest.mark.parametrize("kind", ["ring", "line", "star", "grid", "complete", "geometric"])
def test_the_defaults_meet_every_condition(kind):
    for seed, nodes in enumerate([2, 3, 4, 5, 6, 9, 16, 100]):
        keys = {"topology.kind": kind, "topology.nodes": nodes, "seed": seed}
        assert all(each["holds"] for each in verdicts(None, keys).values())


def test_the_command_names_failures_and_losses_and_exits_with_zero(command):
    done = command("check", "paper", "--set", "link.drop=0.1", "--json")
    summary = json.loads(done.out)
    assert (done.code, summary["failing"]) == (0, ["Σ λ²/γ < ∞"])
    assert "link.drop" in summary["outside_theorem"][0]["message"]
    assert "faults" in command("check", "split-and-heal").out
    assert "Outside" not in (plain := command("check", "paper").out)
    assert 'Set algorithm.schedule = "auto".' in plain


def test_primal_dual_is_not_credited_with_the_papers_theorem():
    keys = {"algorithm.update": "primal-dual"}
    summary = check_theorem(load_scenario(None, keys))
    assert [each["name"] for each in summary["conditions"] if not each["holds"]] == ["convergence"]
    assert not any("Σ" in each["name"] for each in summary["conditions"])
    assert "not proved" in summary["outside_theorem"][0]["message"]
    dense = keys | {"algorithm.weights": "paper", "topology.kind": "complete", "topology.nodes": 9}
    assert cure_each(None, dense) == {"stable mixing: ‖W‖ < 1.45"}
