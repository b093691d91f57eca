"""The price of learning, held to the compiled C node at sizes that were not counted."""

import pytest

from firmware_sim.hardware import Catalogue, PriceList
from firmware_sim.hardware.learning import LearningPrice, counted_build, part_cycles
from pdsgd.methods.gossip.work import round_parts
from pdsgd.plan.hardware_profiles import load_catalogue
from pdsgd.summary.ranges import activity_uncertainties
from pdsgd_core.packing import Layout
from pdsgd_core.workload import Task, Workload
from tests.firmware.toolchains import needs_emulated_core
from tools.count_learning import CASES, Case, scenario_keys

CATALOGUE = Catalogue.bundled()
PASSES = {"multiply_add": 160_000, "row": 10_000, "sigmoid": 10_000}  # ten, over 1,000 rows
PARTS = {**PASSES, "local_step": 10, "local_step_coordinate": 90, **round_parts("solve", 9, 2)}
JOB = Workload(None, Layout(9, 49, 2048), 16, 2, 0, learning=tuple(PARTS.items()))
COUNTED = "nrf52840", "stm32wl55", "cc2538", "cc2650", "rp2040"
STAND_INS = {
    "esp32": "nrf52840",
    "raspberry-pi": "nrf52840",
    "esp32-c3": "stm32wl55",
    "telosb": "rp2040",
}


def cycles(board, library=None):
    return PriceList(board, library, JOB).seconds(Task.LEARN, 1) * board.clock_hz


@needs_emulated_core
@pytest.mark.parametrize(
    ("board", "case"),
    [
        ("nrf52840", Case("linear", 9, 2, 1000, 5, ring=True)),
        ("nrf52840", Case("estimation", 2, 2, 32, ring=True)),
        ("cc2538", Case("logistic", 7, 3, 300, 2)),
    ],
)
def test_the_c_node_takes_what_the_model_says(emulate, tmp_path, board, case):
    assert case not in CASES
    keys = scenario_keys(case, tmp_path) | {"hardware.board": board, "rounds": 4}
    counted, modelled = (
        emulate(**keys | {"hardware.node.0.firmware": firmware})["nodes"][0]["energy_j"]
        for firmware in (True, False)
    )
    assert counted["learning"] != modelled["learning"]
    for activity in "learning", "crypto":
        assert counted[activity] == pytest.approx(modelled[activity], rel=0.25)


@pytest.mark.parametrize("name", COUNTED)
def test_a_counted_boards_float_cycles_follow_the_counts(name):
    price = LearningPrice(board := CATALOGUE.board(name))
    assert price.basis == "counted"
    assert board.float_cycles == pytest.approx(price.usual_float_cycles, rel=0.02)
    assert min(part_cycles(counted_build(board)).values()) > 0


@pytest.mark.parametrize("name", STAND_INS)
def test_neither_end_of_an_assumed_range_is_more_hopeful_than_the_counted_one(name):
    def ends(board):
        spread = 1 + LearningPrice(board).uncertainty
        return cycles(board) / spread, cycles(board) * spread

    board, counted = CATALOGUE.board(name), CATALOGUE.board(STAND_INS[name])
    assert LearningPrice(board).basis == "assumed"
    for end, counted_end in zip(ends(board), ends(counted), strict=True):
        assert end >= 0.995 * counted_end  # float_cycles is given to three figures


def test_the_range_holds_the_gap_to_silicon():
    spread = activity_uncertainties(CATALOGUE.board("nrf52840"), "ble", 0.0)["learning"]
    assert 1.9 / 1.26 <= (1 + spread) ** 2 < 2


def test_the_library_makes_no_difference():
    assert cycles(CATALOGUE.board("nrf52840"), "mbedtls") == cycles(CATALOGUE.board("nrf52840"))


def test_ones_own_float_cycles_scale_the_gradients(tmp_path):
    (profile := tmp_path / "lab.toml").write_text(
        "format = 2\n[boards.rp2040]\nfloat_cycles = 157\n"
    )
    halved = load_catalogue([profile]).board("rp2040")
    assert cycles(halved) / cycles(CATALOGUE.board("rp2040")) == pytest.approx(0.5, abs=0.01)
