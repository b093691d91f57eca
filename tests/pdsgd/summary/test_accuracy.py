"""Each node's own model, rows that are held out, and what an answer costs."""

import json

import numpy as np
import pytest
from pytest import approx

import pdsgd
from pdsgd.methods import prepare
from pdsgd.plan import pooled_loss
from pdsgd.scenario.loading import load_scenario, to_toml
from pdsgd.summary.accuracy import rounds_to_stay_under


def warned(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


def least_squares(inputs, targets):
    rows = np.column_stack([np.ones(targets.size), inputs.reshape(targets.size, -1)])
    intercept, a, b = np.linalg.lstsq(rows, targets.ravel(), rcond=None)[0]
    return {"intercept": intercept, "coefficients": {"a": a, "b": b}}


@pytest.mark.parametrize("logistic", [False, True])
def test_each_nodes_model_is_scored_on_everyones_rows(emulate, made_up_site, logistic):
    site = made_up_site(logistic=logistic)
    summary = emulate(site.scenario, rounds=15, problem__regularization=0.01)
    model, by_hand = summary["model"], [site.loss(node["model"]) for node in summary["nodes"]]
    assert [node["loss"] for node in summary["nodes"]] == approx(by_hand)
    assert model["worst_node_loss"] == approx(max(by_hand))
    assert model["median_node_loss"] == approx(np.median(by_hand))
    assert model["loss"] == approx(site.loss(model))
    assert summary["accuracy"]["worst_node"] == str(np.argmax(by_hand))
    central = site.loss(model["central"])
    assert summary["accuracy"]["excess_loss"] == approx(max(by_hand) / central - 1)


def test_the_estimation_problem_has_an_excess_loss_too(emulate):
    keys = {"rounds": 10, "problem.heterogeneity": 1}
    summary, objectives = emulate(**keys), prepare(load_scenario(None, keys)).learning.objectives

    def loss(state):
        misses = [each.measurements - each.sensing @ state for each in objectives]
        return np.square(misses).sum(axis=2).mean()

    worst = max(loss(node["state"]) for node in summary["nodes"])
    assert summary["accuracy"]["excess_loss"] == approx(worst / loss(summary["optimum"]) - 1)


def test_the_screen_leads_with_the_worst_node(command, made_up_site, tmp_path, read_rows):
    site, path = made_up_site(shift=3), tmp_path / "site.toml"
    quick = {"rounds": 20, "crypto.mode": "modelled", "output.compare": False}
    path.write_text(to_toml(load_scenario(site.scenario, quick)), encoding="utf-8")
    done = command("run", path, "--out", "out")
    model = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))["model"]
    rows = read_rows(tmp_path / "out" / "nodes.csv")
    terms = [{name: float(row[f"model.coefficients.{name}"]) for name in "ab"} for row in rows]
    worst = max(
        site.loss({"intercept": float(row["model.intercept"]), "coefficients": own})
        for row, own in zip(rows, terms, strict=True)
    )
    excess = worst / site.loss(model["central"]) - 1
    assert excess > 3 * (model["loss"] / model["central"]["loss"] - 1)
    assert f"{excess:+.1%} squared error on the worst node" in done.out.partition("Each round")[0]
    assert "Σ" not in done.out


def test_a_good_verdict_on_the_screen_admits_that_learning_is_unfinished(command):
    quick = "--set", "crypto.mode=modelled", "--set", "output.compare=false"
    for rounds, admits in ((5, True), (60, False)):
        screen = " ".join(command("run", *quick, "--set", f"rounds={rounds}").out.split())
        assert ("It works, but it has not finished learning" in screen) == admits


def test_the_joules_to_an_answer_can_be_read_off_the_rounds(emulate, tmp_path, read_rows):
    summary = emulate(rounds=120, out=tmp_path)
    rows, spent = read_rows(tmp_path / "rounds.csv"), summary["to_answer"]
    excesses = [float(row["excess_loss"]) for row in rows]
    assert excesses[-1] == approx(summary["accuracy"]["excess_loss"])
    assert excesses[spent["rounds"] - 2] > 0.01 >= max(excesses[spent["rounds"] - 1 :])
    rounds_j = sum(float(row["energy_j"]) for row in rows[: spent["rounds"]])
    assert spent["energy_j"] == approx(summary["setup"]["energy_j"] + rounds_j)


@pytest.mark.parametrize(
    ("values", "rounds"), [([3, 1, 3, 2, 1], 4), ([1, 1], 1), ([1, 3], None), ([], None)]
)
def test_a_dip_does_not_count(values, rounds):
    assert rounds_to_stay_under(values, 2) == rounds


def test_rows_held_out_score_the_rivals(emulate, made_up_site):
    site, kept = made_up_site(), slice(30, None)
    summary = emulate(site.scenario, rounds=15, problem__holdout=0.25)
    held, inputs, targets = summary["model"]["holdout"], site.inputs[:, :30], site.targets[:, :30]
    alone = [least_squares(*own) for own in zip(inputs, targets, strict=True)]
    at_home = [(site.predict(fit, kept) - site.targets[:, kept])[n] for n, fit in enumerate(alone)]
    assert held["rows"] == 40
    assert held["worst_node"] == approx(max(site.loss(n["model"], kept) for n in summary["nodes"]))
    assert held["central"] == approx(site.loss(least_squares(inputs, targets), kept))
    assert held["alone"] == approx(np.mean([site.loss(fit, kept) for fit in alone]))
    assert held["alone_on_own_rows"] == approx(np.mean(np.square(at_home)))
    assert held["constant"] == approx(np.mean((site.targets[:, kept] - targets.mean()) ** 2))
    assert summary["model"]["scaling"]["target"]["mean"] == approx(targets.mean())


def test_rows_held_out_reach_no_bundle_and_no_trial(made_up_site, tmp_path, command):
    site, path = made_up_site(), tmp_path / "site.toml"
    keys = {"problem.holdout": 0.25, "rounds": 5, "algorithm.variant": "conventional"}
    path.write_text(to_toml(load_scenario(site.scenario, keys)), encoding="utf-8")
    assert command("provision", path, "--out", "kit").code == 0
    stored = "".join(each.read_text("utf-8") for each in (tmp_path / "kit").rglob("*.json"))
    present = np.vectorize(lambda value: repr(float(value)) in stored)(site.targets)
    assert present[:, :30].all() and not present[:, 30:].any()

    def trial_error(**more):
        return pdsgd.trials(path, more, trials=2).summary["final_error"]["median"]

    held, lines = trial_error(), (tmp_path / "readings-0.csv").read_text("utf-8").splitlines(True)
    first = [lines[0], *(line for n, line in enumerate(lines[1:]) if n % 40 < 30)]
    (tmp_path / "readings-0.csv").write_text("".join(first), encoding="utf-8")
    assert trial_error(**{"problem.holdout": 0}) == held


def test_a_holdout_that_cannot_work_is_refused(emulate, made_up_site):
    with pytest.raises(pdsgd.InputError, match="holds out no row"):
        emulate(made_up_site().scenario, problem__holdout=0.001)
    rare = made_up_site(logistic=True, odds=-4, signal=0, shift=0)
    with pytest.raises(pdsgd.InputError, match="'y' never changes"):
        emulate(rare.scenario, problem__holdout=0.97)


@pytest.mark.parametrize("keys", [{}, {"problem__holdout": 0.2}])
def test_a_model_that_is_no_better_than_a_constant_says_so(emulate, made_up_site, keys):
    useless, useful = (made_up_site(seed, signal=seed, shift=0, rows=100) for seed in (0, 1))
    said = warned(emulate(useless.scenario, rounds=30, **keys))
    assert "More training will not help" in said["no-better-than-constant"]
    assert not warned(emulate(useful.scenario, rounds=60, hardware__storage_bytes=2**18, **keys))


def test_nodes_that_are_better_off_alone_are_told(emulate, made_up_site):
    summary = emulate(made_up_site(shift=1.5).scenario, rounds=60, problem__holdout=0.25)
    assert "better-alone" in warned(summary)


def test_average_precision_is_not_flattered_by_a_rare_class(emulate, made_up_site):
    site = made_up_site(logistic=True, odds=-4, rows=150)
    model = emulate(site.scenario, rounds=5)["model"]
    labels = site.targets.ravel()[np.argsort(-site.predict(model["central"]).ravel())]
    so_far = labels.cumsum() / np.arange(1, labels.size + 1)
    assert model["average_precision"]["central"] == approx(so_far[labels == 1].mean())
    assert model["average_precision"]["constant"] == approx(labels.mean())
    assert labels.mean() < 0.1


def test_rows_kept_out_that_lack_the_rare_class_do_not_condemn_the_model(emulate, made_up_site):
    site = made_up_site(logistic=True, odds=-4, rows=100)
    assert site.targets.any() and not site.targets[:, -1].any()
    said = warned(emulate(site.scenario, rounds=100, problem__holdout=0.01))
    assert "holdout-one-class" in said
    assert "More training will not help" not in said.get("no-better-than-constant", "")


def test_too_many_logistic_models_are_shortlisted(made_up_site, monkeypatch):
    learning = prepare(load_scenario(made_up_site(logistic=True).scenario)).learning
    states = learning.solution.optimum + np.random.default_rng(0).normal(0, 0.2, (501, 3))
    exact = learning.loss.of_each(states)
    monkeypatch.setattr(pooled_loss, "_MOST_PREDICTIONS", 1000)
    assert len(learning.loss.scored(states)) == 16
    assert learning.loss.worst(states) == approx(exact.max())
    assert learning.loss.median(states) == approx(np.median(exact), rel=0.01)
