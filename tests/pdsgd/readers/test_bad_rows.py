"""A few bad rows must not decide the model unnoticed, and sound data must pass quietly."""

import numpy as np
import pytest

from pdsgd.readers.far_values import far_value_notices, usual_range
from pdsgd_core.errors import InputError
from tests.readings import matrix, notices, read

RNG = np.random.default_rng(5)
ROOM = RNG.uniform(12, 27, 80).round(1)


@pytest.mark.parametrize(
    "bad", [[-127], [85], [6553.5, -127, 85, 85], [-46.85] * 60, [61.2, 63.9, 70.1, 88.8]]
)
def test_far_values_are_found_whatever_they_are(bad):
    assert usual_range(np.append(ROOM, bad)) == (ROOM.min(), ROOM.max())


def test_a_recurring_code_is_found_beside_a_wide_column():
    gas = RNG.gamma(1.5, 200, 3000).round()
    assert usual_range(np.append(gas, [-200] * 300))[0] == gas.min()


@pytest.mark.parametrize("rows", [30, 300, 3000])
def test_sound_columns_seldom_draw_a_warning(rows):
    rng = np.random.default_rng(rows)
    draws = [rng.normal, rng.uniform, rng.exponential, lambda size: rng.poisson(2, size)]
    columns = [1.0 * draw(size=rows).round(2) for draw in draws for _ in range(50)]
    assert sum(bool(far_value_notices("x", {"a": values})) for values in columns) <= 4


def test_a_node_that_merely_differs_is_no_outlier_but_a_stuck_or_faulty_one_is():
    def codes(freezer):
        return dict(far_value_notices("x", {"hall": ROOM, "loft": ROOM + 1, "freezer": freezer}))

    cold = (ROOM[:30] / 5 - 24).round(1)
    assert [*codes(cold)] == ["nodes-differ"]
    assert "is -127 in 1 row," in codes(np.append(cold, -127))["possible-sentinel"]
    assert [*codes(np.full(30, -127.0))] == ["possible-sentinel"]
    assert [*codes(np.append(cold, ROOM[:20]))] == ["far-values"]


def test_real_heavy_tails_draw_none(public_data):
    beijing = read(public_data / "beijing" / "*.csv", target="PM2.5", node_column="station")
    telosb = read(public_data / "telosb/data.csv", True, target="label", node_column="mote_id")
    assert "RAIN" in beijing.feature_names
    assert {*notices(beijing), *notices(telosb)} == {"features-chosen", "rows-dropped"}


def test_a_valid_range_drops_what_the_warning_names(write):
    sound = [[x, 90 - 1.5 * x] for x in ROOM.tolist()]
    path = write("x,y,volts\n" + "".join(f"{x},{y},3\n" for x, y in sound) + "-127,60,2\n")
    message = notices(read(path, features=["x"]))["possible-sentinel"]
    assert "'x' is -127 in 1 row," in message
    assert "problem.valid.x = [" in message
    for valid in ({"X": (-40, 85)}, {"volts": (2.4, 3.6)}):
        readings = read(path, features=["x"], valid=valid)
        assert (matrix(readings), [*notices(readings)]) == (sound, ["rows-invalid"])
    assert not read(path, features=["x"], valid={"x": (-200, 85)}).notices
    with pytest.raises(InputError, match=r"Widen problem\.valid"):
        read(path, valid={"x": (280, 300)})
    with pytest.raises(InputError, match=r"no column 'z' \(problem\.valid\)"):
        read(path, valid={"z": (0, 1)})


def test_damaged_ids_are_noticed_even_when_they_outnumber_the_nodes(write):
    ids = ["hall", "loft"] * 30 + ["hal", "oft", "l0ft"]
    path = write("n,x,y\n" + "".join(f"{n},{i},{i % 7}\n" for i, n in enumerate(ids)))
    message = notices(read(path, node_column="n"))["few-rows"]
    assert "30 rows, but 'hal' has 1" in message
    assert "min_rows = 2" in message
    readings = read(path, node_column="n", min_rows=2)
    assert (readings.node_ids, readings.rows_dropped) == (["hall", "loft"], 3)
