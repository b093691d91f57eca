"""Rows that keep coming, under masked sums."""

import numpy as np
import pytest
from pytest import approx

import pdsgd
from tests.pdsgd.methods.sums.checks import crash, terms, warned

DAY_S = 86_400
MADE_UP = {"kind": "linear", "made_up_rows": 240, "dimension": 2, "sample_interval_s": 3600}


def streamed(site, **keys):
    """Ten rows a day, for six days."""
    return site.problem(sample_interval_s=DAY_S / 10, **keys)


def faded_fit(site, days, retention, nodes=range(8)):
    day = np.arange(480) % 60 // 10
    root_weights = np.sqrt(
        retention ** (days - 1.0 - day) * (day < days) * np.isin(site.node, nodes)
    )
    design = np.column_stack([np.ones(480), site.a, site.b])
    return np.linalg.lstsq(design * root_weights[:, None], site.y * root_weights)[0]


@pytest.mark.parametrize("retention", [1, 0.5])
def test_old_sums_fade_at_the_rate_set(sums, site, retention):
    summary = sums(problem=streamed(site), algorithm__retention=retention)
    assert (summary["rounds"], summary["timing"]["period_s"]) == (6, DAY_S)
    assert terms(summary["model"]) == approx(faded_fit(site, 6, retention), rel=1e-6)


def test_each_reading_is_scored_before_it_is_learnt(sums, site):
    scores = sums(problem=streamed(site), algorithm__retention=0.8)["over_time"]
    design, day = np.column_stack([np.ones(480), site.a, site.b]), np.arange(480) % 60 // 10
    shared, alone = [], []
    for today in range(1, 6):
        for node in range(8):
            rows = (day == today) & (site.node == node)
            for losses, nodes in (shared, range(8)), (alone, [node]):
                guesses = design[rows] @ faded_fit(site, today, 0.8, nodes)
                losses.append(np.mean((guesses - site.y[rows]) ** 2))
    losses = scores["losses"]
    assert scores["rows"] == 400 and len(scores["stretches"]) == 5
    assert (losses["shared"], losses["alone"]) == approx((np.mean(shared), np.mean(alone)), 1e-5)
    assert losses["alone"] < losses["shared"] < losses["constant"]
    for each in scores["stretches"]:  # from the first day on, a poor shared model does little harm
        assert each["losses"]["own_model"] < 1.1 * each["losses"]["alone"]


def test_a_late_joiner_with_few_rows_gains_from_sharing(sums, site):
    problem = site.problem(sample_interval_s=DAY_S / 3, intercept="own")
    summary = sums(problem=problem, faults=[crash(7, duration_rounds=10)])
    (joiner,) = summary["over_time"]["late_joiners"]
    assert joiner["id"] == "7" and joiner["first_sum"] > 10
    assert joiner["losses"]["own_model"] < 0.7 * joiner["losses"]["alone"]
    assert not warned(summary)


def test_a_node_is_told_the_spreads_that_its_own_model_needs(sums, site):
    """So the unit of a feature makes no difference."""
    usual = sums(problem=streamed(site, features=["a", "b"]))["over_time"]["losses"]
    doubled = sums(problem=streamed(site, features=["twice", "b"]))["over_time"]["losses"]
    assert doubled == approx(usual, rel=1e-5)


def test_sums_end_when_too_few_nodes_have_rows_left(sums, tmp_path):
    rows = [f"{node},{step % 5},{step % 7}" for node in range(6) for step in range(10 * node + 10)]
    (tmp_path / "r.csv").write_text("\n".join(["n,x,y", *rows]))
    problem = {"kind": "linear", "data": str(tmp_path / "r.csv"), "target": "y", "node_column": "n"}
    summary = sums(problem=problem | {"sample_interval_s": DAY_S / 10})
    assert summary["sums"]["outcomes"] == {"opened": 3} and len(summary["sums"]["counted"]) == 4


@pytest.mark.parametrize("retrain_s", [3600, 6 * 3600])
def test_no_forecast_of_a_random_walk_beats_its_last_reading(sums, tmp_path, retrain_s):
    walks = np.random.default_rng(1).normal(size=(6, 200)).cumsum(axis=1)
    rows = [f"{node},{value}" for node, walk in enumerate(walks) for value in walk]
    (tmp_path / "r.csv").write_text("\n".join(["n,v", *rows]))
    problem = {"kind": "linear", "data": str(tmp_path / "r.csv"), "node_column": "n", "target": "v"}
    problem |= {"features": [], "ahead": 24, "lags": {"v": [0]}, "sample_interval_s": 3600}
    assert "last-value-wins" in warned(sums(problem=problem, timing__retrain_s=retrain_s))


@pytest.mark.parametrize(
    "fault", [crash("collector", at_round=2), {"kind": "broker-restart", "at_round": 2}]
)
def test_a_model_that_is_seldom_renewed_fails_the_verdict(sums, fault):
    summary = sums(problem=MADE_UP, faults=[fault | {"duration_rounds": 20}])
    assert "9 sums of 10 failed" in warned(summary)["sums-failed"]
    assert not summary["verdict"]["feasible"]


@pytest.mark.parametrize(("charge", "days"), [(0.003, 1), (0.05, 30)])
def test_a_battery_that_runs_out_lasts_as_long_as_was_projected(sums, charge, days):
    keys = {"hardware__battery": "cr2032", "hardware__charge": charge}
    keys |= {"timing__retrain_s": days * DAY_S}
    problem = MADE_UP | {"sample_interval_s": days * DAY_S / 24}
    projected, seen = sums(problem=problem, rounds=2, **keys), sums(problem=problem, **keys)
    assert (projected["stop_reason"], seen["stop_reason"]) == ("finished", "battery")
    # What is set aside for the last hour allows for polling, and would last a few without it.
    expected = approx(projected["battery"]["lifetime_days"], rel=0.02, abs=0.3)
    assert seen["battery"]["lifetime_days"] == expected


def test_sums_follow_retrain_s_alone(sums):
    with pytest.raises(pdsgd.InputError, match=r"Raise it to problem\.sample_interval_s"):
        sums(problem=MADE_UP, timing__retrain_s=600)
    summary = sums(problem=MADE_UP | {"holdout": 0.2}, timing__period_s=600)
    assert summary["timing"]["period_s"] == DAY_S and "holdout-unused" in warned(summary)
    assert "timing.period_s" in warned(summary)["unused-keys"]
    hurried = sums(problem=MADE_UP | {"sample_interval_s": 1}, timing__retrain_s=1, rounds=3)
    assert "Set timing.retrain_s" in warned(hurried)["period"]


@pytest.mark.parametrize("listening", ["sleepy", "deep-sleep"])
def test_rarer_sums_are_not_advised_against_the_cost_of_staying_joined(sums, listening):
    advice = sums(problem=MADE_UP, hardware__board="esp32", radio__listening=listening)["advice"]
    assert "timing.retrain_s" not in [remedy["key"] for remedy in advice["remedies"]]


def test_a_sweep_says_that_streams_and_single_jobs_differ(sweeps_in_process):
    vary = {"algorithm.update": ["sums", "primal-dual"]}
    summary = pdsgd.sweep(None, vary, {"problem": MADE_UP, "rounds": 3}).summary
    assert "not like for like" in " ".join(summary["notes"])
    assert "crypto.cores" not in str(summary["combinations"][0]["warnings"])


def test_labels_are_followed_too(sums, site):
    losses = sums(problem=streamed(site, kind="logistic", target="high"))["over_time"]["losses"]
    assert losses["shared"] < 0.7 * np.log(2)


def test_a_node_keeps_no_rows(sums):
    few, many = (
        sums(problem=MADE_UP | {"made_up_rows": rows}, rounds=2)["nodes"][4]["memory"]
        for rows in (100, 10_000)
    )
    assert few == many


def test_no_node_polls_between_sums(sums, emulate):
    daily, polling = (
        summary["per_round"]["energy_j"]["by_activity"]["listen"]
        for summary in (sums(problem=MADE_UP), emulate(rounds=2, timing__period_s=DAY_S))
    )
    assert 0 < daily < polling * 60 / DAY_S  # under a minute's worth


@pytest.mark.parametrize("days", [7, 30])
def test_drifting_clocks_still_meet(sums, days):
    keys = {"problem": MADE_UP | {"made_up_rows": 24 * 5 * days}, "timing__retrain_s": days * DAY_S}
    assert sums(**keys)["sums"]["outcomes"] == {"opened": 5}
    hurried = sums(**keys, timing__deadline_s=60)
    assert "timing.deadline_s" in warned(hurried)["sums-failed"]
    assert not hurried["verdict"]["feasible"]


def test_a_sum_is_one_job(sums):
    summary = sums(problem=MADE_UP)
    by_activity = summary["per_round"]["energy_j"]["by_activity"]
    assert not summary["job"]["idles_between"]
    assert summary["job"]["energy_j"] == approx(sum(by_activity.values()) - by_activity["sleep"])


def test_gossip_says_that_it_takes_all_rows_at_once(emulate):
    assert '"sums"' in warned(emulate(problem=MADE_UP, rounds=2))["all-rows-at-once"]


def test_made_up_rows_are_for_plain_linear_problems(sums):
    with pytest.raises(pdsgd.InputError, match="made_up_rows"):
        sums(problem=MADE_UP | {"kind": "logistic"})


def test_the_bundled_daily_sums_keep_to_fair_use(command):
    planned = set()
    summary = pdsgd.run(
        "daily-sums", {"rounds": 8, "faults": []}, progress=lambda _, of, __: planned.add(of)
    ).summary
    assert [each["code"] for each in summary["warnings"]] == ["no-adapter"]
    assert summary["sums"]["outcomes"] == {"opened": 8}
    assert max(node["time_s"]["radio"]["tx"] for node in summary["nodes"]) / 8 < 30
    hourly = command("run", "daily-sums", "--set", "rounds=8", "--set", "timing.retrain_s=7200")
    assert "fair-use" in hourly.err and "timing.retrain_s to" in hourly.err
    assert "made up" in hourly.out and planned == {8}


def test_progress_counts_the_sums_that_the_rows_fill():
    told = []
    keys = {"problem": MADE_UP, "algorithm.update": "sums"}
    pdsgd.run(None, keys, progress=lambda done, planned, _: told.append((done, planned)))
    assert told == [(done, 10) for done in range(1, 11)]


def test_a_sweep_reuses_the_rows(sweeps_in_process):
    keys = {"problem": MADE_UP, "algorithm.update": "sums"}
    runs = pdsgd.sweep(None, {"algorithm.retention": [0.5, 1]}, keys).runs
    assert [(run["status"], run["model"]["target"]) for run in runs] == [("ok", "y")] * 2
    assert runs[0]["over_time"]["losses"] != runs[1]["over_time"]["losses"]


def test_the_report_charts_the_rivals_over_time(tmp_path):
    keys = {"problem": MADE_UP, "algorithm.update": "sums", "faults": [crash(4, duration_rounds=4)]}
    page = pdsgd.run(None, keys, out=tmp_path / "run").report.read_text(encoding="utf-8")
    for text in "The model over time", "Node 4 joined at sum", "made-up readings", "The sums":
        assert text in page
