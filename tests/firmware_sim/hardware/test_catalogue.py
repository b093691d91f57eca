"""The bundled entries and users' profiles."""

import random
import re
import tomllib
from contextlib import suppress

import pytest

from firmware_sim.hardware import Catalogue, PriceList, rsa_private_s, starter_profile
from pdsgd_core.errors import InputError
from pdsgd_core.packing import Layout
from pdsgd_core.workload import Task, Workload

BUNDLED = Catalogue.bundled()
ENTRIES = {**BUNDLED.boards, **BUNDLED.batteries}
MINE = 'format = 1\n[boards.mine]\nbase = "nrf52840"\n'
JOB = Workload("djn", Layout(2, 64, 2048), 16, 3, 0)


def load(text):
    return BUNDLED.extended(tomllib.loads(text), "lab.toml")


def uncommented(entry):
    return re.sub(r"(?m)^# (?=\w+ = |\[)", "", starter_profile(entry))


@pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
def test_every_bundled_figure_has_a_source(entry):
    for figure in entry.figures:
        assert figure.grade != "user"
        assert re.search(r"[ /]", figure.source), f"{figure.source} is an undefined short name"


def test_names_are_forgiving():
    assert BUNDLED.board("Pico W").name == "pico-w"
    assert BUNDLED.board("ESP32C3").name == "esp32-c3"
    assert BUNDLED.battery("2xAA").name == "2xaa"
    assert BUNDLED.entry("Li-SOCl2").name == "li-socl2"
    with pytest.raises(InputError, match="Did you mean 'nrf52840'"):
        BUNDLED.board("nrf5280")


def test_a_profile_overrides_some_figures_and_inherits_the_rest():
    catalogue = load(
        MINE + 'active_a = 0.005\nbattery = "big"\n'
        'radios.ble.tx_a = { value = 0.01, grade = "measured", source = "rig", uncertainty = 0 }\n'
        '[batteries.big]\nbase = "2xAA"\ncapacity_ah = 8'
    )
    mine = catalogue.board("mine")
    figures = {figure.name: figure for figure in mine.figures}
    assert figures["active_a"][1:4] == (0.005, "user", "lab.toml")
    assert figures["ble.tx_a"][1:] == (0.01, "measured", "rig", 0)
    assert figures["sleep_a"] in BUNDLED.board("nrf52840").figures
    assert (mine.radios["ble"].tx_a, mine.radios["ble"].rx_a) == (0.01, 0.00626)
    assert catalogue.battery(mine.battery).cell.capacity_ah == 8
    assert "mine" not in BUNDLED.boards


def test_a_known_name_amends_that_entry():
    amended = load("format = 1\n[boards.nRF52840]\nsleep_a = 1e-5").board("nrf52840")
    assert (amended.sleep_a, amended.title) == (1e-5, "Nordic nRF52840")


@pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
def test_a_starter_loads_as_it_is_and_with_every_line_in_use(entry):
    name = f"my-{entry.name}"
    assert load(starter_profile(entry)).entry(name).figures == entry.figures
    values = {figure.name: figure.value for figure in load(uncommented(entry)).entry(name).figures}
    values.pop("rsa.time_s", None)
    assert values == {figure.name: figure.value for figure in entry.figures}


def test_a_measured_timing_calibrates_its_own_library_only():
    slow_s = 2 * rsa_private_s("cortex-m4", "mbedtls", 64e6, 2048)
    catalogue = load(
        f'{MINE}rsa.time_s = {slow_s}\n[boards.faster]\nbase = "mine"\nclock_hz = 128e6\n'
        '[boards.other]\nbase = "mine"\ncore = "cortex-m3"'
    )
    plain, mine, faster, other = (
        PriceList(catalogue.board(name), "mbedtls", JOB)
        for name in ("nrf52840", "mine", "faster", "other")
    )
    assert mine.seconds(Task.REPLY, 1) == pytest.approx(2 * plain.seconds(Task.REPLY, 1))
    assert faster.seconds(Task.REPLY, 1) == pytest.approx(plain.seconds(Task.REPLY, 1))
    assert (mine.basis, other.basis) == ("calibrated", "fitted")
    assert mine.uncertainty < plain.uncertainty
    unused = PriceList(catalogue.board("mine"), "wolfssl-c", JOB)
    assert [notice.code for notice in unused.notices] == ["calibration-unused"]


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("", "format = 2"),
        ("format = true", "format = 2"),
        ("format = 1\n[board.mine]", "Did you mean 'boards'"),
        ("format = 1\nboards = 3", "must be a table"),
        ("format = 1\n[boards.mine]", "clock_hz' is missing"),
        ('format = 1\n[boards."a/b"]', "is no name"),
        ('format = 1\n[boards.mine]\nbase = "nrf5284"', "Did you mean 'nrf52840'"),
        ("format = 1\n[batteries.mains]\ncapacity_ah = 1", "mains = false"),
        ("format = 1\n[batteries.cr2032]\ncapacity_ah = 230", "ampere-hours"),
        ("format = 1\n[batteries.cr2032]\ncutoff_v = 2.8", "must lie between"),
        (MINE + "active_ma = 3", "Did you mean 'active_a'"),
        (MINE + "active_a = 3.3", "amperes"),
        (MINE + "active_a = nan", "must be from"),
        (MINE + 'active_a = "3 mA"', "must be a number"),
        (MINE + 'active_a = { value = 0.003, grade = "vendor" }', "needs one"),
        (MINE + "sleep_a = 0.1", "above active_a"),
        (MINE + "clock_hz = 64", "hertz"),
        (MINE + 'library = "esp32-mpi"', "cannot be 'esp32-mpi'"),
        (MINE + 'radio = "wifi"', "cannot be 'wifi'"),
        (MINE + 'title = "a\\u001b[2J"', "one line of text"),
        (MINE + "radios.wifi.tx_a = 0.2", "rx_a' is missing"),
        (MINE + "[boards.mine.radios.802.15.4]", "needs quotes"),
        (MINE + "rsa.time_s = 1800", "Give seconds"),
    ],
)
def test_mistakes_name_the_file_and_the_cure(text, cure):
    with pytest.raises(InputError, match=f"^lab.toml: .*{cure}"):
        load(text)


def test_any_damaged_profile_is_refused_or_usable():
    draw = random.Random(1)
    lines = uncommented(BUNDLED.board("nrf52840")).splitlines()
    settings = [at for at, line in enumerate(lines) if re.match(r"\w+ = ", line)]
    values = ["0", "-1", "1", "4096", "1e9", "inf", "true", '""', "[1]", "{}", "2020-01-01"]
    for _ in range(300):
        damaged, at = list(lines), draw.choice(settings)
        damaged[at] = f"{lines[at].split(' = ')[0]} = {draw.choice(values)}"
        with suppress(InputError):
            board = load("\n".join(damaged)).board("my-nrf52840")
            assert PriceList(board, None, JOB).seconds(Task.SET_UP, 3) > 0
            assert BUNDLED.battery("cr2032").usable_j(board) > 0


def test_the_manuals_profile_loads(pytestconfig):
    manual = (pytestconfig.rootpath / "docs/reference/profiles.md").read_text(encoding="utf-8")
    board = load(re.search(r"(?s)```toml\n(format.*?)```", manual)[1]).board("my-node")
    assert PriceList(board, None, JOB).basis == "calibrated"


def test_a_profile_without_the_optional_figures_gets_assumed_ones():
    optional = ("clock_drift_ppm", "flash_page_bytes", "flash_erase_s", "flash_cycles")
    optional += ("flash_unit_bytes",)
    whole = uncommented(BUNDLED.board("nrf52840"))
    board = load(re.sub(rf"(?m)^(base|{'|'.join(optional)}) = .*", "", whole)).board("my-nrf52840")
    assert {figure.name for figure in board.figures if figure.grade == "assumed"} == set(optional)
    assert (board.flash_page_bytes, board.flash_cycles) == (4096, 10_000)


@pytest.mark.parametrize(
    ("name", "chip"), [("Pico W", "rp2040"), ("openmote", "cc2538"), ("nrf52840-dk", "nrf52840")]
)
def test_a_boards_name_as_a_base_means_its_chip_in_format_1_only(name, chip):
    old, new = (load(f'format = {n}\n[boards.mine]\nbase = "{name}"').board("mine") for n in (1, 2))
    assert (old.figures, old.bare_chip) == (BUNDLED.board(chip).figures, True)
    assert (new.figures, new.bare_chip) == (BUNDLED.board(name).figures, False)


def test_a_profile_that_gives_its_sleep_current_is_a_whole_board():
    assert load(MINE + "active_a = 0.004").board("mine").bare_chip
    assert not load(MINE + "sleep_a = 2e-5").board("mine").bare_chip
    assert load(MINE + "sleep_a = 2e-5\nbare_chip = true").board("mine").bare_chip


def test_the_nrf52840_has_the_ram_that_nordic_leaves_free_on_a_thread_end_device():
    board = Catalogue.bundled().board("nrf52840")
    assert board.ram_bytes - board.firmware_ram_bytes == 173 * 1024
