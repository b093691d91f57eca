"""Masked sums on every kind of network, and through its faults: the right model or none."""

import random

import pytest
from pytest import approx

from tests.pdsgd.methods.sums.checks import crash, terms, warned

RADIOS = [("nrf52840", "802.15.4"), ("nrf52840", "ble"), ("esp32", "wifi"), ("lora-e5", "lorawan")]
LISTENING = ["always-on", "sleepy", "deep-sleep"]
WIRED = {"algorithm__keepers": ["hall", "0", "1"]}


def left_out(summary):
    return {each["id"]: each["why"] for each in summary["sums"]["left_out"]}


@pytest.mark.parametrize("listening", LISTENING)
@pytest.mark.parametrize(("board", "radio"), RADIOS)
def test_every_radio_and_sleep_mode(sums, site, board, radio, listening):
    summary = sums(
        problem=site.problem(kind="logistic", target="high"),
        hardware={"board": board, "radio": radio},
        radio__listening=listening,
        link__drop=0.05,
    )
    assert summary["sums"]["converged"] and len(summary["sums"]["counted"]) == 8
    assert summary["accuracy"]["excess_loss"] < 1e-6 and "deep-sleep-late" not in warned(summary)


@pytest.mark.parametrize("transport", ["tcp", "mqtt-sn"])
@pytest.mark.parametrize("qos", [0, 1])
@pytest.mark.parametrize("tls", [False, True])
def test_every_transport(sums, site, transport, qos, tls):
    mqtt = {"transport": transport, "qos": qos, "tls": tls}
    summary = sums(problem=site.problem(), mqtt=mqtt, link__drop=0.1)
    assert terms(summary["model"]) == approx(site.least_squares(), rel=1e-6)


def test_without_loss_a_node_sends_one_message_and_gets_one(sums):
    summary = sums(topology__nodes=9, problem__dimension=1)
    assert summary["messages"]["sent"] == 2 * 9 + 2 * 3  # and so does each keeper


def test_a_long_contribution_is_cut_to_fit_lorawan_frames(sums):
    summary = sums(hardware__board="lora-e5", problem__dimension=6, topology__nodes=6)
    pieces = summary["sums"]["contribution_bytes"] / 222
    assert pieces > 2 and summary["messages"]["sent"] > 6 * pieces
    assert "packet-size" not in warned(summary) and summary["error"] < 1e-12


def test_nearly_every_lossy_run_counts_every_node(sums):
    keys = {"topology__nodes": 12, "problem__dimension": 10, "link__drop": 0.3}
    assert sum(not left_out(sums(seed=seed, **keys)) for seed in range(20)) >= 19


def test_a_node_that_is_cut_off_is_left_out_and_named(sums, site):
    summary = sums(problem=site.problem(), faults=[crash(6, kind="outage")])
    assert left_out(summary) == {"6": "cut_off"} and "'6'" in warned(summary)["no-model"]
    assert terms(summary["nodes"][0]["model"]) == approx(site.least_squares([6]), rel=1e-6)


@pytest.mark.parametrize(
    ("dead", "cause"),
    [
        (["collector"], "collector"),
        (["hall", "0"], "algorithm.spares"),
        ([4, 5, 6, 7], "algorithm.min_group"),
    ],
)
def test_with_no_sum_there_is_no_model(sums, site, dead, cause):
    summary = sums(problem=site.problem(), faults=[crash(*dead)], rounds=3, **WIRED)
    assert cause in warned(summary)["no-sum"] and not summary["verdict"]["feasible"]
    assert terms(summary["nodes"][1]["model"]) == approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize("party", ["collector", "hall", "0", "7"])
def test_a_party_that_restarts_costs_only_time(sums, site, party):
    summary = sums(problem=site.problem(), faults=[crash(party, duration_s=5)], **WIRED)
    assert terms(summary["nodes"][3]["model"]) == approx(site.least_squares(), rel=1e-6)


def test_newton_stops_when_a_node_of_its_set_is_lost(sums, site):
    problem = site.problem(kind="logistic", target="high")
    summary = sums(problem=problem, faults=[crash(7, at_round=3)])
    assert summary["sums"]["outcomes"] == {"opened": 2, "set_incomplete": 3}
    assert summary["nodes"][0]["model"] == sums(problem=problem, rounds=2)["nodes"][0]["model"]
    assert "never opened for another set" in warned(summary)["sums-failed"]


@pytest.mark.parametrize("seed", range(30))
def test_any_network_gives_the_model_of_those_counted(sums, site, seed):
    rng = random.Random(seed)
    board, radio = rng.choice(RADIOS)
    faults = []
    for kind in rng.sample(["crash", "crash", "battery", "outage", "split", "broker-restart"], 2):
        fault = {"kind": kind, "at_s": rng.choice([0, 0.1, 1, 10, 100]) * rng.random()}
        if kind != "broker-restart":
            parties = [*"01234567", *["collector", "hall"] * (kind == "crash")]
            fault["nodes"] = [rng.choice(parties)]
        if kind != "battery" and rng.random() < 0.7:
            fault["duration_rounds"] = rng.uniform(0.01, 1.5)
        faults.append(fault)
    summary = sums(
        problem=site.problem(),
        hardware={"board": board, "radio": radio},
        radio__listening=rng.choice(LISTENING),
        link__drop=rng.choice([0, 0.1, 0.4]),
        faults=faults,
        rounds=4,
        seed=seed,
        **WIRED,
    )
    counted = summary["sums"]["counted"]
    assert bool(counted) != ("no-sum" in warned(summary))
    others = [node for node in range(8) if str(node) not in counted]
    allowed = [[0, 0, 0], *([site.least_squares(others)] if counted else [])]
    for node in summary["nodes"]:
        assert any(terms(node["model"]) == approx(each, rel=1e-6, abs=1e-9) for each in allowed)
    assert not counted or {*map(str, others)} <= left_out(summary).keys()


@pytest.mark.parametrize("board", ["nrf52840", "rp2040", "esp32", "telosb", "raspberry-pi"])
def test_more_rows_and_more_keepers_cost_more_work(sums, board):
    def spent_j(rows, keepers):
        problem = {"kind": "linear", "made_up_rows": rows}
        keys = {"hardware__board": board, "algorithm__keepers": keepers, "topology__nodes": 8}
        return sums(problem=problem, **keys)["nodes"][7]["energy_j"]

    few, many, most = spent_j(1000, 2), spent_j(2000, 4), spent_j(3000, 2)
    more_j = many["learning"] - few["learning"]  # a sum's blend and saves cost the same in each
    assert most["learning"] - many["learning"] == approx(more_j, rel=0.01)
    assert 0.8 * few["learning"] < more_j < few["learning"]
    assert 1.1 * few["crypto"] < many["crypto"] < 2 * few["crypto"]
