import json

import pytest

QUICK = "--set", "crypto.key_bits=512", "--set", "rounds=30", "--set", "output.compare=false"


def test_the_screen_says_what_leaks(command):
    done = command("audit", "--set=crypto.key_bits=512", "--set=rounds=120")
    assert done.code == 0
    assert "exposed" in next(row for row in done.out.splitlines() if "neighbour-statistics" in row)
    assert "Paillier improves no verdict" in done.out
    assert sum(row.startswith(("SGD, ", "Primal-dual, ")) for row in done.out.splitlines()) == 7
    assert "encrypted for real" in " ".join(done.out.split())


@pytest.mark.parametrize(
    "setting",
    [
        "algorithm.variant=conventional",
        "algorithm.variant=no-attenuation",
        "algorithm.exchange=paper",
        "algorithm.exchange=sealed",
        "algorithm.update=primal-dual",
        "algorithm.weights=paper",
        "link.drop=1 timing.pacing=lockstep",
        "problem.dimension=1",
        "problem.dimension=50",
        "rounds=2",
        "topology.kind=star",
        "topology.nodes=40",
    ],
)
def test_every_attack_has_the_same_shape(command, tmp_path, read_rows, setting):
    changes = (f"--set={each}" for each in setting.split())
    done = command("audit", *QUICK, *changes, "--json", "--out", "out")
    summary = json.loads(done.out)
    assert (done.code, summary["format"], summary["kind"]) == (0, 1, "audit")
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    assert len(summary["victims"]) == min(12, summary["node_count"])
    assert "short-audit" in [warning["code"] for warning in summary["warnings"]]
    attacks = summary["attacks"]
    assert 0 <= attacks["neighbour-gcd"]["success_rate"] <= 1
    assert attacks["colluding-neighbours"]["median_relative_error"] >= 0
    for attack in attacks.values():
        assert attack["score"] == attack[attack["metric"]]
        assert {"finding", "verdict", "blind_score", "samples", "series"} <= attack.keys()
    assert [row["attack"] for row in read_rows(tmp_path / "out/attacks.csv")] == list(attacks)


def test_nodes_that_hold_for_want_of_neighbours_leave_nothing_to_attack(command):
    done = command("audit", *QUICK, "--set=link.drop=1", "--set=output.compare=true", "--json")
    attacks = json.loads(done.out)["attacks"]
    assert (done.code, attacks["colluding-neighbours"]["verdict"]) == (0, "untested")


@pytest.mark.parametrize("rounds", [1, 600_000])
def test_too_few_or_too_many_rounds_are_refused(command, tmp_path, rounds):
    done = command("audit", "--set", f"rounds={rounds}", "--out", "out")
    assert done.code == 2
    assert "Set rounds to" in done.err
    assert not (tmp_path / "out").exists()
