"""Screens and reports call a round what its method calls it."""

import re

import pytest

import pdsgd
from pdsgd_core.errors import InputError
from tests.pdsgd.report.conftest import Report

ROWS = {"problem.kind": "linear", "problem.made_up_rows": 100, "problem.sample_interval_s": 3600}
LATE = '--set=faults=[{kind="crash", nodes=["4"], at_s=0, duration_s=100000}]'


@pytest.mark.parametrize(
    ("update", "word"), [("sums", "sum"), ("upload", "upload"), ("alone", "fit")]
)
def test_no_other_methods_word_appears(update, word, command, tmp_path):
    flags = [f"--set={key}={value}" for key, value in (ROWS | {"algorithm.update": update}).items()]
    result = command("run", *flags, LATE, "--verbose", "--out=out", report=True)
    page = Report((tmp_path / "out" / "report.html").read_text(encoding="utf-8"))
    alts = [image["alt"] for image in page.images]
    shown = page.text.partition("Assumptions and sources")[0]
    text = " ".join([result.out, result.err, shown, *page.labels, *alts])
    assert set(re.findall(r"(?i)\b(round|sum|upload)s?\b", text.lower())) <= {word}
    for label in (f"{word} 1/", f"joined at {word} ", f"from one {word} to", f"The first {word}"):
        assert label in text


def test_an_upload_that_no_packet_holds_does_not_speak_of_sums(emulate):
    with pytest.raises(InputError, match=r"room for \d+ B, and the least is \d+ B\. Raise mqtt"):
        emulate(algorithm__update="upload", mqtt__max_packet_bytes=64)


def test_a_sweep_of_rows_that_keep_coming_has_a_report(tmp_path, sweeps_in_process):
    result = pdsgd.sweep(None, {"algorithm.update": ["sums", "upload"]}, ROWS, out=tmp_path)
    chosen = result.runs[result.summary["choice"] - 1]
    loss = chosen["over_time"]["losses"]["own_model"]
    assert f"own models have a loss of {loss:.3g}." in Report(result.report.read_text("utf-8")).text
    assert not any("like for like" in note for note in result.summary["notes"])
