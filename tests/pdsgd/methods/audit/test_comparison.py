"""The table of encryptions and updates, and audits that are cut short."""

import signal

import pytest

import pdsgd
from pdsgd.methods.gossip.audit.bench import AttackedRun
from pdsgd.methods.gossip.audit.comparison import Setup, paillier_adds
from pdsgd.methods.gossip.audit.findings import describe

UNLIKE = {"problem.heterogeneity": 1, "crypto.key_bits": 512, "rounds": 120}


@pytest.fixture(scope="module")
def summary():
    return pdsgd.audit(None, UNLIKE).summary


def test_the_table_says_who_learns_what(summary):
    verdicts = {
        (row["update"], row["encryption"], row["offsets"]): [
            row["learns"][who]["verdict"] for who in ("eavesdropper", "neighbour", "neighbours")
        ]
        for row in summary["comparison"]
    }
    assert verdicts == {
        ("sgd", "unencrypted", False): ["exposed", "exposed", "exposed"],
        ("sgd", "sealed", False): ["resisted", "exposed", "exposed"],
        ("sgd", "Paillier", False): ["resisted", "exposed", "exposed"],
        ("primal-dual", "unencrypted", False): ["exposed", "exposed", "exposed"],
        ("primal-dual", "sealed", True): ["resisted", "exposed", "resisted"],
        ("primal-dual", "Paillier", True): ["resisted", "exposed", "resisted"],
        ("primal-dual", "Paillier", False): ["resisted", "exposed", "exposed"],
    }
    assert [row["audited"] for row in summary["comparison"]].index(True) == 2
    assert ["improves no verdict" in each for each in summary["paillier_adds"]] == [True, True]


def test_a_rows_joules_are_those_of_a_run_with_its_settings(summary):
    settings = {"algorithm.update": "primal-dual", "algorithm.exchange": "sealed"}
    run = pdsgd.run(None, UNLIKE | settings | {"output.compare": False}).summary
    assert summary["comparison"][4]["to_answer"] == pytest.approx(run["to_answer"])


def test_a_verdict_that_paillier_improves_is_named():
    def run(error):
        names = "neighbour-state", "neighbour-probe"
        return AttackedRun(9, None, None, {name: describe(name, error, 1.0, 9) for name in names})

    runs = {Setup("sgd", "sealed", False): run(0), Setup("sgd", "Paillier", False): run(0.3)}
    assert "neighbour-state goes from exposed to leaks" in paillier_adds(runs)[0]


def test_a_sealed_audit_has_its_controls():
    settings = {"algorithm.update": "primal-dual", "algorithm.exchange": "sealed", "rounds": 60}
    found = pdsgd.audit(None, UNLIKE | settings | {"output.compare": False}).summary
    attacks = found["attacks"]
    assert (attacks["eavesdropper"]["score"], attacks["eavesdropper-control"]["score"]) == (0, 1)
    assert attacks["neighbour-statistics"]["score"] < 0.01
    assert attacks["no-offsets"]["verdict"] == attacks["conventional"]["verdict"] == "exposed"
    assert len(found["comparison"]) == 3


@pytest.mark.parametrize(("at", "rows"), [(8, 1), (30, 1), (50, 2)])
def test_an_interrupt_keeps_and_scores_what_was_done(at, rows, tmp_path):
    def progress(done, _):
        if done == at:
            signal.raise_signal(signal.SIGINT)

    settings = UNLIKE | {"rounds": 20}
    found = pdsgd.audit(None, settings, out=tmp_path, report=False, progress=progress).summary
    assert (found["stop_reason"], found["rounds"]) == ("interrupted", min(at, 20))
    assert len(found["comparison"]) == rows
    assert found["attacks"]["colluding-neighbours"]["samples"] > 0
    assert found["attacks"]["conventional"]["verdict"] == ("untested", "exposed")[rows - 1]
    assert (tmp_path / "attacks.csv").exists()
