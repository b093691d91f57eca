"""The compiled C node among Python nodes, held to the same run with a Python node in its place."""

import json
import subprocess
import sys

import numpy as np
import pytest

import pdsgd
from firmware_sim.compiled import cross
from firmware_sim.hardware.own_library import silicon_slowdowns
from pdsgd.jobs import emulate as run_job
from pdsgd.methods.gossip import nodes
from pdsgd.plan.hardware_profiles import load_catalogue
from pdsgd_core.errors import InputError
from tests.firmware.toolchains import needs_emulated_core

FIRMWARE = {"hardware.node.0.firmware": True}
SMALL = {"crypto.key_bits": 256, "rounds": 6}
SEALED = {"algorithm.exchange": "sealed"}
CRASH = {"kind": "crash", "nodes": ["0"], "at_round": 4, "duration_rounds": 2.5}


@pytest.fixture
def twins(emulate):
    """The run with node 0 as firmware, and the run without."""
    return lambda keys: (emulate(**SMALL | FIRMWARE | keys), emulate(**SMALL | keys))


def states(summary):
    return np.array([node["state"] for node in summary["nodes"]])


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


@needs_emulated_core
@pytest.mark.parametrize(
    "keys",
    [{"crypto.mode": "real"}, SEALED, {"algorithm.update": "primal-dual"}],
    ids=["settled", "sealed", "primal-dual"],
)
def test_it_learns_and_talks_as_its_python_twin_does(twins, keys):
    ours, twin = twins(keys | {"radio.mac": "ideal"})
    assert states(ours) == pytest.approx(states(twin), abs=1e-5)
    assert ours["progress"]["completed_share"] == 1
    for key in "sent", "bytes", "delivered", "repeats", "ignored":
        assert ours["messages"][key] == twin["messages"][key]
    assert ours["nodes"][0]["flash"]["saves"] == twin["nodes"][0]["flash"]["saves"]
    assert ["firmware" in node for node in ours["nodes"]] == [True, False, False, False, False]


@needs_emulated_core
def test_its_crypto_energy_is_the_models_at_a_dimension_and_degree_that_were_not_counted(twins):
    site = {"problem.dimension": 7, "topology.kind": "complete", "topology.nodes": 4}
    ours, twin = (run["nodes"][0] for run in twins(site | {"crypto.key_bits": 1024, "rounds": 2}))
    assert ours["energy_j"]["crypto"] == pytest.approx(twin["energy_j"]["crypto"], rel=0.1)
    assert ours["energy_j"]["crypto"] != twin["energy_j"]["crypto"]


@needs_emulated_core
def test_its_seconds_are_its_cycles_times_the_gap_and_its_cipher_by_the_byte(
    emulate, tmp_path, read_rows
):
    keys = SMALL | FIRMWARE | {"output.event_log": True, "radio.mac": "ideal"}
    node = emulate(out=tmp_path / "out", **keys)["nodes"][0]
    messages = read_rows(tmp_path / "out/messages.csv")
    board, cycles = load_catalogue([]).board("nrf52840"), node["firmware"]["cycles"]
    (gap,) = set(silicon_slowdowns(board)[0].values())
    assert all(cycles.values())
    crypto = sum(cycles[task] for task in ("encrypt", "reply", "decrypt"))
    time_s = node["time_s"]["processor"]
    assert time_s["learning"] == pytest.approx((sum(cycles.values()) - crypto) * gap / 64e6)
    calls = sum(row["sender"] == "0" or row["receiver"] == "0" for row in messages)
    cipher_bytes = node["firmware"]["cipher_bytes"] + 128 * calls
    assert time_s["crypto"] * 64e6 == pytest.approx(crypto * gap + 58 * cipher_bytes)


@needs_emulated_core
def test_a_lossy_run_of_two_firmware_nodes_repeats_whatever_the_keys_and_the_mode(emulate):
    keys = SMALL | FIRMWARE | {"hardware.node.1.firmware": True, "link.drop": 0.15}
    first, second = emulate(**keys), emulate(**keys | {"crypto.mode": "real"})
    assert first["messages"]["repeats"]
    for key in "nodes", "messages", "per_round":
        assert first[key] == second[key]


@needs_emulated_core
def test_in_modelled_mode_only_it_and_its_neighbours_get_keys(twins, monkeypatch):
    made, generate_key = [], nodes.generate_key
    monkeypatch.setattr(nodes, "generate_key", lambda *a: made.append(a) or generate_key(*a))
    ours, twin = twins({"topology.nodes": 8, "rounds": 3, "radio.mac": "ideal"})
    assert len(made) == 3
    assert states(ours) == pytest.approx(states(twin), abs=1e-5)


@needs_emulated_core
def test_it_comes_back_from_a_crash_with_no_term_lost_or_doubled(twins):
    """With no gradient steps to speak of, only such a term could move the nodes' mean."""
    keys = {"faults": [CRASH], "rounds": 12, "radio.mac": "ideal", "timing.period_s": 60}
    ours, twin = twins(SEALED | keys | {"algorithm.schedule.step": 1e-12})
    assert ours["nodes"][0]["time_s"]["processor"]["off"] == pytest.approx(150)
    assert ours["nodes"][0]["skipped_rounds"] == twin["nodes"][0]["skipped_rounds"] > 0
    assert ours["progress"]["exchanges_completed"] == twin["progress"]["exchanges_completed"]
    assert states(ours).mean(0) == pytest.approx(states(twin).mean(0), abs=1e-9)


@needs_emulated_core
def test_a_save_that_a_crash_cuts_short_is_lost_with_its_message(emulate, tmp_path, read_rows):
    keys = SMALL | FIRMWARE | SEALED | {"rounds": 1, "output.event_log": True}
    emulate(out=tmp_path / "whole", **keys)
    rows = read_rows(tmp_path / "whole/timeline.csv")
    save = next(row for row in rows if (row["node"], row["activity"]) == ("0", "flash"))
    crash = {"kind": "crash", "nodes": ["0"], "at_s": float(save["end_s"]) - 1e-3}
    summary = emulate(out=tmp_path / "cut", **keys, faults=[crash])
    assert summary["nodes"][0]["flash"]["saves"] == 0
    assert all(row["sender"] != "0" for row in read_rows(tmp_path / "cut/messages.csv"))


@needs_emulated_core
def test_in_deep_sleep_it_starts_from_its_record_each_round(twins):
    ours, twin = twins(SEALED | {"radio.listening": "deep-sleep", "timing.period_s": 60})
    assert states(ours) == pytest.approx(states(twin), abs=1e-5)
    asleep_s = [run["nodes"][0]["time_s"]["processor"]["deep_sleep"] for run in (ours, twin)]
    assert asleep_s[0] == pytest.approx(asleep_s[1], rel=0.05)
    # Each round but the last leaves the rest of a page unused, in the model as in the C.
    erasures = load_catalogue([]).board("nrf52840").flash_cycles
    for flash in ours["nodes"][0]["flash"], twin["nodes"][0]["flash"]:
        lasts_rounds = flash["lifetime_days"] * 86_400 / 60
        assert lasts_rounds == pytest.approx(flash["log_bytes"] / 4096 * erasures, rel=0.35)


@needs_emulated_core
def test_its_battery_runs_out(emulate):
    keys = SMALL | FIRMWARE | {"rounds": 12}
    whole = emulate(**keys)["nodes"][0]
    charge = whole["total_energy_j"] / 2 / whole["charge_j"]
    summary = emulate(**keys | {"hardware.node.0.charge": charge})
    cut = summary["nodes"][0]
    assert "battery-empty" in codes(summary) and cut["total_energy_j"] <= cut["charge_j"]
    assert 0 < cut["firmware"]["cycles"]["learn"] < 0.7 * whole["firmware"]["cycles"]["learn"]


@needs_emulated_core
def test_it_gives_up_a_dead_neighbour_and_the_summary_sees_it(twins):
    keys = {"algorithm.update": "primal-dual", "algorithm.gone_after_rounds": 2, "rounds": 10}
    death = {"kind": "crash", "nodes": ["1"], "at_round": 3}
    ours, twin = twins(SEALED | keys | {"faults": [death]})
    assert "shares-withdrawn" in codes(ours) and "not-withdrawn" not in codes(ours)
    said = [{w["code"]: w["message"] for w in run["warnings"]} for run in (ours, twin)]
    assert said[0]["shares-withdrawn"] == said[1]["shares-withdrawn"]


@needs_emulated_core
def test_the_host_serves_a_gradient_of_ones_own():
    def gradient(node_id, x, rng):
        return x - int(node_id) + rng.normal(size=x.shape)

    keys = SMALL | SEALED | {"output.compare": False, "radio.mac": "ideal"}
    ours, twin = (pdsgd.run(None, each, gradient=gradient) for each in (keys | FIRMWARE, keys))
    assert states(ours.summary) == pytest.approx(states(twin.summary), abs=1e-9)


@needs_emulated_core
def test_an_overflow_stops_the_run_as_it_does_in_python(emulate):
    everyone = {f"hardware.node.{node}.firmware": True for node in "01"}
    summary = emulate(**SMALL | SEALED | everyone, topology__nodes=2, crypto__state_bits=4)
    assert summary["stop_reason"] == "overflow"


@needs_emulated_core
def test_the_screen_the_folder_and_the_twin_run(command, tmp_path, read_rows):
    keys = ["hardware.node.0.firmware=true", "crypto.key_bits=256", "rounds=3"]
    done = command("run", *(f"--set={key}" for key in keys), "--out=out")
    assert done.code == 0, done.err
    assert "emulated cortex-m4" in done.out and "Price of privacy" in done.out
    assert int(read_rows(tmp_path / "out/nodes.csv")[0]["firmware.cycles.decrypt"]) > 0
    again = command("run", "out/scenario.resolved.toml", "--json")
    first = json.loads((tmp_path / "out/summary.json").read_text())
    assert json.loads(again.out)["nodes"] == first["nodes"]


@needs_emulated_core
def test_a_sweep_runs_it(sweeps_in_process):
    rows = pdsgd.sweep(None, {"hardware.node.0.firmware": [True, False]}, SMALL | SEALED).runs
    assert ["firmware" in row["nodes"][0] for row in rows] == [True, False]


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"timing.pacing": "lockstep"}, 'set timing.pacing = "deployed"'),
        ({"algorithm.exchange": "paper"}, 'set algorithm.exchange = "settled"'),
        ({"algorithm.variant": "conventional"}, 'set algorithm.variant = "private"'),
        ({"crypto.scheme": "textbook"}, 'set crypto.scheme = "djn"'),
    ],
)
def test_what_it_cannot_run_is_refused_before_any_work(emulate, monkeypatch, keys, cure):
    monkeypatch.delattr(run_job, "deploy")
    with pytest.raises(InputError, match=f"hardware.node.0.firmware is true.*{cure}"):
        emulate(**FIRMWARE | keys)


@needs_emulated_core
@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"hardware.board": "esp32"}, "xtensa-lx6. Set hardware.node.0.board"),
        ({"hardware.node.0.library": "mbedtls"}, "Remove hardware.node.0.library"),
    ],
)
def test_so_is_another_core_or_library(emulate, keys, cure):
    with pytest.raises(InputError, match=cure):
        emulate(**FIRMWARE | keys)


def test_missing_tools_are_named(emulate, monkeypatch):
    monkeypatch.setattr(cross.shutil, "which", lambda _: None)
    monkeypatch.setattr(cross.importlib.util, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pdsgd\[firmware\].*apt install gcc-arm-none-eabi"):
        emulate(**FIRMWARE)


def test_a_live_run_says_that_python_stood_in(mosquitto):
    result = pdsgd.live(None, SMALL | SEALED | FIRMWARE, broker=mosquitto().url)
    assert "firmware-unused" in codes(result.summary)


def test_a_run_without_firmware_imports_neither_library():
    script = (
        "import sys, pdsgd; pdsgd.run(None, {'rounds': 1, 'crypto.mode': 'modelled'});"
        "assert not {'unicorn', 'capstone'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
