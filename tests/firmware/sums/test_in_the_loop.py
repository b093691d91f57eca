"""The compiled C node among Python nodes, held to the same run with a Python node in its place."""

import pytest
from pytest import approx

from tests.firmware.toolchains import needs_emulated_core

pytestmark = needs_emulated_core

MADE_UP = {"kind": "linear", "made_up_rows": 144, "dimension": 3}
STREAM = MADE_UP | {"sample_interval_s": 3600}
CRASH = {"kind": "crash", "nodes": ["0"], "at_round": 3, "duration_rounds": 1.5}
JOBS = {
    "stored": {"problem": MADE_UP | {"intercept": "own"}},
    "newton": {"problem": MADE_UP | {"kind": "logistic"}},
    "stream": {"problem": STREAM | {"intercept": "own"}},
    "deep-sleep": {"problem": STREAM, "radio.listening": "deep-sleep"},
    "crash": {"problem": STREAM, "faults": [CRASH]},
}


@pytest.mark.parametrize("name", JOBS)
def test_it_learns_talks_and_spends_as_its_python_twin_does(emulate, name):
    keys = {"algorithm.update": "sums", "radio.mac": "ideal", "output.compare": False} | JOBS[name]
    ours, twin = emulate(**keys | {"hardware.node.0.firmware": True}), emulate(**keys)
    node, other = ours["nodes"][0], twin["nodes"][0]
    print(
        node["energy_j"],
        other["energy_j"],
        node["firmware"],
        ours["sums"],
        ours.get("over_time", {}).get("losses"),
        twin.get("over_time", {}).get("losses"),
        other.keys(),
        other.get("memory"),
        other.get("flash"),
        node.get("flash"),
    )
    assert ours["sums"] == twin["sums"] and ours["sums"]["outcomes"]["opened"]
    assert node["state"] == approx(other["state"], abs=1e-5)
    for key in "sent", "bytes", "delivered", "repeats", "ignored":
        assert ours["messages"][key] == twin["messages"][key]
    if "over_time" in twin:
        assert ours["over_time"]["losses"] == approx(twin["over_time"]["losses"], rel=1e-5)
    assert node["energy_j"] == approx(other["energy_j"], rel=0.15)
