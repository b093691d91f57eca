"""`pdsgd hardware BOARD --trace`, on each meter's file of one made-up board."""

import gzip
import json
import tomllib
import tracemalloc
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from pdsgd.readers import currents
from pdsgd.readers.currents import bins, exports, read_recording
from pdsgd.stages import listening

RATE_HZ, OTII = 200, "Main current - Arc.csv"
TIME_S = np.arange(7 * RATE_HZ) / RATE_HZ
AWAKE = (np.arange(len(TIME_S)) - 100) % (2 * RATE_HZ) < 20  # 0.1 s in 2, from 0.5 s
CURRENT_A = 12e-6 + 8e-3 * AWAKE


def rows(header, row, current_a=CURRENT_A):
    return "\n".join([header, *map(row, TIME_S.tolist(), current_a.tolist())]) + "\n"


def ppk2_csv(current_a=CURRENT_A):
    header = "Timestamp(ms),Current(uA),D0-D7"
    return rows(header, lambda t, i: f"{1e3 * t:.2f},{1e6 * i:.3f},XXXXXXXX", current_a)


def write_session(path, current_a, rate_hz=RATE_HZ):
    samples = np.zeros(len(current_a), "<f4,<u2")
    samples["f0"] = 1e6 * current_a
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("metadata.json", json.dumps({"metadata": {"samplesPerSecond": rate_hz}}))
        archive.writestr("session.raw", samples.tobytes())
    return path


def time_of_day(time_s):
    return f"{datetime.fromtimestamp(1.7e9 + time_s, UTC):%Y%m%dT%H%M%S.%f}Z"


PPK2, STATISTICS = ppk2_csv(), "#time,current,voltage,power,charge,energy"
OTII_TEXT = rows('"Timestamp","Value"', '"{}","{}"'.format)
FILES = {
    "ppk.csv": PPK2,
    OTII: OTII_TEXT,
    "statistics.csv": rows(STATISTICS, "{},{:g},3.3,0,0,0".format),
    "utc.csv": rows(STATISTICS, lambda t, i: f"{time_of_day(t)},{i:g},3.3,0,0,0"),
    "waveform.csv": rows("# time,JS220-01.v,JS220-01.i", "{},3.3,{:e}".format),
    "windows.csv": PPK2.replace("\n", "\r\n").encode("utf-16"),
    "german.csv": PPK2.replace(",", ";").replace(".", ",").replace("uA", "µA").encode("cp1252"),
    "untidy.csv": "Bench 2\n\n" + PPK2.replace("\n900.00,12.000", "\n\n,,\n900.00,"),
    "cut.csv": rows("Time [s],Current [A]", "{},{:e}".format)[:-2],
    "ppk.csv.gz": gzip.compress(PPK2.encode()),
}


@pytest.fixture
def traced(command, tmp_path):
    def run(name, content=None, *options, board="nrf52840"):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if type(content) is str else content)
        return command("hardware", board, "--trace", name, *options)

    return run


def figures(profile, board="nrf52840"):
    table = tomllib.loads(profile)["boards"][f"my-{board}"]
    return {key: each["value"] for key, each in table.items() if key.endswith("_a")}


@pytest.mark.parametrize("name", [*FILES, "session.ppk2"])
def test_every_format_gives_the_floor_and_the_rest_of_the_mean(traced, tmp_path, name):
    write_session(tmp_path / "session.ppk2", CURRENT_A)
    done = traced(name, FILES.get(name))
    assert figures(done.out) == approx({"sleep_a": 12e-6, "sensors_a": 400e-6}, rel=0.002)
    assert "3 whole cycles of 2 s" in done.err


def test_a_real_ble_tag(traced, public_data):
    """It advertises every 4 s. Its regulator's pulses lift the floor from 0.7 µA."""
    path = public_data / "traces/ble-tag.ppk2"
    with zipfile.ZipFile(path) as archive:
        current_a = 1e-6 * np.frombuffer(archive.read("session.raw"), "<f4,<u2")["f0"]
    found = json.loads(traced(path, None, "--json").out)
    assert (found["cycles"], found["period_s"]) == (4, approx(4, rel=0.001))
    assert found["sleep_a"] == approx(current_a[50_000:55_000].mean(), rel=0.05)
    mean_a = current_a[28_500:188_500].mean()
    assert found["sleep_a"] + found["sensors_a"] == approx(mean_a, rel=0.005)


def test_missing_samples_neither_shorten_a_cycle_nor_count_as_no_current(traced):
    kept = [line for number, line in enumerate(PPK2.splitlines(True)) if number % 10 != 5]
    found = json.loads(traced("gaps.csv", "".join(kept), "--json").out)
    assert (found["period_s"], found["sensors_a"]) == approx((2, 400e-6), rel=0.002)
    assert "of its samples are missing" in found["findings"][0]


def test_a_unit_can_be_given(traced):
    text = rows("Time(s),Current", lambda t, i: f"{t},{1e3 * i}")
    assert figures(traced("a.csv", text, "--unit", "mA").out)["sleep_a"] == approx(12e-6)


REFUSED = {
    "short.csv": ("".join(PPK2.splitlines(True)[:100]), "too short: it has 99 samples over 495 ms"),
    "header.csv": (PPK2.splitlines(True)[0], "too short"),
    "Main voltage - Arc.csv": (OTII_TEXT, "a trace of voltage"),
    "Main power - current build.csv": (OTII_TEXT, "a trace of power"),
    "volts.csv": (rows("# time,JS220-01.v", "{},3.3".format), "a trace of voltage"),
    "misnamed current.csv": (rows("Timestamp,Value", "{},3.3".format), "looks like a voltage"),
    "renamed.csv": (OTII_TEXT, "the unit of 'Value' is unknown"),
    "counts.csv": (PPK2.replace("uA", "LSB"), "the unit of 'Current(LSB)' is unknown"),
    "ticks.csv": (PPK2.replace("(ms)", ""), "the unit of 'Timestamp' is unknown"),
    "swapped.csv": (ppk2_csv(-CURRENT_A), "leads"),
    "twice.csv": (PPK2 + PPK2.partition("\n")[2], "line 1402: the time '0.00'"),
    "word.csv": (PPK2.replace("\n900.00,12.000", "\n900.00,over"), "line 182"),
    "jump.csv": (PPK2 + "1e12,1,X\n", "no samples for most"),
    "readings.csv": ("a,b\n1,2\n", "no current trace"),
    "cut.ppk2": (b"PK\x03\x04", "damaged"),
    "absent.csv": (None, "does not exist"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_reason(traced, name):
    content, words = REFUSED[name]
    done = traced(name, content)
    assert (done.code, done.out) == (2, "")
    assert name in (said := " ".join(done.err.split())) and words in said


def run_with(command, profile, board, *settings):
    Path("board.toml").write_text(profile, encoding="utf-8")
    settings += ("hardware.profiles=board.toml", f"hardware.board=my-{board}", "rounds=2")
    settings += ("crypto.mode=modelled", "output.compare=false")
    done = command("run", "--out=run", *(f"--set={setting}" for setting in settings))
    return " ".join(done.out.split()), json.loads(Path("run/summary.json").read_text())


def test_a_run_adds_the_load_and_says_what_was_measured(traced, command):
    screen, summary = run_with(command, traced("ppk.csv", PPK2).out, "nrf52840")
    assert "Measured by you sleep_a (12 µA), sensors_a (400 µA) of my-nrf52840" in screen
    assert "counted twice" in screen and "model error on real nodes" in screen
    sensors_j = summary["per_round"]["energy_j"]["by_activity"]["sensors"]
    assert sensors_j == approx(5 * 3.0 * 400e-6 * summary["timing"]["period_s"])


def test_what_a_board_adds_asleep_it_adds_awake(traced):
    profile = traced("leds.csv", ppk2_csv(CURRENT_A + 5e-3)).out
    assert figures(profile)["active_a"] == approx(3.3e-3 + 5e-3, rel=0.002)
    radio = tomllib.loads(profile)["boards"]["my-nrf52840"]["radios"]["ble"]
    assert radio["rx_a"]["value"] == approx(6.26e-3 + 5e-3, rel=0.002)


def test_a_deep_sleeps_floor_does_not_pass_for_staying_joined(traced, command):
    profile = traced("devkit.csv", ppk2_csv(CURRENT_A + 188e-6), board="esp32").out
    assert figures(profile, "esp32")["deep_sleep_a"] == approx(200e-6)
    screen, _ = run_with(command, profile, "esp32")
    assert "It does not work because my-esp32 was measured in deep sleep" in screen


def test_memory_does_not_grow_with_the_trace_and_progress_shows(tmp_path, monkeypatch):
    monkeypatch.setattr(bins, "MOST_BINS", 1 << 12)
    monkeypatch.setattr(currents, "_QUICK_MB", 1)
    peaks, shown = [], []
    for repeats in (1, 8):
        path = write_session(tmp_path / "long.ppk2", np.tile(CURRENT_A, 200 * repeats), 100_000)
        tracemalloc.start()
        with listening(lambda stage, done, planned: shown.append((done, planned))):
            trace = read_recording(path).trace
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert trace.duration_s == approx(2.8 * repeats, rel=0.001)
        assert trace.mean_a == approx(CURRENT_A.mean(), rel=0.002)
    assert peaks[1] < 1.2 * peaks[0]
    assert len(set(shown)) > 10 and shown[-1] == (13, 13)


def test_blocks_of_a_csv_join_up(traced, monkeypatch):
    whole = traced("ppk.csv", PPK2).out
    monkeypatch.setattr(exports, "_BLOCK_CHARS", 1000)
    assert traced("ppk.csv").out == whole
    assert "line 1402" in " ".join(traced("twice.csv", REFUSED["twice.csv"][0]).err.split())


def test_the_peak_is_given_as_no_run_checks_it(traced):
    assert "# It peaks at 90 mA" in traced("hot.csv", ppk2_csv(12e-6 + 90e-3 * AWAKE)).out
