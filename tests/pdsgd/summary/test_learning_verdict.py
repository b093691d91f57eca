"""A good verdict means that the nodes learnt from each other."""

import signal
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario

GREENHOUSE = Path(__file__).parents[3] / "examples" / "greenhouse.toml"
UNLIKE = {"problem__heterogeneity": 1, "rounds": 60, "timing__period_s": 60}
ON_THE_NETWORK = {
    *("starved", "cut-off", "few-exchanges", "work-skipped", "idle-edges", "no-exchange"),
    *("nothing-delivered", "late", "biased"),
}


def warned(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


@pytest.mark.parametrize("pacing", ["lockstep", "deployed"])
def test_a_network_that_loses_nearly_everything_is_not_workable(emulate, pacing):
    keys = UNLIKE | {"timing__pacing": pacing}
    lossy, sound = emulate(**keys, link__drop=0.8), emulate(**keys)
    assert sound["verdict"]["feasible"] and not lossy["verdict"]["feasible"]
    assert "exchanges were completed" in lossy["verdict"]["text"]
    honest_days = lossy["progress"]["lifetime_with_all_work_days"]
    assert honest_days == approx(sound["battery"]["lifetime_days"], rel=0.03)
    assert "was skipped" in warned(lossy)["work-skipped"]


@pytest.mark.parametrize(("scenario", "keys"), [(None, UNLIKE), (GREENHOUSE, {})])
def test_a_drop_of_seven_in_ten_is_warned_of(emulate, scenario, keys):
    assert {"starved", "few-exchanges"} & warned(emulate(scenario, **keys, link__drop=0.7)).keys()


@pytest.mark.parametrize(("pacing", "code"), [("lockstep", "starved"), ("deployed", "cut-off")])
def test_one_node_that_is_cut_off_fails_the_verdict(emulate, pacing, code):
    crash = {"kind": "crash", "nodes": [0], "at_round": 2, "duration_rounds": 58}
    summary = emulate(**UNLIKE, topology__nodes=8, faults=[crash], timing__pacing=pacing)
    assert summary["progress"]["completed_share"] > 0.7
    assert code in warned(summary) and not summary["verdict"]["feasible"]


def test_a_lossless_run_that_gets_nowhere_fails_for_its_schedule(emulate):
    summary = emulate(rounds=30, algorithm__schedule={"step": 1e-9})
    assert "algorithm.schedule" in summary["verdict"]["text"]
    assert "no-progress" in warned(summary) and not ON_THE_NETWORK & warned(summary).keys()


def test_nodes_that_relay_over_lorawan_are_not_workable(emulate):
    far = {"topology__kind": "geometric", "topology__side_m": 2000, "link__by_distance": True}
    far["radio__relaying"] = True
    summary = emulate(rounds=2, hardware__board="stm32wl55", topology__nodes=12, **far)
    assert warned(summary)["relays"] in summary["verdict"]["text"]


def test_the_counts_of_lost_messages_agree(emulate):
    summary = emulate(rounds=10, link__drop=1, algorithm__variant="conventional")
    lost = sum(summary["messages"]["dropped_by_reason"].values())
    assert lost > summary["messages"]["sent"]
    assert f"All {lost:,} messages due" in warned(summary)["nothing-delivered"]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"algorithm.exchange": "paper"},
        {"algorithm.exchange": "sealed"},
        {"algorithm.update": "primal-dual"},
        {"algorithm.variant": "conventional"},
    ],
)
def test_the_lossless_twin_is_the_lossless_run(emulate, keys):
    method = prepare(load_scenario(None, keys))
    summary = emulate(rounds=7, **keys)
    states = method.twin_states(7, connected=True)
    assert states.tolist() == [node["state"] for node in summary["nodes"]]
    assert summary["progress"]["completed_share"] == 1


def test_an_interrupt_ends_a_twin_and_not_the_job():
    method = prepare(load_scenario(None))
    with deferred_interrupt():
        signal.raise_signal(signal.SIGINT)
        assert method.twin_states(5, connected=True) is None


def random_scenario(random):
    keys = {
        "seed": int(random.integers(1000)),
        "rounds": int(random.integers(20, 40)),
        "topology__kind": str(random.choice(["ring", "line", "star"])),
        "algorithm__variant": str(random.choice(["private", "private", "conventional"])),
        "timing__pacing": str(random.choice(["deployed", "lockstep"])),
        "timing__period_s": 120,
        "hardware__storage_bytes": 2**18,
    }
    outage = {"kind": "crash", "nodes": [1], "at_round": int(random.integers(2, 15))}
    outage["duration_rounds"] = 5
    harms = [
        {"link__drop": random.uniform(0.05, 0.4)},
        {"link__drop": random.uniform(0.5, 0.9)},
        {"link__node__0__drop_down": random.uniform(0.3, 1)},
        {"link__drop_replies": random.uniform(0.3, 1)},
        {"faults": [outage]},
    ]
    return keys, harms[random.integers(len(harms))]


def test_a_good_verdict_has_three_quarters_of_its_lossless_twins_gain(emulate, made_up_site):
    verdicts = []
    for seed in range(16):
        random = np.random.default_rng(seed)
        nodes, shift = int(random.integers(3, 6)), random.uniform(0, 2)
        site = made_up_site(seed, nodes, logistic=seed % 4 == 0, shift=shift)
        keys, harm = random_scenario(random)
        lossy, twin = (emulate(site.scenario, **keys, **more) for more in (harm, {}))
        assert twin["verdict"]["feasible"], keys
        assert not ON_THE_NETWORK & warned(twin).keys(), keys
        verdicts.append(lossy["verdict"]["feasible"])
        if not verdicts[-1]:
            continue
        alone = emulate(site.scenario, **keys | {"timing__pacing": "lockstep"}, link__drop=1)
        ours, best, unaided = (worst_by_hand(site, each) for each in (lossy, twin, alone))
        central = site.loss(lossy["model"]["central"])
        assert lossy["model"]["worst_node_loss"] == approx(ours), (keys, harm)
        by_chance = 0.25 * (best - central) + 0.01 * central
        assert unaided - ours >= 0.75 * (unaided - best) or ours <= best + by_chance, (keys, harm)
    assert 2 <= sum(verdicts) <= len(verdicts) - 2


def worst_by_hand(site, summary):
    """From the states alone, scaled as the manual says."""
    inputs, states = site.inputs.reshape(-1, 2), np.array([n["state"] for n in summary["nodes"]])
    scores = states[:, :1] + states[:, 1:] @ ((inputs - inputs.mean(0)) / inputs.std(0)).T
    targets = site.targets.ravel()
    if summary["problem"]["kind"] == "logistic":
        return (np.logaddexp(0, scores) - targets * scores).mean(axis=1).max()
    return np.square(targets.mean() + targets.std() * scores - targets).mean(axis=1).max()


def test_a_node_that_is_cut_off_fails_a_run_too_short_for_its_twin_to_gain_much(emulate):
    keys = {"topology.kind": "star", "topology.nodes": 8, "problem.heterogeneity": 1}
    keys |= {"hardware.board": "lora-e5", "hardware.node.3.board": "esp32"}
    keys |= {"radio.listening": "always-on", "timing.stagger_s": 0, "timing.deadline_s": 20}
    summary = emulate(**keys, seed=713, rounds=17, algorithm__variant="conventional")
    gap = summary["progress"]["gap"]
    assert summary["progress"]["loneliest_share"] == 0 and gap["last"] < 1.25 * gap["lossless"]
    assert not summary["verdict"]["feasible"]


def test_deep_sleepers_out_of_range_are_told_the_true_cause(emulate):
    keys = {"topology.kind": "geometric", "topology.side_m": 600, "link.by_distance": True}
    summary = emulate(**keys, rounds=6, radio__listening="deep-sleep", timing__period_s=600)
    said = {warning["code"]: warning["message"] for warning in summary["warnings"]}
    assert "deep sleep cannot relay" in said["no-route"] and "deep-sleep-late" not in said
