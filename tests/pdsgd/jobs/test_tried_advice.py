"""Advice from short runs holds in whole ones, finds the large gains, and stays cheap."""

import signal

import pytest

import pdsgd
from pdsgd.jobs.advice import samples
from pdsgd.summary import assembly
from pdsgd.wording.advice import advice_facts

pytestmark = pytest.mark.usefixtures("advice_is_tried")

TRIED = {"output.compare": True, "rounds": 24}
SLOW_COIN_CELL = {"hardware.battery": "cr2032", "timing.period_s": 12_096}
CASES = {  # settings, and one that the advice must hold
    "worn flash": ({"algorithm.exchange": "sealed"}, "hardware.storage_bytes"),
    "slow coin cell": (SLOW_COIN_CELL, "radio.listening"),
    "daily": ({"hardware.board": "esp32", "timing.retrain_s": 86_400}, "radio.listening"),
    "sums": ({"algorithm.update": "sums", "hardware.battery": "cr2032"}, "timing.retrain_s"),
    "lorawan": (
        {"hardware.board": "lora-e5", "topology.nodes": 3, "radio.spreading_factor": 9},
        "radio.downlink_window",
    ),
}


@pytest.fixture
def sampled(monkeypatch):
    """The short runs that are played."""
    runs, whole = [], samples.emulate
    monkeypatch.setattr(samples, "emulate", lambda short: runs.append(whole(short)) or runs[-1])
    return runs


@pytest.mark.parametrize("name", CASES)
def test_advice_gives_what_it_promises_and_passes_the_verdict(name, emulate):
    keys, expected = CASES[name]
    before = emulate(**TRIED | keys)
    assert expected in [s["key"] for each in before["tried_advice"] for s in each["settings"]]
    for advice in before["tried_advice"]:
        after = emulate(rounds=24, **keys | {s["key"]: s["value"] for s in advice["settings"]})
        days, job_s = after["battery"]["lifetime_days"], after["job"]["duration_s"]
        assert after["verdict"]["feasible"], advice
        assert (days, job_s) == pytest.approx((advice["lifetime_days"], advice["job_s"]), rel=0.2)
        if advice["goal"] == "last-longer":
            assert days > 1.1 * before["battery"]["lifetime_days"]
            assert job_s < max(86_400, 1.1 * before["job"]["duration_s"])
        else:
            assert job_s < before["job"]["duration_s"] / 1.1


def test_a_longer_schedule_is_a_multiple_of_the_users_and_not_of_a_samples(emulate):
    advice = emulate(**TRIED, timing__retrain_s=900)["tried_advice"][-1]
    settings = {each["key"]: each["value"] for each in advice["settings"]}
    assert settings["timing.retrain_s"] in (3600, 14_400)


def test_giving_up_paillier_is_said_and_has_an_alternative(emulate):
    text = dict(advice_facts(emulate("paper", **TRIED)))["To last longer"]
    sealed, _, kept = text.partition("Or, keeping Paillier")
    assert "algorithm.exchange=sealed" in sealed and "less private" in sealed
    assert "--set" in kept and "sealed" not in kept


def test_advice_is_the_same_each_time_and_keeps_to_its_budget(emulate, sampled, monkeypatch):
    monkeypatch.setattr(samples, "_LEAST_MESSAGES", 200)
    keys = TRIED | {"rounds": 4}
    first = emulate(**keys)["tried_advice"]
    assert 0 < sum(run.emulator.bed.broker.tally.sent for run in sampled) < 250
    assert first and first == emulate(**keys)["tried_advice"]


def test_sweeps_and_runs_that_compare_nothing_try_nothing(emulate, sampled, sweeps_in_process):
    summary = emulate(rounds=3)
    pdsgd.sweep(None, {}, {"rounds": 3, "output.compare": True})
    assert not sampled
    assert summary["advice"]["remedies"] and not any(advice_facts(summary))


def test_ctrl_c_ends_the_trying_and_keeps_the_run(emulate, sampled, monkeypatch):
    counting = samples.emulate

    def interrupted(short):
        if sampled:
            signal.raise_signal(signal.SIGINT)
        return counting(short)

    monkeypatch.setattr(samples, "emulate", interrupted)
    summary = emulate(**TRIED | {"rounds": 5})
    assert len(sampled) == 2
    assert summary["stop_reason"] == "finished" and summary["tried_advice"] is None


def test_advice_does_not_depend_on_how_the_verdict_is_worded(emulate, monkeypatch):
    keys = TRIED | {
        "rounds": 6,
        "faults": [{"kind": "crash", "nodes": ["0", "1", "2"], "at_round": 3}],
    }
    judge = assembly.judge
    monkeypatch.setattr(assembly, "judge", lambda *run: judge(*run) | {"text": "Reworded."})
    summary = emulate(**keys)
    assert summary["advice"] and not summary["verdict"]["feasible"]
    assert summary["tried_advice"] is None  # a sample has no faults, so cannot judge this run
