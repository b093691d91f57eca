"""Emulated nodes that keep their own time, against those on a common clock."""

import pytest
from pytest import approx

from pdsgd_core.errors import InputError

HOURLY = {"timing__period_s": 3600}


def states(summary):
    return [node["state"] for node in summary["nodes"]]


def codes(summary):
    return [warning["code"] for warning in summary["warnings"]]


@pytest.fixture
def profile(tmp_path):
    def write(*lines):
        path = tmp_path / "profile.toml"
        path.write_text("\n".join(["format = 1", "[boards.nrf52840]", *lines]))
        return {"hardware__profiles": [str(path)]}

    return write


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"algorithm__exchange": "paper", "link__jitter_ms": 400},
        {"algorithm__variant": "conventional"},
        {"algorithm__exchange": "sealed", "algorithm__update": "primal-dual"},
        {"topology__kind": "line", "topology__nodes": 12, "timing__period_s": 1e5},
    ],
)
def test_without_loss_every_round_ends_as_in_lockstep(emulate, read_rows, tmp_path, keys):
    runs, errors = {}, {}
    for pacing in ("deployed", "lockstep"):
        runs[pacing] = emulate(out=tmp_path / pacing, rounds=25, timing__pacing=pacing, **keys)
        errors[pacing] = [row["error"] for row in read_rows(tmp_path / pacing / "rounds.csv")]
    assert states(runs["deployed"]) == states(runs["lockstep"])
    assert errors["deployed"] == errors["lockstep"]
    assert runs["deployed"]["timing"]["missed_deadlines"] == 0


def test_lags_between_distant_clocks_stay_out_of_the_round_time(emulate, profile):
    keys = {"rounds": 60, "topology__kind": "line", "topology__nodes": 20, **HOURLY}
    steady, drifting = (emulate(**keys, **profile(f"clock_drift_ppm = {n}")) for n in (0, 300))
    assert drifting["timing"]["missed_deadlines"] == 0
    assert drifting["timing"]["duration_s"] == 60 * 3600
    times_s = [each["per_round"]["time_s"]["mean"] for each in (steady, drifting)]
    assert times_s[1] != times_s[0] == approx(times_s[1], rel=0.2)


@pytest.mark.parametrize("pacing", ["deployed", "lockstep"])
def test_nodes_start_at_different_times_within_the_stagger(emulate, read_rows, tmp_path, pacing):
    keys = {"algorithm__variant": "conventional", "output__event_log": True}
    summary = emulate(out=tmp_path, rounds=1, timing={"pacing": pacing, "stagger_s": 10}, **keys)
    sent_s = {row["sender"]: float(row["sent_s"]) for row in read_rows(tmp_path / "messages.csv")}
    assert [sent_s[node] for node in "01234"] == approx([0, 6.18, 2.36, 8.54, 4.72], abs=0.02)
    assert summary["per_round"]["time_s"]["mean"] > 8.54
    assert summary["timing"]["missed_deadlines"] == 0


def test_the_default_stagger_grows_with_the_crowd_and_yields_to_a_deadline(emulate):
    few, many = (emulate(rounds=1, topology__nodes=n)["timing"]["stagger_s"] for n in (5, 50))
    assert 0 < 5 * few < many
    assert emulate(rounds=1, timing__deadline_s=5)["timing"]["stagger_s"] == 0
    with pytest.raises(InputError, match="Shorten the stagger"):
        emulate(timing__deadline_s=5, timing__stagger_s=5)


def test_the_default_deadline_lets_repeats_mend_most_losses_at_a_price(emulate):
    keys = {"rounds": 100, "link__drop": 0.03, **HOURLY}
    deployed, lockstep = emulate(**keys), emulate(**keys, timing__pacing="lockstep")
    assert deployed["timing"]["missed_deadlines"] < lockstep["timing"]["missed_deadlines"] / 4
    assert deployed["messages"]["repeats"] > 0 == lockstep["messages"]["repeats"]
    assert deployed["messages"]["bytes"] > 1.1 * lockstep["messages"]["bytes"]


@pytest.mark.parametrize(
    "keys",
    [
        {"link__drop": 1},
        {"faults": [{"kind": "crash", "nodes": list("01234"), "at_round": 3}]},
        {"faults": [{"kind": "crash", "nodes": list("01234"), "at_s": 0, "duration_s": 1e8}]},
        {"faults": [{"kind": "broker-restart", "at_round": 3, "duration_s": 1e8}]},
        {
            "faults": [
                {"kind": "crash", "nodes": ["0"], "at_round": 2, "duration_rounds": 6},
                {"kind": "outage", "nodes": ["0"], "at_round": 2},
            ]
        },
    ],
)
def test_a_run_ends_on_time_whatever_becomes_of_its_network(emulate, keys):
    summary = emulate(rounds=10, **HOURLY, **keys)
    assert (summary["rounds"], summary["stop_reason"]) == (10, "finished")
    assert summary["timing"]["duration_s"] == approx(10 * 3600, rel=0.01)


def test_after_a_power_cut_for_all_the_rounds_go_on_where_they_stopped(emulate):
    cut = {"kind": "crash", "nodes": list("01234"), "at_round": 4, "duration_rounds": 3}
    summary = emulate(rounds=10, faults=[cut], **HOURLY)
    assert summary["progress"]["completed_share"] == 1
    assert summary["timing"]["duration_s"] > 12 * 3600


def test_a_crash_loses_the_step_that_was_not_saved(emulate):
    """Node 1 only follows in round 2, so it saves before that round's step and not after."""
    keys = {"topology__nodes": 2, "rounds": 3, **HOURLY}
    blink = {"kind": "crash", "nodes": ["1"], "at_s": 3600 + 1800, "duration_s": 1}
    assert states(emulate(**keys, faults=[blink])) != states(emulate(**keys))
    lockstep = {**keys, "timing__pacing": "lockstep"}
    assert states(emulate(**lockstep, faults=[blink])) == states(emulate(**lockstep))


def test_saving_and_flash_life_by_hand(emulate):
    """Two nodes lead in turn: a save as each round opens, one for each total led, two to close."""
    summary = emulate(rounds=200, topology__nodes=2, **HOURLY)
    node, saves = summary["nodes"][0], 200 + 100 + 2
    record_bytes = 8 + 8 * (1 + 2 + 2 + 2 + 2 + 1)
    on_a_page = 4096 // record_bytes
    assert node["flash"] == {
        "saves": saves,
        "record_bytes": record_bytes,
        "log_bytes": 32_768,
        "lifetime_days": approx(8 * on_a_page * 10_000 / (1.5 * 24)),
    }
    saving_s = node["time_s"]["processor"]["flash"]
    erasing_the_rest_s = 0.085 * (1 / on_a_page - record_bytes / 4096)
    assert saving_s == approx(saves * (record_bytes / 30_000 + erasing_the_rest_s), abs=0.085 / 2)
    assert node["energy_j"]["flash"] == approx(saving_s * 3.0 * 3.3e-3)


def test_flash_that_wears_out_before_the_battery_fails_the_verdict(emulate, profile):
    sound, worn = emulate(rounds=20), emulate(rounds=20, **profile("flash_cycles = 100"))
    assert sound["flash"]["lifetime_days"] > sound["battery"]["lifetime_days"]
    assert sound["verdict"]["feasible"]
    assert worn["flash"]["lifetime_days"] == approx(sound["flash"]["lifetime_days"] / 100)
    assert "wears out the flash" in worn["verdict"]["text"]
    on_mains = emulate(rounds=20, hardware__battery="mains", **profile("flash_cycles = 100"))
    assert on_mains["verdict"]["feasible"] and "flash-wear" in codes(on_mains)


def test_a_board_with_no_room_for_the_log_fails_the_verdict(emulate, profile):
    keys = {"rounds": 2, "algorithm__variant": "conventional"}
    used_bytes = emulate(**keys)["nodes"][0]["memory"]["flash_bytes"]
    summary = emulate(**keys, **profile(f"flash_bytes = {used_bytes + 5000}"))
    assert summary["fits"] and "flash-full" in codes(summary)
    assert not summary["verdict"]["feasible"]


def test_keys_come_from_the_provisioner(emulate):
    keys = {"rounds": 1, "hardware__library": "mbedtls"}  # which could make its own
    keys["radio__join_s"] = 0
    deployed, lockstep = (emulate(**keys, timing__pacing=p) for p in ("deployed", "lockstep"))
    assert 0 < deployed["setup"]["energy_j"] < lockstep["setup"]["energy_j"] / 100


def test_a_format_1_scenario_says_that_it_is_hopeful(emulate):
    old = emulate({"format": 1}, rounds=2)
    assert old["timing"]["pacing"] == "lockstep" and "old-format" in codes(old)
    assert "old-format" not in codes(emulate({"format": 1}, rounds=2, format=2))


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"mqtt__keepalive_s": 1}, "Raise mqtt.keepalive_s"), ({"link__drop": 1}, "try to connect")],
)
def test_hours_of_idle_traffic_are_refused(emulate, keys, words):
    with pytest.raises(InputError, match=words):
        emulate(timing__period_s=1e8, hardware__battery="mains", **keys)
