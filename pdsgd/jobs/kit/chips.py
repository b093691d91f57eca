"""Where each chip keeps the node's storage partition, and which tools write to it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from firmware_sim.hardware import Board, Catalogue
from firmware_sim.hardware.counting import Comb
from firmware_sim.hardware.own_library import COMBS
from pdsgd.jobs.kit.stored import Strict
from pdsgd_core.errors import InputError


@dataclass(frozen=True)
class Chip:
    """The partition ends the flash, but for `reserved_bytes` that belong to others."""

    flash_address: int
    reserved_bytes: int = 0
    commands: tuple[str, ...] = ()  # with {folder}, {ports}, {address} and {bytes} to fill in
    takes_uf2: bool = False


class Partition(NamedTuple):
    address: int
    size_bytes: int


class Target(Strict):
    """All that a node's firmware and its flashing need to know of the board."""

    board: str
    chip: str
    flash_unit_bytes: int = Field(ge=1, le=256)
    partition: Partition | None
    comb: Comb | None = None  # the shape of its Paillier tables
    message_bytes: int = Field(default=0, ge=0)  # the network's largest, under gossip

    @classmethod
    def of(cls, board: Board, comb: Comb | None = None, message_bytes: int = 0) -> Self:
        return cls(
            board=board.name,
            chip=board.chip,
            flash_unit_bytes=board.flash_unit_bytes,
            partition=storage_partition(board),
            comb=comb,
            message_bytes=message_bytes,
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.comb not in (None, *COMBS) or not 0 <= min(self.partition or [0]) < 2**32:
            raise ValueError("its tables or its partition have an impossible size")
        return self


def _espressif(target: str) -> Chip:
    """Not the `nvs` partition, which Wi-Fi uses. Addresses are offsets, as esptool takes them."""
    return Chip(
        flash_address=0,
        commands=(
            "# APP is your ESP-IDF project. Add to its partition table:",
            "#   pdsgd, data, undefined, {address}, {bytes}",
            f"idf.py -C APP -DIDF_TARGET={target} -DPDSGD_NODE={{folder}} flash",
            f"esptool.py --chip {target} write_flash {{address}} {{folder}}/storage.bin",
        ),
    )


CHIPS = {
    # The storage partition of Zephyr's dts/vendor/nordic/nrf52840_partition.dtsi.
    "nrf52840": Chip(
        flash_address=0,
        commands=(
            "# APP is your Zephyr application. It must leave storage_partition to the node",
            "west build -b nrf52840dk/nrf52840 APP -- -DPDSGD_NODE={folder}",
            "west flash",
            "nrfutil device program --firmware {folder}/storage.hex"
            " --options chip_erase_mode=ERASE_RANGES_TOUCHED_BY_FIRMWARE,reset=RESET_SYSTEM",
        ),
    ),
    # The Pico SDK 2.3.0: XIP_BASE, and Bluetooth's two sectors in pico/btstack_flash_bank.h.
    "rp2040": Chip(
        flash_address=0x1000_0000,
        reserved_bytes=8192,
        commands=(
            "# set PICO_SDK_PATH. Your own work, such as readings, goes in {ports}/pico_w/main.c",
            "cp {ports}/pico_w/network.example.h network.h  # and fill it in",
            "cmake -S {ports}/pico_w -B build-pico -DPDSGD_NODE={folder} -DPDSGD_NETWORK=network.h",
            "cmake --build build-pico",
            "# hold BOOTSEL and plug the board in",
            "picotool load build-pico/pdsgd-node.uf2",
            "picotool load {folder}/storage.uf2",
            "picotool reboot",
        ),
        takes_uf2=True,
    ),
    # The rest are assumptions: no SDK sets these places aside.
    "esp32": _espressif("esp32"),
    "esp32-c3": _espressif("esp32c3"),
    "stm32wl55": Chip(
        flash_address=0x0800_0000,
        commands=(
            "# build your application, APP, with the C files in {folder}, to end below {address}",
            "STM32_Programmer_CLI -c port=SWD -w APP.elf -v",
            "STM32_Programmer_CLI -c port=SWD -w {folder}/storage.hex -v -rst",
        ),
    ),
    # The last page of these holds the boot configuration.
    "cc2538": Chip(flash_address=0x0020_0000, reserved_bytes=2048),
    "cc2650": Chip(flash_address=0, reserved_bytes=4096),
}


def storage_partition(board: Board) -> Partition | None:
    """None for a chip that is not listed, unless its profile gives the address."""
    chip, page_bytes = CHIPS.get(board.chip), board.flash_page_bytes
    usual_bytes = Catalogue.bundled().boards[board.chip].storage_bytes if chip else 2 * page_bytes
    size_bytes = board.storage_bytes or usual_bytes  # real firmware needs one of its own
    address = board.storage_address
    if not chip:
        return None if address is None else Partition(address, size_bytes)
    flash_end = chip.flash_address + board.flash_bytes
    if address is None:
        address = (flash_end - chip.reserved_bytes - size_bytes) // page_bytes * page_bytes
    if not chip.flash_address <= address <= flash_end - size_bytes:
        raise InputError(
            f"The board {board.name!r} has flash from {chip.flash_address:#x} to {flash_end:#x},"
            f" so {size_bytes:,} bytes of storage cannot start at {address:#x}."
            " Change storage_address in its profile."
        )
    return Partition(address, size_bytes)
