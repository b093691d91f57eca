"""A board's flash slot and storage partition, from the catalogue, a profile and a scenario."""

import re
import tomllib

import pytest

from firmware_sim.hardware import Catalogue
from pdsgd_core.errors import InputError

BUNDLED = Catalogue.bundled()
KIB = 1024


def sizes_kib(keys):
    profile = tomllib.loads(f'format = 2\n[boards.mine]\nbase = "nrf52840"\n{keys}')
    board = BUNDLED.extended(profile, "lab.toml").board("mine")
    return board.application_bytes / KIB, board.storage_bytes / KIB


@pytest.mark.parametrize("board", BUNDLED.boards.values(), ids=BUNDLED.boards)
def test_every_board_holds_its_firmware_and_two_whole_pages_of_state(board):
    assert board.firmware_flash_bytes < board.application_bytes
    assert board.application_bytes + board.storage_bytes <= board.flash_bytes
    pages, rest = divmod(board.storage_bytes, board.flash_page_bytes)
    assert pages >= 2 and not rest


@pytest.mark.parametrize(
    ("keys", "expected_kib"),
    [
        ("", (472, 32)),
        ("flash_bytes = 1048576", (472, 32)),
        ("storage_bytes = 131072", (472, 128)),
        ("storage_bytes = 614400", (424, 600)),
        ("application_bytes = 1032192", (1008, 16)),
        ("storage_bytes = 0", (1024, 0)),
        ("flash_bytes = 524288", (512, 0)),
        ("flash_bytes = 524288\nstorage_bytes = 24576", (488, 24)),
    ],
)
def test_what_a_profile_leaves_out_yields_to_what_it_gives(keys, expected_kib):
    assert sizes_kib(keys) == expected_kib


def test_partitions_larger_than_flash_are_refused(emulate):
    with pytest.raises(InputError, match=r"lab\.toml.*1,200,000 bytes in 1,048,576"):
        sizes_kib("application_bytes = 600_000\nstorage_bytes = 600_000")
    with pytest.raises(InputError, match=r"hardware\.node\.1.*Lower application_bytes"):
        emulate(hardware__node={"1": {"storage_bytes": 2_000_000}})


def test_a_scenario_sizes_tables_and_wear_for_all_nodes_or_one(emulate, tmp_path):
    own = {"1": {"application_bytes": 900_000, "storage_bytes": 16_384}}
    summary = emulate(rounds=2, hardware__storage_bytes=65_536, hardware__node=own, out=tmp_path)
    usual, other = summary["nodes"][:2]
    assert (usual["flash"]["log_bytes"], other["flash"]["log_bytes"]) == (65_536, 16_384)
    assert usual["memory"]["flash_bytes"] <= 472 * KIB < other["memory"]["flash_bytes"] <= 900_000
    again = emulate(tmp_path / "scenario.resolved.toml")
    assert again["nodes"] == summary["nodes"]


def test_format_1_has_no_partitions(emulate):
    node = emulate({"format": 1}, rounds=1)["nodes"][0]
    free_bytes = 1024 * KIB - node["memory"]["flash_bytes"]
    assert node["flash"]["log_bytes"] == free_bytes // 4096 * 4096


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"hardware__application_bytes": 330_000, "hardware__storage_bytes": 2**17}, "memory"),
        ({"algorithm__exchange": "sealed"}, "flash-wear"),
        ({"hardware__storage_bytes": 4096, "timing__period_s": 3600}, "flash-full"),
    ],
)
def test_the_size_that_a_failed_verdict_advises_cures_it(emulate, keys, code):
    failed = emulate(rounds=4, **keys)
    (message,) = (each["message"] for each in failed["warnings"] if each["code"] == code)
    name, size = re.search(r"hardware\.(\w+) = (\d+)", message).groups()
    assert not failed["verdict"]["feasible"]
    assert emulate(rounds=4, **keys | {f"hardware__{name}": int(size)})["verdict"]["feasible"]


def test_wear_fails_a_sum_only_if_it_is_said_to_recur(emulate):
    for schedule in ({}, {"timing__retrain_s": 60}):
        summary = emulate(algorithm__update="sums", hardware__storage_bytes=8192, **schedule)
        assert "flash-wear" in {each["code"] for each in summary["warnings"]}
        assert ("wears out" in summary["verdict"]["text"]) == bool(schedule)
