"""Rebuilding a report, switching it off, and never losing results to it."""

import json
import shutil
import subprocess
import sys

import pytest

import pdsgd
from pdsgd.report import writing

QUICK = ("--set=crypto.mode=modelled", "--set=rounds=2", "--out=out")


def test_rebuilding_gives_the_same_page(lossy, command, tmp_path):
    copy = shutil.copytree(lossy.folder, tmp_path / lossy.folder.name)
    (copy / "report.html").write_text("an earlier pdsgd report")
    assert "report.html" in command("report", copy).out
    assert (copy / "report.html").read_bytes() == lossy.report.read_bytes()


def test_somebody_elses_page_is_kept(lossy, command, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    result = command("report", lossy.folder, "--out", tmp_path)
    assert (result.code, "not part of a report" in result.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("summary", "clue"),
    [
        (None, "not a folder with a summary.json"),
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"kind": "run", "format": 2}', "Upgrade pdsgd"),
        ('{"kind": "trials", "format": 1}', "has no report"),
        ('{"kind": "run", "format": 1}', "Restore its files"),
    ],
)
def test_a_wrong_folder_is_explained(command, tmp_path, summary, clue):
    if summary:
        (tmp_path / "summary.json").write_text(summary)
    result = command("report", tmp_path)
    assert (result.code, clue in result.err) == (2, True)


def test_missing_rounds_are_not_drawn_as_if_whole(lossy, command, tmp_path):
    shutil.copy(lossy.folder / "summary.json", tmp_path)
    assert "rounds.csv is missing" in command("report", tmp_path).err
    lines = (lossy.folder / "rounds.csv").read_text().splitlines()
    (tmp_path / "rounds.csv").write_text("\n".join(lines[:4]))
    assert "3 of 20 rounds" in command("report", tmp_path).err


@pytest.mark.parametrize("switch", ["--no-report", "--set=output.report=false"])
def test_switched_off_it_loads_no_drawing_library(tmp_path, switch):
    code = (
        "import sys; from pdsgd.cli.main import main; main()\n"
        "print({'matplotlib', 'jinja2'} & {*sys.modules})"
    )
    arguments = [sys.executable, "-c", code, "run", *QUICK, switch]
    printed = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert printed.stdout.endswith("Results are in out\nset()\n")


def test_a_sweep_obeys_the_scenarios_switch(tmp_path):
    changes = {"rounds": 2, "output.report": False}
    assert pdsgd.sweep(None, None, changes, workers=1, out=tmp_path).report is None


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, MemoryError])
def test_trouble_in_drawing_keeps_the_results(command, tmp_path, monkeypatch, caplog, trouble):
    def fail(*_):
        raise trouble

    monkeypatch.setattr(writing, "run_page", fail)
    result = command("run", *QUICK, report=True)
    assert (result.code, "Each round" in result.out) == (0, True)
    assert "no report was drawn" in caplog.text
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["rounds"] == 2
