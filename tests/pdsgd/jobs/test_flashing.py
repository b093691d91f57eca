"""The first record as an addressed image, and the commands that `provision --firmware` prints."""

import random
import shutil
import tomllib

import pytest

from firmware_sim.hardware import Catalogue
from pdsgd.jobs.kit.chips import CHIPS, Target, storage_partition
from pdsgd.jobs.kit.flashing import flashing_lines, write_record_images
from pdsgd_core.errors import InputError
from tests.firmware.toolchains import run

BUNDLED = Catalogue.bundled()


def own_board(base, *lines):
    text = "\n".join(["format = 2", "[boards.own]", f'base = "{base}"', *lines])
    return BUNDLED.extended(tomllib.loads(text), "own.toml").board("own")


@pytest.mark.skipif(not shutil.which("objcopy"), reason="needs binutils")
@pytest.mark.parametrize(
    ("board", "address"),
    [
        (BUNDLED.board("nrf52840-dk"), 0xF_8000),
        (own_board("nrf52840", "storage_bytes = 65536"), 0xF_0000),
        (own_board("nrf52840", "storage_bytes = 0"), 0xF_8000),
        (BUNDLED.board("pico-w"), 0x101D_E000),
        (own_board("lora-e5", "storage_address = 0x0801_F800"), 0x0801_F800),  # across 64 KiB
        (own_board("telosb", "storage_address = 0"), 0),
    ],
)
def test_binutils_reads_the_record_back_at_its_address(tmp_path, board, address):
    record, image = random.Random(0).randbytes(2104), tmp_path / "storage.hex"
    write_record_images(record, Target.of(board), tmp_path)
    run("objcopy", "-Iihex", "-Obinary", image, tmp_path / "back.bin")
    back = (tmp_path / "back.bin").read_bytes()
    assert back == record.ljust(len(back), b"\xff") and len(back) % board.flash_unit_bytes == 0
    sections = run("objdump", "-h", "-bihex", image).splitlines()
    assert int(next(line for line in sections if ".sec1" in line).split()[3], 16) == address
    assert (tmp_path / "storage.uf2").exists() == (board.name == "pico-w")


@pytest.mark.parametrize("name", CHIPS)
def test_each_chip_has_a_partition_of_whole_pages_and_commands_that_name_it(tmp_path, name):
    board = BUNDLED.board(name)
    address, size_bytes = storage_partition(board)
    assert address % board.flash_page_bytes == size_bytes % board.flash_page_bytes == 0
    told = "\n".join(flashing_lines(Target.of(board), tmp_path / "a b"))
    assert f"at {address:#x}" in told and "/a b'/storage." in told


@pytest.mark.parametrize("board", [BUNDLED.board("telosb"), own_board("rp2040", 'core = "arm11"')])
def test_no_address_is_guessed_for_an_unknown_chip(tmp_path, board):
    write_record_images(bytes(88), Target.of(board), tmp_path)
    assert not list(tmp_path.iterdir())
    assert "give storage_address" in flashing_lines(Target.of(board), tmp_path)[0]


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        *((f"storage_address = {bad}", "start a flash page") for bad in (100, -4096, '"0x1000"')),
        *((f"storage_address = {bad}", "Change storage_address") for bad in (0, 0x101F_F000)),
        ("flash_unit_bytes = 24", "power of two"),
    ],
)
def test_flash_that_cannot_be_so_is_refused(line, cure):
    with pytest.raises(InputError, match=cure):
        storage_partition(own_board("pico-w", line))


def test_provision_prints_the_way_to_each_kind_of_board_once(command, tmp_path):
    settings = "algorithm.exchange=sealed", "rounds=2", "hardware.node.1.board=stm32wl55"
    settings += ("hardware.node.1.radio=lorawan",)
    done = command("provision", "--firmware", "--out=kit", *(f"--set={each}" for each in settings))
    assert done.code == 0, done.err
    assert done.out.count("has been run on hardware") == 2
    assert f"--firmware {tmp_path}/kit/node-0/firmware/storage.hex" in done.out
    assert f"-w {tmp_path}/kit/node-1/firmware/storage.hex" in done.out
    assert "ADDRESS 0xf8000)" in (tmp_path / "kit/node-0/firmware/node.cmake").read_text()
