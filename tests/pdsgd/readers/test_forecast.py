"""problem.ahead, problem.lags and problem.time_of_day. A reading's value is its hour."""

import random

import numpy as np
import pytest
from pytest import approx

from pdsgd_core.errors import InputError
from tests.readings import matrix, notices, read

FORECAST = {"features": [], "ahead": 2, "lags": {"y": [0, 3]}}


def stamp(hour):
    return f"2031-02-{3 + hour // 24:02}T{hour % 24:02}:00:00"


def rows_at(hours):
    return [[hour, hour - 3, hour + 2] for hour in hours]


@pytest.fixture
def table(tmp_path):
    def write(header, lines):
        (path := tmp_path / "d.csv").write_text("\n".join([header, *lines]) + "\n")
        return path

    return write


def test_lags_follow_each_nodes_times_whatever_the_files_order(table):
    lines = [f"{n},{stamp(h)},{h + base}" for n, base in (("a", 0), ("b", 9)) for h in range(9)]
    random.Random(1).shuffle(lines)
    readings = read(table("n,time,y", lines), node_column="n", **FORECAST)
    assert readings.feature_names == ["y[0]", "y[-3]"]
    assert matrix(readings) == rows_at([3, 4, 5, 6, 12, 13, 14, 15])
    assert np.hstack(readings.last_values).tolist() == [3, 4, 5, 6, 12, 13, 14, 15]
    assert (readings.rows_dropped, readings.notices) == (10, [])


@pytest.mark.parametrize("eighth", [[], [f"{stamp(8)},NA"], [f"{stamp(8)},-200"], [",8"]])
def test_no_reading_stands_in_for_one_that_is_lost(table, eighth):
    lines = [f"{stamp(h)},{h}" for h in range(16) if h != 8] + eighth
    readings = read(table("time,y", lines), valid={"y": (0, 99)}, **FORECAST)
    assert matrix(readings) == rows_at([3, 4, 5, 7, 9, 10, 12, 13])
    assert "'y[-3]'" in notices(readings)["rows-dropped"]


def test_without_times_an_empty_cell_keeps_its_place(table):
    lines = [f"a,{'NA' if hour == 8 else hour}" for hour in range(16)]
    readings = read(table("n,y", lines), **FORECAST)
    assert matrix(readings) == rows_at([3, 4, 5, 7, 9, 10, 12, 13])
    assert "problem.time_column" in notices(readings)["no-times"]


def test_jitter_is_no_gap(table):
    lines = [f"{1.9e9 + 3600 * hour + 500 * (hour % 3):.0f},{hour}" for hour in range(9)]
    assert matrix(read(table("ts,y", lines), **FORECAST)) == rows_at([3, 4, 5, 6])


def test_a_long_table_keeps_its_times(table):
    hours = [hour for hour in range(16) if hour != 8]
    path = table("time,name,value", [f"{stamp(h)},{n},{h}" for h in hours for n in "xy"])
    readings = read(path, features=[], ahead=2, lags={"x": [0, 3]})
    assert matrix(readings) == rows_at([3, 4, 5, 7, 9, 10, 12, 13])


def test_the_last_reading_is_the_latest_that_is_known(table):
    path = table("time,x,y", [f"{stamp(h)},{h},{'' if h in (0, 3) else h}" for h in range(6)])
    np.testing.assert_array_equal(read(path, ahead=1).last_values[0], [np.nan, 1, 2, 4])
    assert read(path, lags={"y": [1]}).last_values[0].tolist() == [1, 4]
    assert read(path, lags={"x": [1]}).last_values is None


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("time", stamp),
        ("timestamp", lambda hour: 22_000 * 86_400 + 3600 * hour),
        ("date,time", lambda hour: stamp(hour).replace("T", ",")),
        ("year,month,day,hour", lambda hour: f"2031,2,{3 + hour // 24},{hour % 24}"),
    ],
)
def test_the_time_of_day_is_two_features_and_its_columns_are_none(table, header, written):
    path = table(f"{header},y", [f"{written(hour)},{hour}" for hour in (6, 12, 18, 24)])
    readings = read(path, time_of_day=True)
    assert readings.feature_names == ["sin(time of day)", "cos(time of day)"]
    assert readings.features[0] == approx(np.array([[1, 0], [0, -1], [-1, 0], [0, 1]]))


def test_a_label_can_be_its_own_lag(table):
    path = table("time,y", [f"{stamp(h)},{'on' if h % 3 else 'off'}" for h in range(4)])
    readings = read(path, labels=True, ahead=1, lags={"y": [0]})
    assert matrix(readings) == [[0, 1], [1, 1], [1, 0]]


def test_repeated_and_uneven_times_are_reported(table):
    lines = [f"{n},{stamp(h * step)},{h}" for n, step in (("a", 1), ("b", 2)) for h in range(9)]
    readings = read(table("n,time,y", [*lines, f"a,{stamp(4)},77"]), node_column="n", **FORECAST)
    assert matrix(readings) == rows_at([3, 4, 5, 6] * 2)
    assert notices(readings).keys() == {"times-repeated", "uneven-times"}


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"features": ["y", "time"]}, r"problem\.lags = \{ y = \[0, 1\] \}"),
        ({"features": ["time"]}, "problem.time_of_day = true"),
        ({"lags": {"Y": [0, 1]}}, "very reading that is to be predicted"),
        ({"features": ["x"], "lags": {"x": [0]}}, "already in problem.features"),
        ({"lags": {"x": [1, 1]}}, "already in problem.lags"),
        ({"lags": {"z": [1]}}, r"no column 'z' \(problem.lags\)"),
        ({"lags": {"x": [7]}, "ahead": 2}, "no node has the 10 readings"),
        ({"time_of_day": True, "time_column": "x"}, "has no times of day"),
        ({"time_of_day": True}, "Unset problem.time_of_day"),
        ({"ahead": 1, "time_column": "week"}, "same time as another"),
    ],
)
def test_what_cannot_work_is_refused_with_the_cure(table, keys, cure):
    path = table("time,week,x,y", [f"{stamp(24 * d)},{d // 7},{d},{d * d}" for d in range(9)])
    with pytest.raises(InputError, match=cure):
        read(path, **keys)
