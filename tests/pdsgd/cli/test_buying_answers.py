"""What someone about to buy hardware reads must not mislead, and its advice must work."""

import json
import math
import re
from pathlib import Path

import pytest

from firmware_sim.hardware.radios import RADIOS
from pdsgd.report.verdict import sentences
from pdsgd.text import three_digits
from pdsgd.wording.accuracy import accuracy_facts
from pdsgd.wording.sleep import sleep_facts
from pdsgd.wording.verdict import answer

GREENHOUSE = Path(__file__).parents[3] / "examples" / "greenhouse.toml"


def test_unfinished_learning_on_made_up_data_says_so_and_has_a_cure_that_works(emulate):
    ring = {"rounds": 60, "topology.nodes": 10}
    facts = dict(accuracy_facts(emulate(**ring)))
    assert "made-up data" in facts["Accuracy"]
    key, value = re.search(r'set (\S+) = "(\S+)"', facts["To within 1%"]).groups()
    assert emulate(**ring, **{key: value})["to_answer"]


def test_learning_alone_is_also_scored_where_each_node_stands(emulate):
    summary = emulate(GREENHOUSE, rounds=5, problem__holdout=0.2)
    facts, held = dict(accuracy_facts(summary)), summary["model"]["holdout"]
    assert "made-up" not in facts["Accuracy"]
    at_home = three_digits(math.sqrt(held["alone_on_own_rows"]))
    assert f"alone on its own rows {at_home}," in facts["RMSE"]


def test_lost_messages_do_not_hide_unfinished_learning_from_the_report(emulate):
    summary = emulate(rounds=8, link__drop=0.1)
    assert re.search("not finished learning.* loses .* of its messages", answer(summary).sentence)
    assert "sensors' own power" in sentences(summary)


@pytest.mark.parametrize("period_s", [30, 600])
def test_deep_sleep_is_offered_with_a_caution_where_it_costs_more(period_s, emulate):
    esp32 = {"rounds": 4, "hardware.board": "esp32", "timing.period_s": period_s}
    light, deep = emulate(**esp32), emulate(**esp32, radio__listening="deep-sleep")
    dearer = deep["battery"]["lifetime_days"] < light["battery"]["lifetime_days"]
    assert ("may cost more" in dict(sleep_facts(light))["Sleep"]) == dearer


def test_the_cure_for_an_error_code_keeps_what_was_already_listed(emulate, tmp_path):
    rows = [f"{20 + n % 23 / 3},{n % 7 + n % 23}" for n in range(100)]
    path = tmp_path / "log.csv"
    path.write_text("\n".join(["x,y", *rows, "ERR,3", "-127,4"]), encoding="utf-8")

    def warnings(missing):
        problem = {"kind": "linear", "data": str(path), "target": "y", "features": ["x"]}
        summary = emulate({"problem": problem}, rounds=1, problem__missing=missing)
        return {each["code"]: each["message"] for each in summary["warnings"]}

    advised = re.search(r"problem.missing = (\[.*\])", warnings(["ERR"])["possible-sentinel"])
    assert "possible-sentinel" not in warnings(json.loads(advised[1]))


@pytest.mark.parametrize(("board", "is_bare"), [("nrf52840", True), ("nrf52840-dk", False)])
def test_a_sweep_says_what_its_lifetimes_leave_out(board, is_bare, command, sweeps_in_process):
    done = command("sweep", "--set", f"hardware.board={board}", "--vary", "rounds=1,2")
    screen = " ".join(done.out.split())
    assert "Lifetimes leave out the sensors" in screen
    assert ("around a bare nrf52840" in screen) == is_bare


@pytest.mark.parametrize("sensors_a", [0, 40e-6])
def test_the_screen_says_when_sensors_are_left_out(sensors_a, command, tmp_path):
    profile = f"format = 2\n[boards.nrf52840]\nsensors_a = {sensors_a}"
    (tmp_path / "lab.toml").write_text(profile, encoding="utf-8")
    settings = "rounds=1", "crypto.mode=modelled", 'hardware.profiles=["lab.toml"]'
    done = command("run", *(f"--set={setting}" for setting in settings))
    assert done.code == 0
    assert ("without the sensors' own power" in done.out) == (not sensors_a)


def test_an_answer_reached_in_the_last_rounds_is_not_taken_to_hold(emulate):
    long = emulate(rounds=80)
    short = emulate(rounds=long["to_answer"]["rounds"])
    assert "too near the end" in dict(accuracy_facts(short))["To within 1%"]
    assert "too near the end" not in dict(accuracy_facts(long))["To within 1%"]


def test_a_missing_transport_is_named_with_one_that_the_radio_has(command, monkeypatch):
    monkeypatch.setattr(type(RADIOS["wifi"]), "header_bytes", {"tcp": 40})
    refused = command("run", "--set=hardware.board=esp32", "--set=mqtt.transport=mqtt-sn").err
    assert 'wifi cannot carry MQTT-SN. Set mqtt.transport = "tcp"' in refused


@pytest.mark.parametrize("board", ["esp32", "lora-e5"])
def test_a_spreading_factor_is_advised_only_where_there_is_one(board, emulate):
    far = {"topology.kind": "geometric", "topology.side_m": 1e6, "link.by_distance": True}
    cure = emulate(rounds=1, hardware__board=board, **far)["verdict"]["text"]
    assert "do not relay" in cure
    assert ("spreading_factor" in cure) == (board == "lora-e5")
