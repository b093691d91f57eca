"""What release 0.3.0 stored must work in every later one. Never edit the samples.

Their readings are made up, and their keys protect nothing. The product wrote them, and only their
absolute paths were then made relative. `stream` and `newton` are jobs of sums that were stopped
part of the way, and each kit's finished.json has the summaries with which that release ended it.
"""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import pdsgd
from tests.compatibility.surface import key_paths
from tests.deployment import NodeThread, read
from tests.owners import append, least_squares, make_rows, model_of

SAMPLES = Path(__file__).parent / "version-3"


@pytest.fixture
def enter(command, tmp_path, monkeypatch):
    """Changes to a copy of the samples, or to one of its folders."""
    copy = shutil.copytree(SAMPLES, tmp_path / "stored")
    return lambda folder=".": monkeypatch.chdir(copy / folder)


@pytest.fixture
def finish(enter, mosquitto, idle_clock):
    """Runs a kit's parties to their end. Gives their summaries, then and now."""

    def run(kit):
        enter(kit)
        then, url = read(Path(), "finished"), mosquitto().url
        idle_clock.awaited_threads = len(then)
        threads = {name: NodeThread(Path(name), url, wait_s=1.0) for name in then}
        now = {name: thread.summary() for name, thread in threads.items()}
        for name, summary in now.items():
            assert summary["stop_reason"] == "finished"
            assert key_paths(then[name]) - key_paths(summary) == set()
        return then, now

    return run


@pytest.mark.parametrize("scenario", ["scenario.toml", "result/scenario.resolved.toml"])
def test_a_scenario_and_a_traced_profile_give_the_stored_models(scenario):
    then = read(SAMPLES / "result", "summary")
    now = pdsgd.run(SAMPLES / scenario, {"output.compare": False}).summary
    assert now["model"]["coefficients"] == approx(then["model"]["coefficients"])
    for old, new in zip(then["nodes"], now["nodes"], strict=True):
        assert new["board"] == "my-nrf52840" and new["state"] == approx(old["state"])
    own = {each["name"]: each["value"] for each in now["assumptions"] if each["from_profile"]}
    assert (own["sleep_a"], own["sensors_a"]) == (12e-6, 40e-6)


@pytest.mark.parametrize("model", ["result", "result/model.json"])
def test_a_model_predicts_what_it_did(enter, command, read_rows, model):
    enter()
    now = csv.DictReader(command("predict", model, "recent.csv").out.splitlines())
    for old, new in zip(read_rows(Path("predictions.csv")), now, strict=True):
        prediction = float(old.pop("prediction") or "nan")
        assert float(new["prediction"] or "nan") == approx(prediction, nan_ok=True)
        assert old.items() <= new.items()


@pytest.mark.parametrize(("folder", "text"), [("result", "town-hall"), ("compare", "Masked sums")])
def test_a_result_folder_gives_a_report(enter, command, folder, text):
    enter()
    assert command("report", folder).code == 0
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    assert text in page and "0.134" in page and "0.192" in page  # the errors, shared and alone


@pytest.mark.mostly_waits
def test_followers_resume_and_sum_each_row_once(finish):
    then, now = finish("stream")
    tables = [np.loadtxt(path, delimiter=",", skiprows=1) for path in Path().glob("n?.csv")]
    for name, summary in now.items():
        assert summary["state"] == approx(then[name]["state"], abs=1e-6)
        assert model_of(name) == approx(least_squares(tables), abs=1e-5)


@pytest.mark.mostly_waits
def test_nodes_wired_keepers_and_the_collector_resume_newtons_method(finish):
    then, now = finish("newton")
    assert {summary["role"] for summary in now.values()} == {"node", "keeper", "collector"}
    for name, summary in now.items():
        assert summary["state"] == approx(then[name]["state"], abs=1e-6)
    assert sum(len(summary["state"]) for summary in now.values()) == 4 * 3


def test_gossip_that_was_joined_from_cards_learns_the_same(finish):
    then, now = finish("gossip")
    for name, summary in now.items():
        assert summary["state"] == approx(then[name]["state"], abs=0.01)  # its rounding is random


def provision(command, *more):
    Path("cards").mkdir()
    for card in Path().glob("*/card.json"):
        shutil.copy(card, f"cards/{card.parent}.json")
    assert command("provision", "scenario.toml", "--cards=cards", "--out=kit", *more).code == 0


def test_cards_a_roster_and_an_identity_take_in_a_newcomer(enter, command):
    enter("stream")
    before = read(Path("n1"), "state")
    assert command("enrol", "n4", "--key-bits=256").code == 0
    append("n4.csv", make_rows("n4"))
    provision(command, "--extend=roster.json")
    assert command("join", "n1", "kit").code == 0
    assert command("join", "n4", "kit", "--data=n4.csv").code == 0
    assert "n4" in [party["id"] for party in read(Path("n1"), "bundle")["parties"]]
    after = read(Path("n1"), "state")
    assert (after["run_id"], after["cursors"]) == (before["run_id"], before["cursors"])


def test_spent_rows_stay_out_of_a_new_job(enter, command):
    enter("newton")
    provision(command, "--classes", "wet", "dry")
    joining = "join", "n1", "kit", "--allow=new-job"
    refused = command(*joining, "--data=n1.csv")
    assert refused.code == 2 and "same-rows" in refused.err
    Path("new.csv").write_text("a,b,y\n" + "".join(f"{n},{n * n},wet\n" for n in range(9)))
    assert command(*joining, "--data=new.csv").code == 0
