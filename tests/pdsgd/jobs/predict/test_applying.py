"""Models written by hand, against the formulas."""

import csv
import io
import json
import math
import stat

import numpy as np
import pytest
from pytest import approx

import pdsgd
from pdsgd.plan.model_file import model_document, write_model
from pdsgd.scenario.keys.problem import Problem

SHARED = {"intercept": 1.0, "coefficients": {"a": 2.0, "b": -3.0}}
OWN = {"intercept": 10.0, "coefficients": {"b": -1.0, "a": 1.0}}


def model(terms=SHARED, kind="linear", extras=None, **keys):
    return model_document(Problem(kind=kind, target="y", **keys), terms, **extras or {})


def codes(result):
    return [warning["code"] for warning in result.warnings]


@pytest.fixture
def predict(command, tmp_path):
    def run(document, text, *flags, name="new.csv"):
        write_model(tmp_path, document)
        (tmp_path / name).write_text(text)
        result = command("predict", tmp_path, name, *flags)
        result.rows = list(csv.DictReader(io.StringIO(result.out)))
        result.values = [row["prediction"] and float(row["prediction"]) for row in result.rows]
        return result

    return run


def test_each_row_gets_a_row_without_any_target(predict):
    document = model(missing=["-200"], valid={"y": [0, 1], "a": [0, 50], "flag": [0, 0]})
    result = predict(document, "time,b,a\nMon,1,4\nTue,,4\n\nWed,-200,4\nThu,1,99\nFri,0,0.5\n")
    assert result.values == [6, "", "", "", 2]
    assert [row["line"] for row in result.rows] == ["2", "3", "5", "6", "7"]
    assert [row["time"] for row in result.rows] == ["Mon", "Tue", "Wed", "Thu", "Fri"]
    assert "2 in 'b'" in result.err and "outside problem.valid: 1 in 'a'" in result.err


def test_a_bad_target_spoils_no_prediction_but_a_flag_does(predict):
    document = model(valid={"y": [0, 1], "flag": [0, 0]})
    assert predict(document, "a,b,y,flag\n4,1,999,0\n4,1,0,1\n").values == [6, ""]


@pytest.mark.parametrize(
    "text",
    [
        "b;a (°C)\n1;4\n0;0,5\n",
        '{"a": 4, "b": 1}\n{"a": 0.5, "b": 0}\n',
        "time,name,value\n100,a,4\n101,b,1\n200,a,0.5\n200,b,0\n",
    ],
)
def test_other_layouts_give_the_same(predict, text):
    assert predict(model(), text).values == [6, 2]


def test_a_key_of_the_readers_can_be_changed_and_no_other(predict):
    assert predict(model(), "4,1\n0.5,0\n", "--set=problem.columns=[a,b]").values == [6, 2]
    assert "cannot be set" in predict(model(), "a,b\n4,1\n", "--set=problem.ahead=1").err


def test_a_forecast_reaches_the_last_row_and_skips_a_gap(predict):
    slopes = {"y[0]": 1.0, "y[-1]": 10.0, "sin(time of day)": 100.0, "cos(time of day)": 1000.0}
    keys = {"ahead": 3, "lags": {"y": [0, 1]}, "time_of_day": True, "node_column": "id"}
    rows = [("p", 1, 2), ("q", 0, 7), ("p", 0, 1), ("q", 1, 8), ("p", 2, 3), ("p", 4, 5)]
    text = "".join(f"{node},2024-02-01T0{hour}:00,{y}\n" for node, hour, y in [*rows, ("p", 5, 6)])
    result = predict(
        model({"intercept": 0.0, "coefficients": slopes}, **keys), "id,time,y\n" + text
    )

    def by_hand(hour, now, before):
        angle = math.tau * hour / 24
        return approx(now + 10 * before + 100 * math.sin(angle) + 1000 * math.cos(angle))

    wanted = [by_hand(1, 2, 1), "", "", by_hand(1, 8, 7), by_hand(2, 3, 2), "", by_hand(5, 6, 5)]
    assert result.values == wanted


def test_lags_of_another_column_need_no_target():
    terms = {"intercept": 0.0, "coefficients": {"a[0]": 1.0, "a[-1]": 10.0}}
    document = model(terms, lags={"a": [0, 1]}, extras={"interval_s": 600.0})
    result = pdsgd.predict(document, {"time": [0, 600, 1200], "a": [1, 2, 3]})
    assert result.columns["prediction"] == [None, 12, 23] and "other-interval" not in codes(result)
    assert "other-interval" in codes(pdsgd.predict(document, {"time": [0, 60], "a": [1, 2]}))


def test_logistic_gives_a_probability_and_a_class_that_stays_text(predict):
    document = model(kind="logistic", node_column="id", extras={"classes": ["dry", "=wet"]})
    result = predict(document, "id,a,b\n@p,1,0\nq,0,1\nq,0,1000\nq,,1\n")
    assert result.values == [approx(1 / (1 + math.exp(-3))), approx(1 / (1 + math.exp(2))), 0, ""]
    assert [row["class"] for row in result.rows] == ["'=wet", "dry", "dry", ""]
    assert result.rows[0]["node"] == "'@p"


def test_a_node_uses_its_own_model_for_its_own_rows(predict, tmp_path):
    document = model(node_column="id", extras={"own": OWN, "node": "7"})
    assert predict(document, "a,b\n4,1\n").values == [13]
    assert stat.S_IMODE((tmp_path / "model.json").stat().st_mode) == 0o600
    assert predict(document, "a,b\n4,1\n", "--shared").values == [6]
    mixed = predict(document, "id,a,b\n7.0,4,1\n8,4,1\n")
    assert mixed.values == [13, 6] and [row["model"] for row in mixed.rows] == ["own", "shared"]
    assert "'8'" in mixed.err


def test_an_intercept_of_one_node_is_never_lent_to_another(predict):
    document = model(node_column="id", intercept="own", extras={"own": OWN, "node": "7"})
    assert predict(document, "id,a,b\n7,4,1\n8,4,1\n,4,1\n", "--shared").values == [6, "", ""]


def test_a_node_is_known_by_its_file_or_by_the_flag(predict):
    document = model() | {"nodes": {"shed": {"own": OWN}}}
    assert predict(document, "a,b\n4,1\n", name="Shed.csv").values == [13]
    assert predict(document, "a,b\n4,1\n", "--node=shed").values == [13]
    assert "Did you mean 'shed'" in predict(document, "a,b\n4,1\n", "--node=shad").err
    unsaid = predict(document, "a,b\n4,1\n")
    assert unsaid.values == [6] and "--node" in unsaid.err


def test_another_unit_draws_a_warning():
    document = model(extras={"typical": {"a": {"mean": 15.0, "spread": 5.0}}})
    celsius = np.array([2.0, 15.0, 30.0])
    assert pdsgd.predict(document, {"a": celsius, "b": celsius}).warnings == []
    (warning,) = pdsgd.predict(document, {"a": 1.8 * celsius + 32, "b": celsius}).warnings
    assert "'a' is 59 to 86 in 2 of 3 rows, far from the 0 to 30" in warning["message"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "Upgrade pdsgd"),
        ({"intercept": math.nan}, "intercept: nan is not a finite"),
        ({"coefficients": {"a": "much"}}, "damaged at coefficients.a"),
        ({"own": {"intercept": 0, "coefficients": {"c": 1}}}, "damaged at own"),
        ({"coefficients": {"a": 1, "c": 1}}, "no column 'c' (a feature of the model)"),
    ],
)
def test_a_model_that_cannot_be_used_is_refused(command, tmp_path, change, words):
    (tmp_path / "model.json").write_text(json.dumps(model() | change))
    (tmp_path / "new.csv").write_text("a,b\n1,2\n")
    result = command("predict", "model.json", "new.csv")
    assert (result.code, result.out) == (2, "") and words in result.err


def test_a_write_that_fails_leaves_the_older_model(tmp_path, monkeypatch):
    def full_disk(handle):
        raise OSError("full")

    write_model(tmp_path, model())
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="full"):
        write_model(tmp_path, model(OWN))
    assert json.loads((tmp_path / "model.json").read_text()) == model()
