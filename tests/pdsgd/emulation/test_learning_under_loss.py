"""What loss does to the answer, as opposed to what it does to messages."""

import numpy as np
import pytest
from pytest import approx

import pdsgd
from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario

SEEDS = (1, 2, 3)


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


@pytest.fixture(scope="module")
def long_runs(emulate):
    def run(rounds=1000, **keys):
        keys |= {"rounds": rounds, "problem__heterogeneity": 1, "radio__mac": "ideal"}
        summaries = [emulate(seed=seed, **keys) for seed in SEEDS]
        return sum(each["error"] for each in summaries), set.union(*map(codes, summaries))

    return run


def test_one_lossy_node_moves_only_the_papers_answer(long_runs):
    lossless, _ = long_runs()
    deaf, _ = long_runs(link__node__0__drop_down=0.7)
    unheard, warnings = long_runs(link__node__0__drop_replies=0.7)
    paper, paper_warnings = long_runs(link__node__0__drop_replies=0.7, algorithm__exchange="paper")
    assert deaf < 10 * lossless
    assert unheard < 10 * lossless
    assert 10 * unheard < paper
    assert "biased" in paper_warnings - warnings


def test_a_slow_board_and_a_tight_deadline_cause_the_same_bias(long_runs):
    keys = {
        "rounds": 400,
        "hardware__node__0__board": "cc2538",
        "timing__deadline_s": 9,
        "timing__period_s": 120,
    }
    settled, warnings = long_runs(**keys)
    paper, paper_warnings = long_runs(**keys, algorithm__exchange="paper")
    assert 10 * settled < paper
    assert "biased" in paper_warnings - warnings


def test_even_loss_draws_no_bias_warning(emulate):
    assert "biased" not in codes(emulate(rounds=600, link__drop=0.2, algorithm__exchange="paper"))


@pytest.mark.parametrize("kind", ["crash", "battery"])
def test_survivors_converge_to_their_own_optimum(emulate, kind):
    fault = {"kind": kind, "nodes": [2], "at_round": 20}
    summary = emulate(rounds=1000, problem__heterogeneity=1, faults=[fault])
    objectives = prepare(load_scenario({"problem": {"heterogeneity": 1}})).learning.objectives
    left = [each for node, each in enumerate(objectives) if node != 2]
    optimum = np.linalg.lstsq(
        np.vstack([each.sensing for each in left]),
        np.concatenate([each.measurements.mean(axis=0) for each in left]),
    )[0]
    survivors = summary["survivors"]
    assert survivors["gone"] == ["2"]
    assert survivors["optimum"] == approx(optimum)
    assert survivors["error"] < summary["error"] / 10
    assert "survivors" in codes(summary)


def test_a_split_drives_the_halves_apart_until_it_heals():
    result = pdsgd.run("split-and-heal")
    before, during, after = result.errors[[98, 198, -1]]
    assert during > 2 * before
    assert after < during / 10
    assert result.summary["survivors"] is None


def test_a_split_for_good_leaves_two_optima(emulate):
    fault = {"kind": "split", "nodes": [0, 1], "at_round": 1}
    groups = emulate(problem__heterogeneity=1, faults=[fault])["survivors"]["groups"]
    assert [group["nodes"] for group in groups] == [["2", "3", "4"], ["0", "1"]]


@pytest.mark.parametrize("transport", ["mqtt-sn", "tcp"])
def test_total_loss_ends_by_itself_and_explains(emulate, transport):
    summary = emulate(rounds=30, link__drop=1.0, mqtt__transport=transport, mqtt__qos=1)
    assert (summary["rounds"], summary["messages"]["delivered"]) == (30, 0)
    assert "nothing-delivered" in codes(summary)
