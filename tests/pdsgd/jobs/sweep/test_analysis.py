from pathlib import Path

import numpy as np
import pytest

import pdsgd
from pdsgd.jobs.sweep.analysis import pareto_front
from pdsgd.jobs.sweep.intervals import across_seeds, critical_t
from pdsgd.jobs.sweep.measures import parse_requirement

pytestmark = pytest.mark.usefixtures("sweeps_in_process")


@pytest.mark.parametrize(
    ("freedom", "tabled"),
    [(1, 12.706), (2, 4.303), (3, 3.182), (4, 2.776), (9, 2.262), (30, 2.042), (1000, 1.962)],
)
def test_critical_values_are_the_textbook_ones(freedom, tabled):
    assert critical_t(freedom) == pytest.approx(tabled, abs=6e-4)


def test_intervals_cover_the_true_mean_95_times_in_100():
    samples = np.random.default_rng(1).normal(3, 2, size=(3000, 4)).tolist()
    intervals = [across_seeds(sample)["interval"] for sample in samples]
    assert np.mean([low < 3 < high for low, high in intervals]) == pytest.approx(0.95, abs=0.012)
    assert across_seeds([2.0]) == {"mean": 2.0, "interval": None}


@pytest.mark.parametrize("seed", range(10))
def test_the_front_agrees_with_brute_force(seed):
    points = np.random.default_rng(seed).integers(0, 5, size=(40, 3))
    beaten = [((points <= p).all(axis=1) & (points < p).any(axis=1)).any() for p in points]
    front = pareto_front(dict(enumerate(map(tuple, points))))
    assert sorted(front) == [number for number in range(40) if not beaten[number]]


def test_only_a_missing_lifetime_is_unlimited():
    assert parse_requirement("battery.lifetime_days >= 1e9").holds(None)
    assert not parse_requirement("lifetime_days<=1e9").holds(None)
    assert not parse_requirement("delivery_ratio>=0").holds(None)


def test_the_choice_is_the_cheapest_feasible_one_that_meets_the_requirements():
    vary = {"timing.period_s": [1, 30, 3000, 6000], "hardware.battery": ["2xaa", "mains"]}
    result = pdsgd.sweep(None, vary, {"rounds": 8}, seeds=2, require="lifetime_days>=1000")
    combinations = result.summary["combinations"]
    assert [each["status"] for each in combinations] == ["infeasible"] * 2 + ["ok"] * 6
    assert [each["meets"] for each in combinations] == [False] * 3 + [True] * 5
    assert result.summary["choice"] == 4
    assert not {1, 2} & set(result.summary["front"])
    one, other = (run["error"] for run in result.runs[6:8])
    half = 12.706 * abs(one - other) / 2
    assert combinations[3]["measures"]["error"]["interval"] == pytest.approx(
        [(one + other) / 2 - half, (one + other) / 2 + half], rel=1e-3
    )


def test_the_nearest_is_named_when_none_meets_the_requirements():
    summary = pdsgd.sweep(None, {"rounds": [2, 40, 5]}, require=["error<=1e-30"]).summary
    assert (summary["choice"], summary["nearest"]) == (None, 2)


def test_a_choice_within_the_hardware_range_of_a_bound_is_flagged(emulate):
    days = emulate(rounds=5)["battery"]["lifetime_days"]
    for share, codes in ((0.95, ["marginal-hardware"]), (0.1, [])):
        result = pdsgd.sweep({"rounds": 5}, require=f"lifetime_days>={share * days}")
        assert [warning["code"] for warning in result.summary["warnings"]] == codes


def test_a_choice_that_rests_on_the_luck_of_the_seeds_is_flagged(emulate):
    low, high = sorted(emulate(rounds=5, seed=seed)["error"] for seed in (1, 2))
    for bound, words in ((0.4 * low + 0.6 * high, "1 of 2 seeds"), (1.01 * high, "interval")):
        summary = pdsgd.sweep({"rounds": 5}, seeds=2, require=f"error<={bound}").summary
        (warning,) = summary["warnings"]
        assert warning["code"] == "marginal-seeds" and words in warning["message"]


def test_rounding_error_puts_nothing_on_the_front():
    vary = {"timing.period_s": [60, 600, 6000]}  # only the energy truly differs
    assert pdsgd.sweep(None, vary, {"rounds": 60}).summary["front"] == [1]


def test_a_dead_network_is_not_the_cheapest():
    crash = {"kind": "crash", "nodes": list("01234"), "at_round": 1}
    result = pdsgd.sweep({"rounds": 3}, {"faults": [[crash], []]}, require="lifetime_days>=1")
    dead = result.summary["combinations"][0]
    assert (dead["status"], dead["on_mains"], result.summary["choice"]) == ("infeasible", False, 2)


def test_the_choice_takes_no_more_rounds_than_it_needs():
    sweep = pdsgd.sweep(None, {"rounds": [80, 20, 2]}, require="error<=0.1")
    assert sweep.summary["choice"] == 2
    for run, each in zip(sweep.runs, sweep.summary["combinations"], strict=True):
        by_hand_j = run["setup"]["energy_j"] + run["rounds"] * run["per_round"]["energy_j"]["mean"]
        assert each["measures"]["total_energy_j"]["mean"] == pytest.approx(by_hand_j)


def test_the_choice_holds_over_its_hardware_range_unless_a_goal_is_named(emulate):
    days = emulate(rounds=5, timing__period_s=60)["battery"]["lifetime_days"]

    def sweep(**goal):
        vary, bound = {"timing.period_s": [60, 300, 6000]}, f"lifetime_days>={0.95 * days}"
        summary = pdsgd.sweep({"rounds": 5}, vary, require=bound, **goal).summary
        codes = {warning["code"] for warning in summary["warnings"]}
        return summary["choice"], "marginal-hardware" in codes

    assert sweep() == (2, False)
    assert sweep(minimise="energy_j") == (1, True)
    assert sweep(maximise="lifetime_days") == (3, False)


def test_mains_lasts_longest_of_all():
    vary = {"hardware.battery": ["2xaa", "mains", "18650"]}
    assert pdsgd.sweep({"rounds": 3}, vary, maximise="lifetime_days").summary["choice"] == 2


@pytest.mark.parametrize(
    "goal", [{"maximise": "error"}, {"minimise": "error", "maximise": "lifetime_days"}]
)
def test_a_goal_that_makes_no_sense_is_refused(goal):
    with pytest.raises(pdsgd.InputError, match="--minimise"):
        pdsgd.sweep(**goal)


def test_a_bound_may_be_a_percentage():
    assert parse_requirement("excess_loss <= 2%").bound == 0.02


def test_excess_loss_bounds_the_worst_nodes_own_model():
    scenario = Path(__file__).parents[4] / "examples" / "greenhouse.toml"
    sweep = pdsgd.sweep(scenario, {"rounds": [3, 150]}, require="excess_loss<=5%")
    assert sweep.summary["choice"] == 2
    for run, each in zip(sweep.runs, sweep.summary["combinations"], strict=True):
        excess = run["model"]["worst_node_loss"] / run["model"]["central"]["loss"] - 1
        assert each["measures"]["excess_loss"]["mean"] == pytest.approx(excess)
