"""Each radio is known in one place."""

import ast
import json
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from firmware_sim.hardware.radios import RADIOS
from pdsgd.scenario.keys.radio import RadioSettings

ROOT = Path(__file__).parents[3]
PACKAGES = "pdsgd", "firmware_sim", "broker", "pdsgd_core"
# The radios themselves, and 802.15.4's own channel model
MAY_KNOW = ROOT / "firmware_sim/hardware/radios", ROOT / "firmware_sim/network/csma"

PROFILE = """
format = 2
[boards.nrf52840.radios.toy]
tx_a = 0.1
rx_a = 0.01
tx_dbm = 10
sensitivity_dbm = -110
"""
SCENARIO = """
format = 2
rounds = 3
crypto.mode = "modelled"
algorithm.exchange = "sealed"
hardware = { radio = "toy", profiles = "profile.toml" }
radio = { listening = "dozing", channels = 50 }
output = { compare = false, report = false }
"""


def test_a_new_radio_needs_only_its_class_and_its_place_in_the_registry(tmp_path):
    (tmp_path / "profile.toml").write_text(PROFILE)
    (tmp_path / "toy.toml").write_text(SCENARIO)
    run = "run", tmp_path / "toy.toml", "--out", tmp_path / "out"
    command = sys.executable, "-m", "tests.firmware_sim.hardware.toy_radio", *run
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))

    assert {(node["radio"], node["listening"]) for node in summary["nodes"]} == {("toy", "dozing")}
    assert summary["messages"]["delivered"] > 0
    assumed = {row["name"]: row["source"] for row in summary["assumptions"] if row["of"] == "toy"}
    assert "ALOHA on 50 channels" in assumed["contention"]
    assert "it is only a toy" in [remedy["catch"] for remedy in summary["advice"]["remedies"]]
    assert "Toytown's fair use allows 1 s and 5" in done.stderr + done.stdout
    said = done.stdout + done.stderr + json.dumps(summary)
    others = [word for radio in RADIOS.values() for word in (radio.name, radio.title)]
    assert not re.findall(rf"\b(?:{'|'.join(map(re.escape, others))})\b", said)


@pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS)
def test_each_field_of_a_radio_has_a_key_that_sets_it(radio):
    assert {field.name for field in fields(radio)} <= set(RadioSettings.model_fields)


def mentions(source):
    """The radios' classes, modules and names in some code. Prose may speak of them."""
    kinds = [type(radio) for radio in RADIOS.values()]
    known = {name for kind in kinds for name in (kind.__name__, kind.__module__.split(".")[-1])}
    known |= {name for radio in RADIOS.values() for name in (radio.name, radio.title)}
    words = set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Name(word) | ast.Attribute(attr=word) | ast.Constant(str(word)):
                words.add(word)
            case ast.ImportFrom(str(path)) | ast.alias(path):
                words.update(path.split("."))
    return words & known


def test_no_other_source_file_asks_which_radio_it_has():
    paths = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    others = [path for path in paths if path.parent not in MAY_KNOW]
    found = {path: mentions(path.read_text(encoding="utf-8")) for path in others}
    assert len(found) > 100
    assert not {path: words for path, words in found.items() if words}


@pytest.mark.parametrize(
    "source",
    [
        "isinstance(radio, LoRaWan)",
        "isinstance(radio, radios.Ble)",
        "radio.name == 'wifi'",
        "type(radio).__name__ == 'WiFi'",
        "WAKE_S = {'802.15.4': 60}",
        "from firmware_sim.hardware.radios import ble",
        "from firmware_sim.hardware.radios.ieee802154 import GAP_S",
    ],
)
def test_each_way_of_asking_is_noticed(source):
    assert mentions(source)
