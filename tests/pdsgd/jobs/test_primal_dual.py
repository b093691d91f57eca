"""The primal-dual update and the sealed exchange, as a user meets them."""

import numpy as np
import pytest

import pdsgd
from pdsgd.methods import set_algorithm
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd.summary.accuracy import rounds_to_stay_under
from pdsgd_core.assembly import LinkKeys
from tests.pdsgd_core.network import Network
from tools.compare_updates import CASES, problems

PRIMAL_DUAL = {"algorithm__update": "primal-dual", "problem__heterogeneity": 1}


def warnings(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    """Near-copies of one feature, which SGD is slow to tell apart."""
    rng = np.random.default_rng(1)
    a, gap, noise = rng.normal(size=(3, 2000))
    path = tmp_path_factory.mktemp("readings") / "r.csv"
    table = np.column_stack([a, a + 0.35 * gap, gap + 0.3 * noise])
    np.savetxt(path, table, "%.5g", ",", header="a,b,t", comments="")
    return {"problem__kind": "linear", "problem__data": str(path), "problem__target": "t"}


@pytest.mark.parametrize("case", [each for each in CASES if each.target_rounds], ids=str)
def test_the_worst_node_stays_within_one_percent_on_public_data(case, public_data, tmp_path):
    keys = problems(public_data, tmp_path)[case.problem] | case.keys
    network = Network(keys | {"algorithm.exchange": "sealed"})
    first, loss = network.method, network.method.learning.loss
    for seed in (1, 2):  # tools/compare_updates.py takes five
        seeded = set_algorithm(first.scenario.model_copy(update={"seed": seed}), first.learning)
        network.states, network.round_number = seeded.first_states(), 0
        link_keys = LinkKeys.agree(first.learning.graph.neighbours)
        network.nodes = build_nodes(seeded, network.states, link_keys, modelled_ciphers(seeded))
        rounds = range(case.target_rounds + 10)
        excesses = [loss.excess(loss.worst(network.run(1))) for _ in rounds]
        assert rounds_to_stay_under(excesses, 0.01) <= case.target_rounds


def test_sgd_that_ends_far_off_is_offered_an_update_that_gets_there(emulate, readings):
    keys = readings | {"rounds": 80}
    assert 'algorithm.update = "primal-dual"' in warnings(emulate(**keys))["unfinished"]
    assert emulate(**keys, algorithm__update="primal-dual")["accuracy"]["excess_loss"] < 0.01


def test_each_pass_over_the_data_is_priced(emulate, readings):
    def learning_j(**keys):
        summary = emulate(rounds=2, algorithm__update="primal-dual", **readings, **keys)
        return summary["nodes"][0]["energy_j"]["learning"]

    one, two, eleven = (learning_j(algorithm__local_steps=steps) for steps in (1, 2, 11))
    assert two > one
    assert eleven - one == pytest.approx(10 * (two - one))


def test_sealed_costs_a_fraction_of_paillier_and_ends_in_the_same_states(emulate):
    sealed, settled = emulate(rounds=5, algorithm__exchange="sealed"), emulate(rounds=5)
    assert [n["state"] for n in sealed["nodes"]] == [n["state"] for n in settled["nodes"]]
    assert sealed["crypto"]["scheme"] is None
    assert (
        0
        < sealed["nodes"][0]["energy_j"]["crypto"]
        < settled["nodes"][0]["energy_j"]["crypto"] / 100
    )


def test_the_papers_exchange_is_refused(command):
    result = command(
        "run", "--set", "algorithm.update=primal-dual", "--set", "algorithm.exchange=paper"
    )
    assert result.code == 2
    assert "needs running totals" in " ".join(result.err.split())


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"algorithm__offset": 0}, "no-offsets"),
        ({"topology__kind": "complete"}, "no-partners"),
        ({"topology__kind": "star"}, "no-partners"),
        ({"algorithm__update": "sgd", "algorithm__offset": 1}, "unused-offset"),
    ],
)
def test_a_gradient_that_no_offset_hides_draws_a_warning(emulate, keys, code):
    assert code in warnings(emulate(rounds=1, **PRIMAL_DUAL | keys))
    assert code not in warnings(emulate(rounds=1, **PRIMAL_DUAL))


@pytest.mark.parametrize("pacing", ["lockstep", "deployed"])
def test_a_flat_battery_leaves_the_survivors_their_own_optimum(emulate, pacing):
    keys = PRIMAL_DUAL | {"timing__pacing": pacing, "algorithm__exchange": "sealed"}
    keys |= {"faults": [{"kind": "battery", "nodes": ["2"], "at_round": 4}]}
    soon, later = emulate(rounds=25, **keys), emulate(rounds=110, **keys)
    assert later["survivors"]["error"] < 1e-4 < 0.1 < soon["survivors"]["error"]
    assert {"not-withdrawn", "shares-withdrawn"} & warnings(soon).keys() == {"not-withdrawn"}
    assert {"not-withdrawn", "shares-withdrawn"} & warnings(later).keys() == {"shares-withdrawn"}


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_users_gradient(noise):
    def gradient(node, x, rng):
        return 2 * (x - int(node)) + noise * rng.normal(size=2)

    keys = {"algorithm.update": "primal-dual", "algorithm.exchange": "sealed", "rounds": 40}
    keys |= {"output.compare": False, "problem.batch_size": 8}
    summary = pdsgd.run(None, keys, gradient=gradient, report=False).summary
    assert np.array([node["state"] for node in summary["nodes"]]) == pytest.approx(2, abs=0.05)
    assert ("noisy-gradient" in warnings(summary)) == bool(noise)
