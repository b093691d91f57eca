"""Ranges, verdicts and the price of privacy."""

import numpy as np
import pytest
from pytest import approx

import pdsgd

MODELLED = {"crypto.mode": "modelled"}


def test_the_baseline_is_the_conventional_run_at_the_same_period():
    private = pdsgd.run(None, MODELLED | {"rounds": 50, "output.target_error": 0.05})
    price, timing = private.summary["privacy_price"], private.summary["timing"]
    same = {"timing.period_s": timing["period_s"], "timing.deadline_s": timing["deadline_s"]}
    plain = pdsgd.run(None, MODELLED | same | {"rounds": 50, "algorithm.variant": "conventional"})
    assert plain.summary["privacy_price"] is None
    for side, result in (("encrypted", private), ("unencrypted", plain)):
        per_round = result.summary["per_round"]
        assert price[side]["time_per_round_s"] == approx(per_round["time_s"]["mean"])
        assert price[side]["energy_per_round_j"] == approx(per_round["energy_j"]["mean"])
        assert price[side]["to_target"]["rounds"] == 1 + np.argmax(result.errors <= 0.05)
    assert price["energy_ratio"] > 5


def test_a_target_out_of_reach_is_said_to_be(emulate):
    price = emulate(rounds=5, output={"compare": True, "target_error": 1e-12})["privacy_price"]
    assert price["encrypted"]["to_target"] is price["unencrypted"]["to_target"] is None


def test_ranges_hold_the_estimate_and_narrow_with_calibration(emulate, tmp_path):
    def widths(summary):
        per_round, battery = summary["per_round"], summary["battery"]
        figures = [
            (per_round[key]["mean"], per_round[key]["range"]) for key in ("time_s", "energy_j")
        ]
        figures.append((battery["lifetime_days"], battery["range_days"]))
        assert all(low < value < high for value, (low, high) in figures)
        return np.array([high / low for _, (low, high) in figures])

    profile = tmp_path / "lab.toml"
    profile.write_text("format = 1\n[boards.nrf52840.rsa]\ntime_s = 3.6\nbits = 2048\n")
    usual, timed = emulate(rounds=6), emulate(rounds=6, hardware__profiles=[str(profile)])
    assert (widths(timed) < widths(usual)).all()
    assert timed["per_round"]["time_s"]["mean"] > 1.5 * usual["per_round"]["time_s"]["mean"]


def test_verdicts(emulate):
    assert emulate(rounds=2)["verdict"]["feasible"]
    for keys, clue in [
        ({"hardware__board": "telosb"}, "RAM"),
        ({"hardware__board": "esp32", "hardware__battery": "cr2032"}, "peaks"),
        ({"timing__period_s": 2, "hardware__library": "mbedtls"}, "processor"),
        ({"hardware__board": "stm32wl55", "timing__period_s": 60}, "duty cycle"),
        ({"hardware__charge": 1e-7, "timing__pacing": "lockstep"}, "Set-up"),
    ]:
        verdict = emulate(rounds=2, **keys)["verdict"]
        assert not verdict["feasible"]
        assert clue in verdict["text"]


def test_mixed_boards_and_the_first_to_die(emulate):
    own = {"1": {"board": "esp32-c3"}, "3": {"battery": "mains"}}
    summary = emulate(rounds=6, hardware__node=own)
    assert [node["radio"] for node in summary["nodes"]][:2] == ["802.15.4", "wifi"]
    assert summary["nodes"][3]["lifetime_days"] is None
    assert summary["battery"]["first_to_die"] == "1"
    assert summary["timing"]["missed_deadlines"] == 0


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"timing__deadline_s": 0.5}, "no-exchange"),
        ({"link__drop_replies": 1}, "no-exchange"),
        ({"faults": [{"kind": "crash", "nodes": [0, 1, 2, 3, 4], "at_round": 2}]}, "network-dead"),
        ({"hardware__node__0__charge": 1e-5}, "battery-empty"),
    ],
)
def test_a_network_that_is_cheap_for_doing_nothing_is_not_workable(emulate, keys, code):
    summary = emulate(rounds=30, **keys)
    assert code in codes(summary)
    assert not summary["verdict"]["feasible"]


def test_a_period_that_is_kept_in_practice_counts_as_kept(emulate):
    lorawan = {"hardware__board": "stm32wl55", "radio__gateway_duty_cycle": 0.1}
    summary = emulate(rounds=12, timing__period_s=400, radio__mac="ideal", **lorawan)
    assert summary["timing"]["missed_deadlines"] == 0
    assert summary["timing"]["period_kept"]


def test_under_loss_the_baseline_has_a_deadline_of_its_own(emulate):
    keys = {"rounds": 50, "link__drop": 0.1, "timing__period_s": 60}
    price = emulate(**keys, output={"compare": True, "target_error": 1e3})["privacy_price"]
    plain = emulate(**keys, algorithm__variant="conventional")["per_round"]
    assert price["unencrypted"]["time_per_round_s"] == approx(plain["time_s"]["mean"])


def test_a_battery_that_runs_out_keeps_its_range(emulate):
    keys = {"hardware__board": "esp32-c3", "timing__period_s": 86_400}
    projected, emulated = (emulate(rounds=rounds, **keys)["battery"] for rounds in (6, 200))
    assert emulated["lifetime_days"] == approx(projected["lifetime_days"], rel=0.02)
    assert emulated["range_days"] == approx(projected["range_days"], rel=0.02)


def test_no_battery_outlasts_its_shelf_life(emulate):
    summary = emulate(rounds=200, timing__period_s=30 * 86_400, radio__wake_interval_s=600)
    assert summary["stop_reason"] == "battery"
    assert summary["battery"]["lifetime_days"] == approx(7 * 365.25, abs=30)


def test_a_layout_wider_than_the_radios_reach_draws_a_warning(emulate):
    keys = {"rounds": 1, "topology__kind": "geometric"}
    assert "out-of-range" in codes(emulate(**keys, topology__side_m=5000))
    assert "out-of-range" not in codes(emulate(**keys, topology__side_m=20))


def test_data_beside_an_explicit_estimation_problem_draws_a_warning(emulate):
    assert "unused-data" in codes(
        emulate(rounds=1, problem={"kind": "estimation", "data": "x.csv"})
    )


def test_a_node_that_crashed_for_good_does_not_set_the_battery_life(emulate):
    crash = {"kind": "crash", "nodes": [4], "at_round": 10}
    summary = emulate(rounds=40, faults=[crash], hardware__node__4__charge=0.5)
    *running, crashed = (node["lifetime_days"] for node in summary["nodes"])
    assert crashed < min(running) == summary["battery"]["lifetime_days"]


def test_a_holdout_with_no_rows_to_keep_out_is_pointed_out(emulate):
    assert "unused-holdout" in codes(emulate(rounds=2, problem__holdout=0.2))


@pytest.mark.parametrize(("rounds", "warned"), [(10, True), (50, False)])
def test_a_life_that_rests_on_a_passing_fault_says_so(emulate, rounds, warned):
    outage = {"kind": "outage", "nodes": [0], "at_round": 2, "duration_rounds": 2}
    messages = {
        w["code"]: w["message"] for w in emulate(rounds=rounds, faults=[outage])["warnings"]
    }
    assert ("Faults take 2" in messages.get("faults-recur", "")) == warned
    assert ("faults-recur" in messages) == warned
