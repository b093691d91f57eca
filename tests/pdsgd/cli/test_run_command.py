import json
import pkgutil
import re
import subprocess
import sys

import pytest

from pdsgd.cli import commands
from pdsgd.cli.main import COMMAND_GROUPS

QUICK = ("--set", "crypto.mode=modelled", "--set", "rounds=20")


def test_the_screen_answers_the_question(command, tmp_path):
    result = command("run", *QUICK, "--verbose")
    assert result.code == 0
    for words in (
        "Time per round",
        "Energy per round",
        "Battery life",
        "Flash life",
        "Set-up",
        "estimates",
    ):
        assert words in result.out
    assert "round 20/20" in result.err
    (folder,) = (tmp_path / "results").iterdir()
    written = {path.name for path in folder.iterdir()}
    assert written >= {"summary.json", "rounds.csv", "nodes.csv", "scenario.resolved.toml"}


def test_the_short_screen_has_few_rows_and_keeps_the_caveats(command, advice_is_tried):
    screen = command("run", *QUICK, "--set=rounds=60").out
    _, rows, caveats = screen.split("\n\n")
    assert [row[:18].strip() for row in rows.splitlines() if row[0] != " "] == [
        *("Verdict", "Accuracy", "To within 1%", "Each round", "Battery life", "To last longer"),
        *("Bare chip", "Protects against", "Price of privacy"),
    ]
    assert len(screen.splitlines()) <= 22
    assert "These are estimates, without the sensors' own power" in caveats
    assert "model error on real nodes" in caveats


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("timing.pacing=lockstep", "Retransmissions and saving of state are left out"),
        ("radio.gateways=2", "2 gateways"),
        ("algorithm.update=sums", "wired, and not in the costs"),
    ],
)
def test_the_short_screen_says_what_is_left_out(setting, words, command):
    screen = command(
        "run", *QUICK, "--set=rounds=2", "--set=output.compare=false", "--set", setting
    )
    assert words in " ".join(screen.out.split())


def test_a_screen_of_sums_speaks_of_sums(command):
    screen = command("run", "masked-sums", "--verbose").out
    assert "Time per sum" in screen
    assert not re.search(r"\b(round|exchange)", screen)


def test_the_copies_on_the_screen_add_up(command):
    screen = " ".join(command("run", *QUICK, "--set=link.drop=0.1", "--verbose").out.split())
    percent, due = re.search(r"Delivered ([\d.]+)% of (\d+) copies", screen).groups()
    lost = re.search(r"Lost (\d+) of those copies", screen)[1]
    assert 100 * (1 - int(lost) / int(due)) == pytest.approx(float(percent), abs=0.05)


def test_the_help_puts_every_command_in_one_group(command):
    modules = sorted(module.name for module in pkgutil.iter_modules(commands.__path__))
    assert sorted(name for names in COMMAND_GROUPS.values() for name in names) == modules
    sections = dict(re.findall(r"(?m)^(\w.*):\n((?:  .*\n)+)", command().out))
    for title, names in COMMAND_GROUPS.items():
        assert tuple(line.split()[0] for line in sections[title].splitlines()) == names


def test_json_is_the_summary_alone(command, tmp_path):
    (tmp_path / "empty.toml").touch()
    result = command("run", "empty.toml", *QUICK, "--set=crypto.key_bits=512", "--json", "--out=o")
    assert json.loads(result.out) == json.loads((tmp_path / "o" / "summary.json").read_text())
    assert "weak-key" in result.err


@pytest.mark.parametrize(
    ("arguments", "code", "clue"),
    [
        (["--set", "link.drop=2"], 2, "link.drop"),
        (["--set", "rounds"], 2, "'='"),
        (["nowhere.toml"], 2, "nowhere.toml"),
        ([*QUICK, "--set", "algorithm.schedule.step=9"], 1, "diverged"),
    ],
)
def test_exit_codes(command, arguments, code, clue):
    result = command("run", *arguments)
    assert result.code == code
    assert clue in result.err


def test_names_from_files_stay_text(command, tmp_path, read_rows):
    names = ["=1+1", "[bold]b[/bold]\x1b[2J", "-2+3"]
    rows = [f"{name},{x},{2 * x + i}" for i, name in enumerate(names) for x in range(9)]
    (tmp_path / "r.csv").write_text("\n".join(["site,[red]x\x1b[0m,y", *rows]))
    problem = 'problem={kind="linear", data="r.csv", node_column="site", target="y"}'
    result = command("run", *QUICK, "--set", problem, "--out", "o", "--verbose")
    assert "\x1b" not in result.out + result.err
    assert "[red]x" in result.out
    ids = {row["id"] for row in read_rows(tmp_path / "o" / "nodes.csv")}
    assert ids == {"'=1+1", "'-2+3", names[1]}


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from pdsgd.cli.main import build_parser; build_parser(); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert not {b"numpy", b"numba", b"pydantic", b"rich"} & set(loaded.stdout.split())


def test_an_empty_value_unsets_a_key(command):
    arguments = "run", "bursty-mesh", "--set", "rounds=1", "--set", "timing.period_s=", "--json"
    timing = json.loads(command(*arguments).out)["timing"]
    assert timing["period_s"] == timing["safe_period_s"]


def test_readings_are_not_taken_for_a_scenario(command):
    result = command("run", "readings.csv")
    assert (result.code, "problem.data" in result.err) == (2, True)


def test_a_password_among_the_arguments_is_refused_and_not_echoed(command, capsys):
    with pytest.raises(SystemExit, match="2"):
        command("live", "--password", "hunter2")
    message = capsys.readouterr().err
    assert "PDSGD_MQTT_PASSWORD" in message
    assert "hunter2" not in message


@pytest.mark.parametrize(
    ("update", "details"),
    [("sums", {"Sums", "Sleep", "Own models", "Intercepts"}), ("sgd", {"Sleep", "Own models"})],
)
def test_details_wait_for_verbose(update, details, command):
    keys = {"kind": "linear", "made_up_rows": 50, "intercept": "own"}
    flags = [f"--set=problem.{key}={value}" for key, value in keys.items()]
    flags += [f"--set=algorithm.update={update}", "--set=rounds=3", "--set=crypto.mode=modelled"]
    short, long = (
        {line.partition("  ")[0] for line in command("run", *flags, *more).out.splitlines()}
        for more in ([], ["--verbose"])
    )
    assert details <= long - short and "Bare chip" in short & long
    assert ("Keepers" in short) == (update == "sums")
