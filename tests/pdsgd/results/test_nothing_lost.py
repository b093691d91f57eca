"""Whatever ends a job or befalls its disk, what it found reaches the user."""

import errno
import json
import os
import signal
from contextlib import nullcontext
from pathlib import Path

import pytest

import pdsgd
from pdsgd.cli import presenting
from pdsgd.jobs import emulate as run_job
from pdsgd.results import staging

SMALL = ("--set=rounds=6", "--set=crypto.mode=modelled")
JOBS = {
    "run": (("run", *SMALL), "Battery life"),
    "audit": (("audit", *SMALL, "--set=crypto.key_bits=256"), "Blind guess"),
    "trials": (("trials", *SMALL, "--trials=2"), "Finished"),
    "sweep": (("sweep", *SMALL), "Choice"),
}


@pytest.fixture(autouse=True)
def endings_are_heeded():
    """The tests themselves may run under nohup, and a signal that is ignored stays ignored."""
    before = {each: signal.signal(each, signal.SIG_DFL) for each in (signal.SIGTERM, signal.SIGHUP)}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


def send_at_step(monkeypatch, step, *numbers):
    def progress(done, *_):
        for number in numbers * (done == step):
            signal.raise_signal(number)

    monkeypatch.setattr(presenting, "progress_bar", lambda *_: nullcontext(progress))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_the_rounds_even_if_it_comes_twice(number, command, monkeypatch, read_rows):
    send_at_step(monkeypatch, 3, number, number)
    done = command("run", *SMALL, "--set=rounds=50", "--out=out", "--json")
    summary = json.loads(done.out)
    assert (done.code, summary["stop_reason"]) == (128 + number, "interrupted")
    assert 3 <= summary["rounds"] == len(read_rows(Path("out/rounds.csv"))) < 50
    assert signal.getsignal(number) is signal.SIG_DFL


def test_a_sweep_that_is_told_to_end_can_resume(command, monkeypatch, sweeps_in_process):
    words = "sweep", *SMALL, "--vary=link.drop=0,0.01,0.02", "--out=out"
    with monkeypatch.context() as patch:
        send_at_step(patch, 2, signal.SIGTERM)
        assert command(*words).code == 128 + signal.SIGTERM
    assert "Resumed, with 2 runs already done" in command(*words).out


def test_a_hang_up_under_nohup_changes_nothing(command, monkeypatch):
    send_at_step(monkeypatch, 3, signal.SIGHUP)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    assert json.loads(command("run", *SMALL, "--json").out)["stop_reason"] == "finished"


def test_ctrl_c_after_the_last_round_loses_nothing(command, monkeypatch):
    summarise = run_job.summarise_run
    monkeypatch.setattr(
        run_job, "summarise_run", lambda *run: signal.raise_signal(signal.SIGINT) or summarise(*run)
    )
    command("run", *SMALL, "--out=out")
    assert json.loads(Path("out/summary.json").read_text())["rounds"] == 6


@pytest.fixture
def full_disk(monkeypatch):
    """Files in a result folder can be opened, and then take no byte."""
    if not Path("/dev/full").exists():
        pytest.skip("there is no /dev/full")
    usual = Path.open

    def opener(path, *arguments, **options):
        is_result = path.parent.name.startswith(".unfinished-")
        return usual(Path("/dev/full") if is_result else path, *arguments, **options)

    monkeypatch.setattr(Path, "open", opener)


@pytest.mark.parametrize("name", JOBS)
def test_a_full_disk_still_gives_the_screen_and_names_the_file(name, command, full_disk):
    words, on_screen = JOBS[name]
    done = command(*words, "--out=out")
    assert done.code == 1 and on_screen in done.out and "Results are in" not in done.out
    assert "Cannot write to out/" in done.err and "No space left on device" in done.err
    assert {path.name for path in Path().glob("out/*")} <= {"journal.sqlite"}


def test_a_disk_that_fills_in_mid_run_lets_the_run_end(full_disk, tmp_path):
    settings = {"rounds": 60, "crypto.mode": "modelled", "output.event_log": True}
    with pytest.raises(pdsgd.RunError, match=r"out/\w+\.csv") as caught:
        pdsgd.run(None, settings, out=tmp_path / "out")
    assert caught.value.result.summary["rounds"] == 60
    assert isinstance(caught.value, OSError)


def test_an_unwritable_folder_is_said_at_once_and_still_gives_the_json(
    command, monkeypatch, caplog
):
    def refuse(**_):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr(staging.tempfile, "mkdtemp", refuse)
    done = command("run", *SMALL, "--out=locked", "--json")
    assert (done.code, json.loads(done.out)["rounds"]) == (1, 6)
    assert "Cannot write to locked: Permission denied" in done.err
    assert "will keep no files" in caplog.text


def test_a_path_that_cannot_be_a_folder_is_refused_before_any_work(command):
    Path("taken").write_text("mine")
    done = command("run", *SMALL, "--out=taken/out")
    assert (done.code, done.out) == (2, "") and "taken/out" in done.err


def test_what_a_killed_job_left_is_cleared_or_explained(command, caplog):
    for name, text in (("empty", ""), ("begun", "round,error\n1,0.5\n")):
        Path(f"out/.unfinished-{name}").mkdir(parents=True)
        Path(f"out/.unfinished-{name}/rounds.csv").write_text(text)
    with staging.staging_in(Path("out")) as living:
        caplog.clear()
        assert command("run", *SMALL, "--out=out").code == 0
        left = {path.name for path in Path("out").glob(".unfinished-*")}
    assert left == {".unfinished-begun", living.name}
    assert len(caplog.records) == 1 and ".unfinished-begun" in caplog.text
