"""The compiled C node among Python nodes, held to the same run with a Python node in its place."""

import numpy as np
import pytest
from pytest import approx

from tests.firmware.toolchains import needs_emulated_core

pytestmark = needs_emulated_core

MADE_UP = {"kind": "linear", "made_up_rows": 144, "dimension": 3}
STREAM = MADE_UP | {"sample_interval_s": 3600}
CRASH = {"kind": "crash", "nodes": ["0"], "at_round": 3, "duration_rounds": 1.5}
ERASURE_J = 0.085 * 3.3e-3 * 3  # of a page of the nRF52840
JOBS = {
    "stored": {"problem": MADE_UP | {"intercept": "own"}},
    "newton": {"problem": {"kind": "logistic", "data": "labels.csv", "target": "y"}},
    "stream": {"problem": STREAM | {"intercept": "own"}},
    "deep-sleep": {"problem": STREAM, "radio.listening": "deep-sleep"},
    "crash": {"problem": STREAM, "faults": [CRASH]},
}


@pytest.mark.parametrize("name", JOBS)
def test_it_learns_talks_and_spends_as_its_python_twin_does(emulate, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    np.savetxt("labels.csv", np.c_[a, b, a > noise], "%.3f", ",", header="a,b,y", comments="")
    keys = {"algorithm.update": "sums", "radio.mac": "ideal", "output.compare": False} | JOBS[name]
    ours, twin = emulate(**keys | {"hardware.node.0.firmware": True}), emulate(**keys)
    node, other = ours["nodes"][0], twin["nodes"][0]
    assert ours["sums"] == twin["sums"] and ours["sums"]["outcomes"]["opened"]
    assert node["state"] == approx(other["state"], abs=1e-5)
    for key in "sent", "bytes", "delivered", "repeats", "ignored":
        assert ours["messages"][key] == twin["messages"][key]
    if "over_time" in twin:
        assert ours["over_time"]["losses"] == approx(twin["over_time"]["losses"], rel=1e-5)
    for phase in "crypto", "learning", "tx", "rx", "listen", "sleep", "deep_sleep":
        # A restart's work, and a blend after a sum that took no rows, are not in the prices.
        share = 0.4 if (name, phase) == ("crash", "learning") else 0.1
        assert node["energy_j"][phase] == approx(other["energy_j"][phase], rel=share), phase
    # The first save after a start erases a page, which the model spreads over its saves.
    erasures = (node["energy_j"]["flash"] - other["energy_j"]["flash"]) / ERASURE_J
    assert -1 < erasures < 1.01
