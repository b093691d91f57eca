"""The saved record: whole or not at all, spread over the flash, and never somebody else's."""

from dataclasses import replace

import pytest

from firmware_sim.compiled.node import first_record
from firmware_sim.hardware import Catalogue
from firmware_sim.hardware.state_log import StateLog
from tests.firmware.node.flash import Flash
from tests.firmware.node.vector_plans import HUB, vector_plan


@pytest.fixture
def node(puppet):
    node = puppet(vector_plan("sealed", HUB))
    node.gradient = lambda round_number, x: x + round_number
    return node


def step_and_save(node):
    node.begin(node.round + 1)
    node.give_up()
    node.do("save")


@pytest.mark.parametrize(
    ("page_bytes", "unit_bytes", "has_ecc", "step_bytes"),
    [(32, 8, False, 7), (256, 8, False, 7), (256, 32, True, 11), (512, 256, False, 23)],
    ids=["across-pages", "two-on-a-page", "padded-with-ecc", "all-in-one-unit"],
)
def test_a_power_cut_at_any_byte_leaves_the_old_record_or_the_new(
    node, page_bytes, unit_bytes, has_ecc, step_bytes
):
    record_bytes = len(first_record(node.plan))
    block_pages = -(-record_bytes // page_bytes)
    geometry = {"pages": 2 * block_pages, "page_bytes": page_bytes, "unit_bytes": unit_bytes}
    node.wipe(**geometry, has_ecc=has_ecc).start()
    outcomes, padded = set(), record_bytes % unit_bytes > 0  # a cut in the padding loses nothing
    most_bytes = block_pages * page_bytes + record_bytes + unit_bytes + step_bytes
    for power_bytes in range(0, most_bytes, step_bytes):
        for _ in range(1 + power_bytes % 2):  # so that cuts fall on each slot
            node.do("save")
        old = node.checkpoint
        node.do("begin", node.round + 1)
        node.flash.power_bytes = power_bytes
        node.do("save")
        kept, new = node.status == "running", node.checkpoint
        node.flash.power_bytes = 10**9
        assert node.start().status == "running"
        assert old != new and node.checkpoint in ([new] if kept else [old, new][: 1 + padded])
        outcomes.add(kept)
    assert outcomes == {True, False}


def test_nothing_leaves_once_a_save_has_failed(node):
    node.start().flash.power_bytes = 0
    node.begin(1)
    assert (node.status, node.published) == ("storage_failed", [])


def test_a_torn_write_that_reads_whole_only_at_times_never_outranks_a_later_save(node):
    node.wipe(pages=3).start()
    node.do("save")
    old, torn_at = node.checkpoint, node.flash.page_bytes + len(node.record)
    node.do("begin", 1)
    node.do("save")
    read, whole_reads = node.flash.read, []

    def reads_whole_once(offset, count):
        if (offset, count) == (torn_at, len(node.record)):
            whole_reads.append(offset)
        return None if offset == torn_at and len(whole_reads) > 1 else read(offset, count)

    node.flash.read = reads_whole_once
    assert (node.start().status, node.checkpoint) == ("running", old)
    node.do("begin", 5)
    node.do("save")
    node.flash.read = read
    pages = node.flash.bytes
    assert node.start().round == 5
    pages[:] = pages[2048:] + pages[1024:2048] + pages[:1024]  # whichever of them is met first
    assert node.start().round == 5


@pytest.mark.parametrize("unit_bytes", [4, 8, 16, 64, 256])
def test_pages_wear_evenly_and_as_fast_as_the_model_says(node, unit_bytes):
    node.wipe(pages=5, page_bytes=1024, unit_bytes=unit_bytes).start()
    flash = {"flash_bytes": 5 * 1024, "flash_page_bytes": 1024, "flash_unit_bytes": unit_bytes}
    profile = {"format": 2, "boards": {"own": {"base": "nrf52840", **flash}}}
    board = replace(Catalogue.bundled().extended(profile, "own.toml").board("own"), flash_cycles=3)
    for _ in range(round(StateLog(board, 0, len(node.record) // 8 - 1).lasts_saves)):
        node.do("save")
    assert node.flash.erasures == [3] * 5
    node.do("save")
    assert sum(node.flash.erasures) == 3 * 5 + 1


@pytest.mark.parametrize("earlier_unit_bytes", [8, 32])
def test_an_application_that_writes_larger_units_finds_the_newest_record(node, earlier_unit_bytes):
    node.wipe(unit_bytes=earlier_unit_bytes).start()
    for round_number in 1, 2:
        node.do("begin", round_number)
        node.do("save")
    node.flash.unit_bytes = 256
    assert node.start().round == 2


def test_a_worn_page_is_passed_over_until_none_is_left(node):
    node.wipe(pages=3, page_bytes=256).start().flash.worn_pages = {1}
    for _ in range(4):
        step_and_save(node)
    last = node.checkpoint
    assert (node.start().status, node.checkpoint) == ("running", last)
    node.flash.worn_pages = {0, 1, 2}
    step_and_save(node)
    assert (node.status, node.start().checkpoint) == ("storage_failed", last)


def test_it_will_not_start_afresh_on_erased_foreign_or_cramped_flash(node):
    own = first_record(node.plan)
    for flash, status in [
        (Flash(b""), "no_record"),
        (Flash(first_record(replace(node.plan, run_id=bytes(16)))), "no_record"),
        (Flash(first_record(replace(node.plan, number=7))), "no_record"),
        (Flash(own[:-1] + b"\1"), "no_record"),
        (Flash(own, pages=1), "storage_too_small"),
        *((Flash(own, unit_bytes=unit), "storage_failed") for unit in (0, 24, 512)),
        (Flash(own), "running"),
    ]:
        node.flash = flash
        assert node.start().status == status
