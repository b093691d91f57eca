"""Each trial is held to the emulator's run of its seed, and the statistics to NumPy's."""

import signal
import tracemalloc
from itertools import product

import numpy as np
import pytest

import pdsgd
from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.rounds import emulate
from pdsgd.jobs.trials.blocks import Bench
from pdsgd.jobs.trials.statistics import STOP_REASONS
from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario

SOME_DIVERGE = {"seed": 1, "algorithm.variant": "no-attenuation", "rounds": 150}


def compare(keys, trials=35, checked=(0, 17, 34), source=None):
    """The default reaches a block's vector loop, and the scalar loop of a short last block."""
    scenario = load_scenario(source, {"rounds": 20, "crypto.mode": "modelled"} | keys)
    bench, reasons = Bench(scenario), set()
    for played in map(bench.play, bench.blocks(trials)):
        for lane, seed in enumerate(played.seeds):
            if seed - scenario.seed not in checked:
                continue
            run = emulate(deploy(prepare(scenario.model_copy(update={"seed": seed}))))
            history, reason = run.history, STOP_REASONS[played.stops[lane]]
            assert (reason, played.rounds[lane]) == (run.stop.reason, len(history))
            errors = played.errors[lane, : len(history) + 1]
            np.testing.assert_allclose(errors, [history.first_error, *history.errors], rtol=1e-8)
            np.testing.assert_allclose(played.states[lane], history.states, rtol=1e-9, atol=1e-11)
            reasons.add(reason)
    assert reasons
    return reasons


@pytest.mark.parametrize(
    ("variant", "exchange", "weights", "mask", "dither"),
    list(
        product(
            ["private", "no-attenuation", "conventional"],
            ["settled", "paper"],
            ["stable", "paper"],
            ["persistent", "paper"],
            [True, False],
        )
    ),
)
def test_every_setting_matches_the_emulator(variant, exchange, weights, mask, dither):
    settings = {"variant": variant, "exchange": exchange, "weights": weights, "mask": mask}
    keys = {f"algorithm.{key}": value for key, value in (settings | {"dither": dither}).items()}
    compare(keys | {"topology.kind": "paper"}, checked=(17, 34))


@pytest.mark.parametrize(
    "keys",
    [
        {"algorithm.schedule": "paper", "problem.heterogeneity": 2.0},
        {"algorithm.schedule": {"step_exponent": 0.8, "attenuation_rate": 0.3}},
        {"algorithm.schedule": {"step": 0.001, "step_rounds": 3}, "problem.regularization": 0.5},
        {"problem.dimension": 1, "problem.batch_size": 1, "topology.nodes": 2},
        {"problem.dimension": 5, "problem.batch_size": 7, "topology.kind": "star"},
        {"topology.kind": "geometric", "topology.nodes": 8},
        {"topology.kind": "complete", "seed": 2**63 - 35},
    ],
    ids=str,
)
def test_schedules_problems_and_graphs_match_the_emulator(keys):
    assert compare(keys) == {"finished"}


@pytest.mark.parametrize(
    "keys",
    [
        {"problem.heterogeneity": 1},
        {"algorithm.dither": False, "algorithm.delta": 0.1, "algorithm.offset": 0},
        {"algorithm.variant": "conventional"},
        {"algorithm.exchange": "sealed", "topology.kind": "geometric", "topology.nodes": 8},
        {"algorithm.exchange": "sealed", "algorithm.update": "sgd"},
    ],
    ids=str,
)
def test_primal_dual_and_sealed_match_the_emulator(keys):
    assert compare({"algorithm.update": "primal-dual"} | keys, 4, (0, 3)) == {"finished"}


@pytest.mark.parametrize("kind", ["linear", "logistic"])
def test_regressions_match_the_emulator(kind, tmp_path):
    random = np.random.default_rng(1)
    features = random.normal(size=(103, 3))
    scores = features @ [1, -2, 0.5] + random.normal(size=103)
    table = np.column_stack([features, scores > 0 if kind == "logistic" else scores])
    np.savetxt(tmp_path / "d.csv", table, "%.5g", ",", header="a,b,c,t", comments="")
    problem = {"kind": kind, "data": str(tmp_path / "d.csv"), "target": "t", "regularization": 0.1}
    assert compare({}, source={"problem": problem}) == {"finished"}
    assert compare({"algorithm.update": "primal-dual"}, 3, (2,), {"problem": problem}) == {
        "finished"
    }


@pytest.mark.parametrize(
    ("keys", "reasons"),
    [
        (SOME_DIVERGE, {"finished", "diverged"}),
        (SOME_DIVERGE | {"crypto.state_bits": 16}, {"finished", "diverged"}),
        (SOME_DIVERGE | {"algorithm.variant": "conventional"}, {"finished", "diverged"}),
        ({"crypto.state_bits": 5}, {"finished", "overflow"}),
        ({"crypto.state_bits": 5, "algorithm.exchange": "settled"}, {"finished", "overflow"}),
        ({"algorithm.schedule": {"step": 1e12}}, {"diverged"}),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value),
)
def test_trials_stop_where_the_emulator_does(keys, reasons):
    assert compare(keys, 10, range(10), "paper") == reasons


def test_a_running_total_overflows_where_the_emulator_does():
    keys = {
        "algorithm.delta": 1e-9,
        "crypto.state_bits": 40,
        "problem.heterogeneity": 100,
        "algorithm.variant": "no-attenuation",
        "algorithm.schedule": {"step_exponent": 0},
        "rounds": 2000,
    }
    assert compare(keys, 2, range(2)) == {"overflow"}


def test_statistics_match_numpy_and_account_for_every_trial(tmp_path, read_rows):
    bench = Bench(load_scenario("paper", SOME_DIVERGE))
    blocks = [*map(bench.play, bench.blocks(150))]
    errors = np.concatenate([played.errors for played in blocks])
    finished = errors[np.concatenate([played.stops for played in blocks]) == 0]
    result = pdsgd.trials("paper", SOME_DIVERGE, trials=150, out=tmp_path)

    summary = result.summary
    assert 0 < summary["diverged"] == 150 - len(finished) == 150 - summary["finished"]
    assert "diverged" in [warning["code"] for warning in summary["warnings"]]
    np.testing.assert_allclose(result.mean_errors, finished.mean(axis=0)[1:])
    np.testing.assert_allclose(result.error_deviations, finished.std(axis=0, ddof=1)[1:])
    assert summary["final_error"]["median"] == np.sort(errors[:, -1])[74]
    assert summary["final_error"]["p95"] is None
    rounds = read_rows(tmp_path / "rounds.csv")
    assert [int(row["stopped"]) for row in rounds] == np.isinf(errors).sum(axis=0).tolist()
    assert float(rounds[3]["p25"]) == np.sort(errors[:, 3])[37]
    assert [int(row["seed"]) for row in read_rows(tmp_path / "trials.csv")] == [*range(1, 151)]


def test_memory_does_not_grow_as_trials_times_rounds():
    pdsgd.trials(trials=1)
    tracemalloc.start()
    pdsgd.trials(None, {"rounds": 2000, "problem.batch_size": 1}, trials=2000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * 2000 * 2000 / 4


def test_ctrl_c_keeps_the_complete_trials():
    def press(done, _):
        if done == 1:
            signal.raise_signal(signal.SIGINT)

    result = pdsgd.trials(trials=1000, progress=press)
    assert result.summary["stop_reason"] == "interrupted"
    assert 0 < result.summary["trials"] == len(result.trials) < 1000
    assert result.trials == pdsgd.trials(trials=len(result.trials)).trials
