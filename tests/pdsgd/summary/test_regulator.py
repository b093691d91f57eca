"""The regulator that a battery's life assumes is named where it matters more than the range."""

import re

import pytest
from pytest import approx


@pytest.fixture
def life(emulate, tmp_path):
    """Of a board that is mostly asleep, with its battery's figures and any warning."""

    def run(battery, supply_v, sleep_a=0.002):
        profile = tmp_path / "own.toml"
        board = f'base = "nrf52840"\nsupply_v = {supply_v}\nsleep_a = {sleep_a}'
        profile.write_text(f"format = 2\n[boards.own]\n{board}\n")
        hardware = {"profiles": [str(profile)], "board": "own", "battery": battery}
        summary = emulate(rounds=2, timing__period_s=3600, hardware=hardware)
        warnings = {each["code"]: each["message"] for each in summary["warnings"]}
        return summary["battery"], warnings.get("battery-regulator")

    return run


@pytest.mark.parametrize(
    ("battery", "supply_v", "at_the_cells_voltage", "regulator"),
    [
        ("2xaa", 3.6, (2.5, 0.002), "a linear regulator"),
        ("li-socl2", 1.8, (3.6, 0.002 * 1.8 / 3.6 / 0.85), "a buck converter"),
    ],
)
def test_the_warning_gives_the_life_of_the_board_as_the_cell_sees_it(
    life, battery, supply_v, at_the_cells_voltage, regulator
):
    priced, warning = life(battery, supply_v)
    true, no_warning = life(battery, *at_the_cells_voltage)
    assert true["lifetime_days"] > priced["range_days"][1]
    assert regulator in warning and no_warning is None
    factor = float(re.search(r"([\d.]+) times as long", warning)[1])
    assert factor * priced["lifetime_days"] == approx(true["lifetime_days"], rel=0.02)


def test_there_is_none_where_the_range_covers_it(life):
    (priced, warning), (true, _) = life("2xaa", 3.0), life("2xaa", 2.5)
    assert priced["lifetime_days"] < true["lifetime_days"] < priced["range_days"][1]
    assert warning is None
