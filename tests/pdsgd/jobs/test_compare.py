"""A comparison's rows are runs, and any of them can be recommended."""

import json
import shlex
from pathlib import Path

import pytest
from pytest import approx

import pdsgd
from pdsgd.jobs.compare.recommendation import recommend
from pdsgd.jobs.compare.rows import row_of
from pdsgd.jobs.compare.search import Played
from pdsgd.jobs.compare.terms import Terms
from pdsgd.methods.ways import WAYS
from pdsgd.scenario.loading import load_scenario
from pdsgd.wording.verdict import answer

GREENHOUSE = Path(__file__).parents[3] / "examples" / "greenhouse.toml"
pytestmark = pytest.mark.usefixtures("sweeps_in_process")


def test_each_row_is_the_run_with_its_settings(emulate):
    given = {"link.drop": 0.05, "timing.period_s": 6000}
    summary = pdsgd.compare(GREENHOUSE, given, max_rounds=70).summary
    rows = summary["methods"]
    assert {"alone", "upload", "federated", "sums", "primal-dual", "paper"} <= rows.keys()
    for row in rows.values():
        run = emulate(GREENHOUSE, **given, **row["settings"])
        answer = run["to_answer"] or {"energy_j": None, "elapsed_s": None}
        assert (row["energy_j"], row["elapsed_s"]) == (answer["energy_j"], answer["elapsed_s"])
        assert row["lifetime_days"] == run["battery"]["lifetime_days"]
        assert row["feasible"] == run["verdict"]["feasible"]
        assert row["error_at_home"] ** 2 == approx(run["model"]["holdout"]["own_models"])
        assert run["job"]["retrain_s"] == 7 * 86_400  # primal-dual takes over a day
    gossip = rows["primal-dual"]
    assert gossip["rounds_to_answer"] < gossip["rounds"] < 1.2 * gossip["rounds_to_answer"]
    assert (rows["paper"]["rounds"], rows["paper"]["works"]) == (70, "no")
    assert "after 70 rounds" in rows["paper"]["reason"]


def test_the_screen_ends_with_a_command_that_runs_and_the_folder_reopens(command, tmp_path):
    fault = 'faults=[{kind="crash", nodes=["0"], at_round=50}]'
    words = "--set", "topology.nodes=2", "--set", fault
    shown = command("compare", *words, "--max-rounds=8", "--out=out")
    assert shown.code == 0 and "run 7/7" in shown.err
    assert "It cannot run" in shown.out and "so are not affected" in shown.out
    assert "Recommended: Upload the readings" in shown.out  # two nodes are too few for masks
    (line,) = [line for line in shown.out.splitlines() if line.startswith("pdsgd run")]
    run = json.loads(command(*shlex.split(line)[1:], "--json").out)
    stored = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert run["to_answer"]["energy_j"] == stored["methods"]["upload"]["energy_j"]
    assert command("report", "out").code == 0
    assert "Recommended: Upload the readings" in (tmp_path / "out" / "report.html").read_text()


def test_rows_that_keep_coming_are_scored_as_they_come():
    given = {"problem.sample_interval_s": 3600, "timing.retrain_s": 6 * 3600}
    result = pdsgd.compare(GREENHOUSE, given, max_rounds=4)
    rows, rivals = result.summary["methods"], result.runs["sums"]["over_time"]["losses"]
    assert rows["alone"]["error_at_home"] ** 2 == approx(rivals["alone"])
    assert rows["upload"]["rounds"] == rows["sums"]["rounds"] == 8
    assert rows["paper"]["error_at_home"] is None
    assert any("cannot follow" in caveat for caveat in result.summary["caveats"])


def test_survivors_get_few_more_rounds_than_they_need(emulate):
    given = {"faults": [{"kind": "crash", "nodes": ["0"], "at_round": 1}], "topology.nodes": 3}
    given |= {"algorithm.gone_after_rounds": 2, "topology.kind": "complete", "radio.mac": "ideal"}
    given |= {"problem.heterogeneity": 1}
    rows = pdsgd.compare(None, given, max_rounds=40).summary["methods"]
    assert rows["upload"]["energy_j"] is None and rows["upload"]["excess_loss"] < 1e-3
    row = rows["primal-dual-sealed"]
    assert row["works"] == "but" and row["energy_j"] is None and row["excess_loss"] <= 0.01
    fewer = emulate(**given, **row["settings"] | {"rounds": row["rounds"] * 2 // 3})
    assert fewer["progress"]["gap"]["last"] > fewer["progress"]["gap"]["negligible"]


def test_a_solver_is_not_ruled_out_by_gossips_period_or_its_own_long_deadline():
    given = {"hardware.board": "lora-e5", "timing.period_s": 20, "timing.retrain_s": 3600}
    summary = pdsgd.compare(None, given | {"topology.nodes": 3}, max_rounds=4).summary
    upload = summary["methods"]["upload"]
    assert upload["feasible"] and 20 < upload["settings"]["timing.period_s"] < 3600
    assert not summary["methods"]["paper"]["feasible"]
    assert any("of their own" in caveat for caveat in summary["caveats"])


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--max-rounds=0"], "--max-rounds is 0"),
        (["--set=hardware.board=nrf"], "hardware.board"),
        ([GREENHOUSE, "--set=problem.target=rain"], "greenhouse.toml"),
    ],
)
def test_bad_input_is_refused(command, words, complaint):
    result = command("compare", *words)
    assert result.code == 2 and complaint in result.err


NO, ONE_CLASS = {"works": "no"}, [{"code": "holdout-one-class"}]


@pytest.mark.parametrize(
    ("changes", "chosen", "why"),
    [
        ({}, "sums", "by 50%"),
        ({"alone": {"error_at_home": 1.01}}, "alone", "under 2%"),
        ({"alone": {"error_at_home": 0.5, "warnings": ONE_CLASS}}, "sums", "one class"),
        ({"sums": NO}, "primal-dual-sealed", "reveals least"),
        ({"sums": {"energy_j": None, "excess_loss": 0.2}}, "primal-dual-sealed", "within 1%"),
        ({"sums": {"warnings": [{"code": "fair-use"}]}}, "primal-dual-sealed", "fair use"),
        ({"upload": {"lifetime_days": 120}}, "sums", "120 days against 100 days"),
        ({"upload": {"lifetime_days": 130}}, "upload", "Masked sums would reveal less"),
        ({name: NO for name in WAYS if name != "alone"}, "alone", "No way of sharing"),
        (dict.fromkeys(WAYS, NO), None, "No method works"),
    ],
)  # fmt: skip
def test_the_recommendation(changes, chosen, why):
    alike = {"works": "yes", "reason": "", "settings": {}, "warnings": [], "excess_loss": 0.0}
    alike |= {"energy_j": 1.0, "job_energy_j": 1.0, "lifetime_days": 100, "from_outsiders": True}
    rows = {
        name: {**alike, "title": way.title, "error_at_home": 2.0 if name == "alone" else 1.0}
        | changes.get(name, {})
        for name, way in WAYS.items()
    }
    found = recommend(rows, Terms(load_scenario(GREENHOUSE), 1000))
    assert found["method"] == chosen and why in found["why"]


def test_a_row_words_a_warning_as_the_verdict_of_its_run_does(emulate):
    summary = emulate(rounds=60, crypto__key_bits=512, timing__period_s=600)
    played = Played({}, {**summary, "status": "ok", "reason": ""})
    row = row_of(WAYS["primal-dual"], played, Terms(load_scenario(), 60))
    assert (row["works"], row["reason"]) == ("but", "It has keys too weak for real data.")
    assert answer(summary).sentence == "It works, but it has keys too weak for real data"


def test_a_recommendation_owns_up_to_outliers_and_to_idle_radios(tmp_path):
    lines = GREENHOUSE.with_suffix(".csv").read_text().splitlines()
    lines[5] = lines[5].rpartition(",")[0] + ",-127"
    (tmp_path / "spoilt.csv").write_text("\n".join(lines))
    keys = {"problem.data": str(tmp_path / "spoilt.csv"), "hardware.battery": "cr2032"}
    summary = pdsgd.compare(GREENHOUSE, keys, max_rounds=2).summary
    assert summary["recommendation"]["why"].startswith("Outliers")
    assert any("stops polling" in caveat for caveat in summary["caveats"])
