from pathlib import Path

import pdsgd
from pdsgd.cli import progress
from pdsgd.stages import listening

GREENHOUSE = str(Path(__file__).parents[3] / "examples" / "greenhouse.toml")
SMALL = ("--set=rounds=4", "--set=crypto.key_bits=256")
LOSSY = ("--set=crypto.mode=real", "--set=link.drop=0.6")


def lines_of_progress(result):
    return [line.split("  ")[0] for line in result.err.splitlines() if "warning" not in line]


def test_a_pipe_gets_each_stage_once_and_in_order(command, monkeypatch):
    monkeypatch.setattr(progress, "_LONGEST_SILENCE_S", float("inf"))
    assert lines_of_progress(command("run", GREENHOUSE, *SMALL, *LOSSY)) == [
        *("reading the data", "solving centrally", "configuring the nodes", "timing a dry run"),
        *("making keys", "building Paillier tables"),
        *("round 1/4", "round 2/4", "round 3/4", "round 4/4"),
        *("adding up", "comparing with learning alone", "comparing with a lossless network"),
        *("estimating battery life without link loss", "comparing with no encryption"),
    ]


def test_a_long_stage_is_counted_in_a_pipe(command, monkeypatch):
    monkeypatch.setattr(progress, "_LONGEST_SILENCE_S", -1)
    lines = lines_of_progress(command("run", *SMALL))
    assert {"making keys 3/5", "comparing with no encryption 4/4"} <= set(lines)
    assert lines.count("timing a dry run") == 1  # the unencrypted run's own set-up is not shown


def test_a_terminal_gets_the_stages_in_its_bar(command, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    result = command("run", *SMALL)
    for stage in ("Timing a dry run", "Making keys", "Rounds", "Comparing with no encryption"):
        assert stage in result.err
    assert "round 1/4" not in result.err


def test_the_public_callback_hears_only_of_the_rounds():
    rounds, stages = [], []
    with listening(lambda *told: stages.append(told)):
        keys = {"rounds": 3, "crypto.mode": "modelled"}
        pdsgd.run(None, keys, progress=lambda *told: rounds.append(told[:2]))
    assert rounds == [(1, 3), (2, 3), (3, 3)]
    assert ("comparing with no encryption", 3, 3) in stages
