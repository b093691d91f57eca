"""Own intercepts, own models and forecasts, from a scenario to its summary and its kit."""

import statistics
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import pdsgd
from pdsgd.jobs.kit.bundle import Bundle
from pdsgd.jobs.kit.unpacking import scaled_data
from pdsgd.plan.learning import build_learning
from pdsgd.plan.objectives import valid_range
from pdsgd.scenario.loading import load_scenario
from tests.deployment import NodeThread, make_kit
from tools.compare_models import HALVES, compared, misses

QUICK = {"rounds": 40, "algorithm__update": "primal-dual", "algorithm__exchange": "sealed"}
FORECAST = {"features": ["x"], "ahead": 3, "lags": {"y": [0, 2]}, "time_of_day": True}


def warned(summary):
    return {warning["code"]: warning["message"] for warning in summary["warnings"]}


def learning_of(problem):
    return build_learning(load_scenario({"problem": problem}), None)


@pytest.fixture
def written(tmp_path):
    """Gives the problem of predicting y from x, both by node and hour."""

    def write(x, y, **keys):
        cells = np.ndenumerate(x)
        lines = (f"{n},{1.9e9 + 3600 * h:.0f},{value},{y[n, h]}\n" for (n, h), value in cells)
        (path := tmp_path / "d.csv").write_text("n,ts,x,y\n" + "".join(lines))
        problem = {"kind": "linear", "data": str(path), "node_column": "n", "target": "y"}
        return problem | {"features": ["x"], "holdout": 0.2} | keys

    return write


@pytest.fixture
def offsets(written):
    """Thermometers that read the same air, each with an offset that dwarfs its range."""
    random = np.random.default_rng(0)
    y = 20 + 0.4 * random.normal(size=(4, 50))
    x = y + np.array([[-9], [-2], [4], [8]]) + 0.04 * random.normal(size=y.shape)
    return SimpleNamespace(x=x, y=y, problem=written(x, y))


def at_home(site, models):
    guesses = [m["intercept"] + m["coefficients"]["x"] * site.x[n] for n, m in enumerate(models)]
    return np.mean((guesses - site.y)[:, 40:] ** 2)


@pytest.mark.parametrize("update", ["sgd", "primal-dual"])
def test_an_own_intercept_is_least_squares_with_a_column_for_each_node(emulate, offsets, update):
    problem = offsets.problem | {"intercept": "own"}
    summary = emulate(problem=problem, **QUICK | {"algorithm__update": update, "rounds": 80})
    columns = np.column_stack([np.eye(4).repeat(40, axis=0), offsets.x[:, :40].ravel()])
    *levels, slope = np.linalg.lstsq(columns, offsets.y[:, :40].ravel(), rcond=None)[0]
    exact = [{"intercept": level, "coefficients": {"x": slope}} for level in levels]
    assert summary["model"]["central"]["coefficients"]["x"] == approx(slope)
    assert summary["model"]["holdout"]["central"] == approx(at_home(offsets, exact))
    reached = at_home(offsets, [node["model"] for node in summary["nodes"]])
    assert reached == approx(at_home(offsets, exact), rel=0.1)
    assert "own-intercept" not in warned(summary)


def test_offsets_are_not_blamed_on_the_features(emulate, offsets):
    summary = emulate(problem=offsets.problem, hardware__storage_bytes=2**19, **QUICK)
    said, model = warned(summary), summary["model"]
    assert said.keys() == {"own-intercept", "better-alone"}
    assert "The features are good" in said["own-intercept"]
    promised = misses(offsets.problem | {"intercept": "own"})["shared"] ** 2
    assert model["with_own_intercept"]["central"] == approx(promised)
    own = at_home(offsets, [node["own_model"] for node in summary["nodes"]])
    assert model["holdout"]["own_models"] == approx(own)
    assert own < 1.05 * model["holdout"]["alone_on_own_rows"]
    assert "own-intercept" in warned(emulate(problem=offsets.problem | {"holdout": 0}, **QUICK))


def test_few_rows_do_not_pass_for_offsets(emulate, written):
    x, noise = np.random.default_rng(0).normal(size=(2, 12, 3))
    assert "own-intercept" not in warned(
        emulate(problem=written(x, x + noise, holdout=0), rounds=1)
    )


def test_opposite_slopes_are_not_blamed_on_the_features(emulate, written):
    x, noise = np.random.default_rng(0).normal(size=(2, 4, 50))
    problem = written(x, x * [[1], [-1], [1], [-1]] + 0.1 * noise)
    assert "slopes differ" in warned(emulate(problem=problem, **QUICK))["no-better-than-constant"]


def test_an_own_intercept_that_cannot_work_is_refused(written):
    x = np.arange(4.0)[:, None].repeat(10, axis=1)
    problem = written(x, np.arange(40).reshape(4, 10) % 2, intercept="own")
    with pytest.raises(pdsgd.InputError, match="no node sees 'x' change"):
        learning_of(problem)
    with pytest.raises(pdsgd.InputError, match="only a linear problem"):
        learning_of(problem | {"kind": "logistic"})


def test_keys_for_data_are_not_ignored_in_silence(emulate):
    said = warned(emulate(rounds=1, problem={"intercept": "own", "lags": {"y": 1}}))
    assert {"unused-intercept", "unused-lags"} <= said.keys()


@pytest.mark.parametrize("walks", [True, False])
def test_the_last_reading_is_a_forecasts_rival(emulate, written, walks):
    x, y = np.random.default_rng(0).normal(size=(2, 4, 53))
    y = y.cumsum(axis=1) if walks else y
    summary = emulate(problem=written(x, y, ahead=3), **QUICK)
    by_hand = np.mean((y[:, -10:] - y[:, -13:-3]) ** 2)
    assert summary["model"]["holdout"]["last_value"] == approx(by_hand)
    assert ("last-value-wins" in warned(summary)) == walks


@pytest.mark.parametrize("intercept", ["shared", "own"])
def test_nothing_from_the_held_out_future_reaches_learning(emulate, written, intercept):
    x, y = np.random.default_rng(0).normal(size=(2, 4, 55))

    def learnt():
        summary = emulate(problem=written(x, y, intercept=intercept, **FORECAST), rounds=3)
        return summary["model"]["scaling"], [node["own_model"] for node in summary["nodes"]]

    before = learnt()
    x[:, 42:] += 1  # the first of the ten forecasts that are scored is made at hour 42
    y[:, 42:] += 1
    assert learnt() == before
    y[:, 41] += 1
    assert learnt() != before


def test_a_stored_forecast_repeats_its_run(emulate, offsets, tmp_path):
    problem = offsets.problem | FORECAST | {"intercept": "own"}
    first = emulate(problem=problem, rounds=3, out=tmp_path / "out")
    assert emulate(tmp_path / "out" / "scenario.resolved.toml")["nodes"] == first["nodes"]


def test_collinear_features_are_named(written):
    x, steps = np.random.default_rng(0).normal(size=(2, 4, 60))
    problem = written(x, 30 * np.arange(4)[:, None] + steps.cumsum(axis=1), lags={"y": [1, 2]})
    said = dict(learning_of(problem).notices())["collinear"]
    assert "features 'y[-1]', 'y[-2]' are" in said and 'algorithm.update = "sums"' in said
    assert not list(learning_of(problem | {"lags": {"y": [1]}}).notices())


def test_a_state_is_found_from_its_model(offsets):
    scaling, state = learning_of(offsets.problem).scaling, np.array([0.7, -1.3])
    model = scaling.model(state)
    terms = np.array([model["intercept"], *model["coefficients"].values()])
    assert scaling.state(terms) == approx(state)


def test_a_built_feature_has_a_valid_range():
    keys = FORECAST | {"valid": {"Y (°C)": [-40, 85]}}
    problem = load_scenario({"problem": keys}).problem
    ranges = [valid_range(problem, name) for name in ("y", "y[-2]", "sin(time of day)", "x")]
    assert ranges == [(-40, 85), (-40, 85), (-1, 1), None]


def test_a_lag_that_is_set_keeps_its_columns_spelling():
    assert load_scenario(None, {"problem.lags.TEMP": [0, 1]}).problem.lags == {"TEMP": [0, 1]}


@pytest.mark.parametrize(
    ("lags", "cure"), [({"y": [-1]}, "count readings back"), ({"PM2": {"5": [0]}}, "in quotes")]
)
def test_bad_lags_are_explained(lags, cure):
    with pytest.raises(pdsgd.InputError, match=rf"problem\.lags.*{cure}"):
        load_scenario({"problem": {"lags": lags}})


def test_a_deployed_node_builds_its_own_lags_and_centres_its_own_rows(offsets, tmp_path):
    problem = offsets.problem | FORECAST | {"intercept": "own"}
    folder, emulated = make_kit(tmp_path / "kit", problem=problem)[2], learning_of(problem)
    for data in (None, tmp_path / "d.csv"):
        objective, scaling = scaled_data(folder, Bundle.load(folder), data)
        assert objective.rows == approx(emulated.objectives[2].rows)
        assert objective.targets == approx(emulated.objectives[2].targets)
        assert scaling.target_mean == approx(offsets.y[2, 5:38].mean())


def test_deployed_nodes_end_with_their_own_models(offsets, tmp_path, mosquitto):
    url, problem = mosquitto().url, offsets.problem | {"intercept": "own"}
    folders = make_kit(tmp_path / "kit", problem=problem, **QUICK)
    nodes = [NodeThread(folder, url, tmp_path / "d.csv") for folder in folders]
    expected = misses(problem)
    for key, who in (("model", "shared"), ("own_model", "own")):
        reached = at_home(offsets, [node.summary()[key] for node in nodes])
        assert reached == approx(expected[who] ** 2, rel=0.1)


def test_own_models_beat_learning_alone_on_real_sensors(public_data, tmp_path):
    """The manual's table has the Beijing problems too, which take longer to read."""
    cases = [case for half in HALVES.values() for case in half if case.site != "Beijing"]
    ratios = [compared(case, public_data, tmp_path)[1] for case in cases]
    for column, most in [
        ("Own models", 1),
        ("Both", 1),
        ("Few rows: own models", 0.95),
        ("Few rows: both", 0.95),
    ]:
        assert max(each[column] for each in ratios) <= 1.1
        assert statistics.geometric_mean(each[column] for each in ratios) < most
