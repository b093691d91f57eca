"""The audit of masked sums passes the product, and fails it once a mask or a rule is broken."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest

import pdsgd
from pdsgd.methods.sums.audit import attacks as audit
from pdsgd.methods.sums.audit.equations import Equation
from pdsgd.methods.sums.audit.scoring import estimate
from pdsgd_core.sums import contributor, keeper, masks, party
from pdsgd_core.sums.messages import Refusal
from pdsgd_core.sums.seal import Seal

GREENHOUSE = Path(__file__).parents[4] / "examples/greenhouse.toml"
ATTACKS = {"broker", "collector", "coalition", "drop-out", "late-node", "keeper-replaced"}
CONTROLS = {"all-keepers", "colluding-spare", "no-one-set-rule", "no-masks"}
WIRED = {"algorithm.keepers": ["hall", "school", "0"], "algorithm.spares": ["mill"]}
sound_stream = masks.stream


def audited(keys=None):
    changes = {"algorithm.update": "sums", **(keys or {})}
    return pdsgd.audit(None, changes).summary


def having(summary, *verdicts):
    return {name for name, each in summary["attacks"].items() if each["verdict"] in verdicts}


def gaining(summary):
    return having(summary, "exposed", "leaks") - CONTROLS


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


def break_streams(monkeypatch, broken):
    for module in masks, contributor, keeper:
        monkeypatch.setattr(module, "stream", broken)


def ignore_refusal(monkeypatch, ignored):
    sound = keeper._refusal
    monkeypatch.setattr(keeper, "_refusal", lambda *a: None if (r := sound(*a)) is ignored else r)


@pytest.fixture
def readings(tmp_path):
    """Six nodes whose features differ, one of them far from zero. Gives the keys for a kind."""
    rng = np.random.default_rng(3)
    nodes = np.repeat(np.arange(6), 40)
    features = rng.normal(size=(240, 2)) + rng.normal(size=(6, 2))[nodes]
    level = features @ [1.0, -1.0] + rng.normal(size=240)
    table = np.column_stack([nodes, features + np.array([0, 1000]), level, level > 0])
    path = tmp_path / "readings.csv"
    np.savetxt(path, table, "%.9g", ",", header="node,a,b,linear,logistic", comments="")

    def keys(kind):
        problem = {"kind": kind, "data": str(path), "target": kind, "node_column": "node"}
        return {f"problem.{k}": v for k, v in (problem | {"features": ["a", "b"]}).items()}

    keys.table = table
    return keys


def assert_sound(summary):
    assert (having(summary, "resisted"), having(summary, "exposed")) == (ATTACKS, CONTROLS)
    for name, attack in summary["attacks"].items():
        assert attack["control"] == (name in CONTROLS)
        assert attack["blind_score"] > 0.01
        expected = 0 if attack["control"] else attack["blind_score"]
        assert attack["score"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        WIRED,
        {"topology.nodes": 40},
        {"topology.nodes": 9, "link.drop": 0.3},
        {"topology.nodes": 9, "algorithm.keepers": 4, "algorithm.spares": 2},
        {"problem.dimension": 12, "radio.max_datagram_bytes": 300},
        {"rounds": 1},
        {"topology.nodes": 9, "faults": [{"kind": "crash", "nodes": ["7"], "at_round": 1}]},
        {"faults": [{"kind": "crash", "nodes": ["collector"], "at_s": 0, "duration_rounds": 2}]},
    ],
    ids=str,
)
def test_adversaries_learn_only_the_sum_and_controls_learn_all(keys):
    assert_sound(audited(keys))


@pytest.mark.parametrize("kind", ["linear", "logistic"])
@pytest.mark.parametrize("keys", [{}, {"problem.valid": {"a": [-9, 9], "b": [990, 1010]}}])
def test_so_it_is_with_readings(readings, kind, keys):
    summary = audited(readings(kind) | keys)
    assert_sound(summary)
    assert (summary["rounds"] > 1) == (kind == "logistic")


def test_the_blind_guess_is_the_mean_of_the_standardised_moments(readings):
    columns = readings.table[:, 1:4]
    rows = np.column_stack([np.ones(240), (columns - columns.mean(0)) / columns.std(0)])
    moments = [own.T @ own / 40 for own in np.split(rows, 6)]
    errors = [np.linalg.norm(m - rows.T @ rows / 240) / np.linalg.norm(m) for m in moments]
    blind = audited(readings("linear"))["attacks"]["collector"]["blind_score"]
    assert min(abs(blind - middle) for middle in sorted(errors)[2:4]) < 1e-5


def test_the_estimate_shares_out_what_an_equation_leaves_open():
    a, b, c = (("rows", node) for node in range(3))
    one = np.ones((1, 1))
    equations = [Equation({a: 1, b: 1, c: 1}, 16 * one), Equation({c: 2}, 20 * one)]
    found = estimate([*equations, Equation({a: 1, b: -1}, 4 * one)], {"rows": one})
    assert [found[each].item() for each in (a, b, c)] == pytest.approx([5, 1, 10])
    assert estimate(equations, {"rows": one})[a].item() == pytest.approx(3)


@pytest.mark.parametrize("kind", ["linear", "logistic"])
def test_a_keeper_that_answers_for_two_sets_is_caught(monkeypatch, readings, kind):
    ignore_refusal(monkeypatch, Refusal.OTHER_SET)
    summary = audited(readings(kind) | {"algorithm.keepers": ["hall", "0", "1"]})
    assert having(summary, "exposed") - CONTROLS == {"drop-out", "late-node"}


def test_one_leak_among_many_nodes_is_caught(monkeypatch):
    ignore_refusal(monkeypatch, Refusal.OTHER_SET)
    assert gaining(audited({"topology.nodes": 40})) == {"drop-out", "late-node"}


def test_streams_that_every_committee_reuses_are_caught(monkeypatch):
    break_streams(monkeypatch, lambda key, n, _, __, *rest: sound_stream(key, n, 0, 0, *rest))
    summary = audited()
    assert gaining(summary) == {"keeper-replaced"}
    assert summary["attacks"]["keeper-replaced"]["score"] == 0


def test_streams_that_every_newton_step_reuses_are_caught(monkeypatch, readings):
    def broken(key, n, number, committee, model, salt, size):
        return sound_stream(key, n, 0, committee, b"", salt, size)

    break_streams(monkeypatch, broken)
    assert "collector" in gaining(audited(readings("logistic")))


@pytest.mark.parametrize(
    "broken",
    [
        lambda *_: 0,
        lambda key, *rest: sound_stream(b"", *rest),
        lambda *given: sound_stream(*given[:-1], 20),
    ],
    ids=["none", "without the key", "too short"],
)
def test_streams_that_hide_too_little_are_caught(monkeypatch, broken):
    break_streams(monkeypatch, broken)
    assert gaining(audited()) == ATTACKS - {"broker"}


def test_the_broker_wins_only_if_both_seals_and_masks_fail(monkeypatch):
    monkeypatch.setattr(Seal, "_cipher", lambda self, tag, text: text)
    assert not gaining(audited())
    break_streams(monkeypatch, lambda *_: 0)
    assert gaining(audited()) == ATTACKS


def test_streams_that_the_audit_cannot_follow_are_warned_of(monkeypatch):
    for module in contributor, keeper:
        monkeypatch.setattr(module, "stream", lambda key, *rest: sound_stream(key[1:], *rest))
    assert "control" in codes(audited())


def test_a_modelled_scenario_is_audited_with_real_keys(monkeypatch):
    keys = []
    monkeypatch.setattr(
        party, "Seal", lambda key, encrypts: keys.append(key) or Seal(key, encrypts)
    )
    audited({"crypto.mode": "modelled"})
    first = {*keys}
    keys.clear()
    audited({"crypto.mode": "modelled"})
    assert first and first.isdisjoint(keys)


def test_the_conventional_variant_is_exposed_to_all():
    summary = audited({"algorithm.variant": "conventional"})
    assert {*summary["attacks"]} == gaining(summary) == {"broker", "collector"}


def test_a_sum_with_one_honest_node_exposes_it():
    summary = audited({"topology.nodes": 3})
    assert gaining(summary) == {"coalition"} and "sum-of-one" in codes(summary)
    assert having(summary, "untested") == {"all-keepers", "no-one-set-rule"}


def test_without_a_spare_no_keeper_is_replaced():
    left_out = (ATTACKS | CONTROLS) - {*audited({"algorithm.spares": 0})["attacks"]}
    assert left_out == {"keeper-replaced", "colluding-spare"}


def test_a_spare_that_is_taken_already_cannot_replace_the_honest_keeper():
    dead = {"kind": "crash", "nodes": ["0"], "at_round": 1}
    summary = audited({"topology.nodes": 8, "faults": [dead]})
    assert "colluding-spare" in having(summary, "untested")
    assert "keeper-replaced" in having(summary, "resisted") and "control" not in codes(summary)


def test_nodes_that_never_start_leave_nothing_to_attack():
    dead = {"kind": "crash", "nodes": [*"01234"], "at_round": 1}
    assert having(audited({"rounds": 2, "faults": [dead]}), "untested") == ATTACKS | CONTROLS


def test_ctrl_c_keeps_the_runs_that_had_finished(monkeypatch, command):
    sound, runs = audit.record, []

    def record(*given):
        runs.append(given)
        if len(runs) == 3:
            signal.raise_signal(signal.SIGINT)
        return sound(*given)

    monkeypatch.setattr(audit, "record", record)
    done = command("audit", "--set=algorithm.update=sums", "--json")
    summary = json.loads(done.out)
    assert (done.code, len(runs)) == (130, 3) and "2 of 5 runs" in summary["stop_detail"]
    unreached = {"late-node", "keeper-replaced", "colluding-spare", "no-masks"}
    assert having(summary, "untested") == unreached


def test_the_screen_table_and_report_speak_of_sums(command, tmp_path, read_rows):
    done = command("audit", GREENHOUSE, "--set=algorithm.update=sums", "--out=out", report=True)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert done.code == 0
    for text in " ".join(done.out.split()), page:
        assert "Audit of 1 sum on 4 nodes, masked sums" in text
        assert "only one node varies" in text and "Paillier" not in text
    assert {row["attack"] for row in read_rows(tmp_path / "out/attacks.csv")} == ATTACKS | CONTROLS
