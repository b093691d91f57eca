import json
import signal
import subprocess
import sys

import pytest

from firmware_sim.hardware import Catalogue

pytestmark = pytest.mark.usefixtures("sweeps_in_process")
PAUSED_AFTER_A_RUN = """
import sys
from pdsgd import api
from pdsgd.cli.main import main

def paused_sweep(*arguments, progress, **options):
    return sweep(*arguments, progress=lambda *done: (progress(*done), sys.stdin.read()), **options)

sweep, api.sweep = api.sweep, paused_sweep
sys.exit(main())
"""


def test_every_board_and_key_size_gets_a_result_or_a_verdict(command):
    boards = ",".join(Catalogue.bundled().boards)
    vary = "--vary", f"hardware.board={boards}", "--vary", "crypto.key_bits=1024,2048,3072"
    done = command("sweep", *vary, "--set=rounds=20", "--json")
    runs = json.loads(done.out)
    assert (done.code, len(runs)) == (0, 3 * len(Catalogue.bundled().boards))
    assert "modelled" in done.err
    for run in runs:
        assert run["crypto"]["key_bits"] == run["settings"]["crypto.key_bits"]
        assert run["nodes"][0]["board"] == run["settings"]["hardware.board"]
        assert run["per_round"]["energy_j"]["mean"] > 0
        assert (run["status"], bool(run["reason"])) in (("ok", False), ("infeasible", True))
    assert {run["status"] for run in runs} == {"ok", "infeasible"}


def test_the_screen_and_the_files_agree(command, tmp_path, read_rows):
    vary = "--vary", "hardware.board=nrf52840,raspberry-pi,=oops", "--seeds", 2
    done = command("sweep", *vary, "--set=rounds=5", "--require=lifetime_days>=1e4", "--out=a")
    assert done.code == 0
    for words in ("#2 hardware.board=raspberry-pi", "on mains", "misses", "invalid", "seeds only"):
        assert words in " ".join(done.out.split())
    summary = json.loads((tmp_path / "a/summary.json").read_text())
    assert (summary["format"], summary["kind"], summary["choice"]) == (1, "sweep", 2)
    assert {"nrf52840", "raspberry-pi"} <= {row["of"] for row in summary["assumptions"]}
    runs, combinations = (read_rows(tmp_path / f"a/{n}.csv") for n in ("runs", "combinations"))
    assert [row["chosen"] for row in combinations] == ["False", "True", "False"]
    assert (len(runs), runs[5]["hardware.board"]) == (6, "'=oops")
    mean = (float(runs[0]["error"]) + float(runs[1]["error"])) / 2
    assert float(combinations[0]["error.mean"]) == pytest.approx(mean)


def test_commas_in_brackets_and_quotes_do_not_split(command):
    values = r"""problem.missing=[1, 2],"a,\"b", 'c,]',it's,["]"]"""
    done = command("sweep", "--vary", values, "--set", "rounds=1", "--json")
    settings = [run["settings"]["problem.missing"] for run in json.loads(done.out)]
    assert settings == [[1, 2], 'a,"b', "c,]", "it's", ["]"]]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--vary link.dorp=0,0.1", "Did you mean 'drop'"),
        ("--vary link.drop", "'='"),
        ("--vary link.drop=0,,1", "empty"),
        ("--vary link.drop=0,nan", "finite"),
        ("--vary link.drop=0,0", "twice"),
        ("--vary faults=[{},", "close every"),
        ("--vary rounds=1 --vary rounds=2", "twice"),
        ("--vary rounds=1 --set rounds=2", "both set and varied"),
        ("--vary rounds=1,2 --seeds 5001", "limit is 10,000"),
        ("--set hardware.board=esp23", "esp32"),
        ("--set link.trace=absent.k7", "absent.k7 does not exist"),
        ("--seeds 0", "1 or more"),
        ("--workers 0", "1 to 256"),
        ("--require lifetime_days", "in quotes"),
        ("--require lifetime>=1", "Did you mean 'lifetime_days'"),
        ("--minimise lifetime_days", "--require"),
        ("--scheduler tcp://127.0.0.1:port", "tcp://HOST:PORT"),
    ],
)
def test_mistakes_are_refused_and_leave_nothing(command, tmp_path, arguments, words):
    done = command("sweep", *arguments.split(), "--out", "a")
    assert (done.code, done.out) == (2, "")
    assert words in done.err
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_says_how_to_resume(command):
    arguments = ["sweep", "--set=rounds=5", "--seeds", "8", "--workers", "1", "--out", "my sweep"]
    line = [sys.executable, "-c", PAUSED_AFTER_A_RUN, *arguments]
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stderr.readline().startswith("run 1/8")
        process.send_signal(signal.SIGINT)
        process.stdin.close()
        said = process.stderr.read()
    assert process.returncode == 130
    assert "--out 'my sweep'" in said and "Traceback" not in said
    assert "already done" in command(*arguments).out
