"""From columns in Python through a run to predictions, against NumPy."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import pdsgd

_RNG = np.random.default_rng(1)
NODES = np.repeat(["# 1", "p;q", "r"], 30)
A, B = _RNG.normal(20, 5, 90), _RNG.normal(0, 1, 90)
Y = 2 * A - 3 * B + np.repeat([0, 50, -20], 30) + _RNG.normal(0, 0.1, 90)
DATA = {"id": NODES, "a": A, "b": B, "y": Y}
QUICK = {"crypto.mode": "modelled", "output.compare": False, "output.report": False}
SUMS = {"algorithm.update": "sums", "problem.valid": {k: [-200, 200] for k in "aby"}}


def scenario(**keys):
    return {"problem": {"kind": "linear", "target": "y", "node_column": "id", **keys}}


def least_squares(*columns):
    rows = np.column_stack([A, B, *columns])
    return rows @ np.linalg.lstsq(rows, Y)[0]


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    return pdsgd.run(scenario(), QUICK | SUMS, data=DATA, out=tmp_path_factory.mktemp("run"))


def test_the_shared_model_is_least_squares_and_own_models_have_their_levels(learnt):
    assert json.loads((learnt.folder / "model.json").read_text()) == learnt.model
    shared = pdsgd.predict(learnt.folder, DATA, shared=True)
    assert shared.predictions == approx(least_squares(np.ones(90)), abs=1e-2)
    own = pdsgd.predict(learnt, DATA)
    assert own.predictions == approx(Y, abs=0.5) and own.warnings == []
    assert own.columns["node"] == NODES.tolist()
    assert learnt.model["ranges"]["a"] == [A.min(), A.max()]


def test_a_folder_made_from_columns_repeats_its_run(learnt, tmp_path):
    assert pdsgd.run(learnt.folder / "scenario.resolved.toml").model == learnt.model


def test_a_folder_without_the_file_gives_its_summarys_shared_model(learnt, tmp_path):
    for name in ("summary.json", "scenario.resolved.toml"):
        (tmp_path / name).write_bytes((learnt.folder / name).read_bytes())
    assert pdsgd.predict(tmp_path, DATA).predictions == approx(least_squares(np.ones(90)), abs=1e-2)


def test_own_intercepts_give_each_node_its_level_or_nothing():
    result = pdsgd.run(scenario(intercept="own", data=DATA), QUICK | SUMS)
    levels = [name == NODES for name in set(NODES)]
    predicted = pdsgd.predict(result, DATA, shared=True).predictions
    assert predicted == approx(least_squares(*levels), abs=1e-2)
    with pytest.raises(pdsgd.InputError, match="names none of them"):
        pdsgd.predict(result, {"a": A, "b": B})


def test_rows_that_were_dealt_out_have_one_model_and_their_labels():
    data = {"a": A, "y": np.where(A + 5 * B > 20, "wet", "dry")}
    keys = {"rounds": 3, "algorithm.update": "primal-dual", "topology.nodes": 2}
    result = pdsgd.run(scenario(kind="logistic", node_column=None), QUICK | keys, data=data)
    assert "nodes" not in result.model
    assert pdsgd.predict(result, {"a": [5, 35]}).columns["class"] == ["dry", "wet"]


def test_a_live_run_writes_its_model_and_says_that_it_is_unfinished(tmp_path):
    keys = {"rounds": 4, "algorithm.variant": "conventional"}
    result = pdsgd.live(scenario(intercept="own"), QUICK | keys, data=DATA, out=tmp_path)
    assert result.model["coefficients"] == result.summary["model"]["coefficients"]
    assert "well above the central" in pdsgd.predict(tmp_path, DATA).warnings[0]["message"]


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"problem": {}}, "no readings"),
        ({**SUMS, "link.drop": 1.0}, "no node got the model"),
        ({"algorithm.schedule": {"step": 1e6}, "algorithm.variant": "conventional"}, "failed"),
        ({"algorithm.schedule": {"step": 1e-9}, "rounds": 1}, "than they began"),
    ],
)
def test_what_was_not_learnt_is_not_written(tmp_path, keys, why):
    data = None if "problem" in keys else DATA
    result = pdsgd.run(scenario(), QUICK | {"rounds": 3} | keys, data=data, out=tmp_path)
    assert result.model is None and not (tmp_path / "model.json").exists()
    for named in (result, tmp_path):
        with pytest.raises(pdsgd.InputError, match=why):
            pdsgd.predict(named, DATA)


def test_a_sweep_takes_columns(sweeps_in_process):
    result = pdsgd.sweep(scenario(), {"rounds": [1]}, QUICK, data=DATA)
    assert result.runs[0]["data"]["rows_read"] == 90 and result.summary["overrides"] == QUICK


def test_columns_keep_their_values_whatever_their_types(learnt):
    class Frame(dict):
        times = np.array(["2024-02-01T06:00", "NaT", "NaT"], "datetime64[ns]")
        index = SimpleNamespace(names=[None], get_level_values=lambda level: Frame.times)

    frame = Frame(a=np.float32([21.3, 1, 1]), b=np.ma.array([1.234, 1, 1], mask=[0, 1, 0]))
    result = pdsgd.predict(learnt, frame, {"problem.decimal": ","}, shared=True)
    intercept, (a, b) = learnt.model["intercept"], learnt.model["coefficients"].values()
    wanted = [intercept + 21.3 * a + 1.234 * b, np.nan, intercept + a + b]
    assert result.predictions == approx(wanted, rel=1e-12, nan_ok=True)
    assert result.columns["time"][:2] == ["2024-02-01 06:00:00", ""]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"a": [1, "err"], "b": [1, 2]}, "^data, row 1: 'err' in column 'a' is not a number"),
        ({"a": [1, 2], "b": [1]}, "'b' has 1 values, and 'a' has 2"),
        ({"a": np.ones((2, 2))}, "has the shape"),
        (np.ones((2, 2)), "of type ndarray"),
    ],
)
def test_bad_columns_are_refused(learnt, data, words):
    with pytest.raises(pdsgd.InputError, match=words):
        pdsgd.predict(learnt, data)
