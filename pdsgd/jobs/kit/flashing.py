"""A C node's first record as files that a programmer takes, and the commands that write them."""

import runpy
import shlex
import struct
from pathlib import Path

from firmware_sim.compiled.cross import FIRMWARE
from pdsgd.jobs.kit.chips import CHIPS, Target

_DATA, _END, _UPPER_ADDRESS = 0, 1, 4  # Intel HEX's kinds of line
_LINE_BYTES = 16
_WITH_ANY_TOOL = (
    "# build your application with the C files in {folder}, outside the storage, and flash it",
    "# write {folder}/storage.hex with your programmer, erasing only the pages that it covers",
)


def write_record_images(record: bytes, target: Target, folder: Path) -> None:
    """Writes storage.hex, and storage.uf2 for a Pico, if the partition's place is known."""
    if not (partition := target.partition):
        return
    record += b"\xff" * (-len(record) % target.flash_unit_bytes)
    images = {"storage.hex": _intel_hex(record, partition.address)}
    if target.chip in CHIPS and CHIPS[target.chip].takes_uf2:
        # The Pico's build runs that file by itself, perhaps with a Python that lacks pdsgd.
        uf2 = runpy.run_path(str(FIRMWARE / "ports/pico/uf2.py"))["uf2"]
        images["storage.uf2"] = uf2(record, partition.address)
    for name, contents in images.items():
        (folder / name).touch(mode=0o600)
        (folder / name).write_bytes(contents)


def flashing_lines(target: Target, folder: Path) -> list[str]:
    """What to tell the user, from that folder to a flashed board."""
    if not (partition := target.partition):
        return [
            f"The flash of {target.board} has no known address for {folder / 'storage.bin'}."
            " To get it as Intel HEX, give storage_address in the board's profile."
        ]
    commands = CHIPS[target.chip].commands if target.chip in CHIPS else ()
    words = {
        "folder": shlex.quote(str(folder.absolute())),
        "ports": shlex.quote(str(FIRMWARE / "ports")),
        "address": f"{partition.address:#x}",
        "bytes": f"{partition.size_bytes:#x}",
    }
    return [
        f"Or flash it to its {target.board}, with {partition.size_bytes:,} bytes of storage at"
        f" {partition.address:#x}.",
        "None of these commands has been run on hardware:",
        *(f"  {line.format_map(words)}" for line in commands or _WITH_ANY_TOOL),
        "Write the storage once only: a node that starts from it again reuses its nonces.",
    ]


def _intel_hex(contents: bytes, address: int) -> bytes:
    lines, upper = [], None
    for start in range(0, len(contents), _LINE_BYTES):
        high, low = divmod(address + start, 1 << 16)
        if high != upper:
            lines.append(_hex_line(_UPPER_ADDRESS, 0, (upper := high).to_bytes(2)))
        lines.append(_hex_line(_DATA, low, contents[start : start + _LINE_BYTES]))
    return "".join([*lines, _hex_line(_END, 0, b"")]).encode()


def _hex_line(kind: int, address: int, data: bytes) -> str:
    fields = struct.pack(">BHB", len(data), address, kind) + data
    return f":{fields.hex().upper()}{-sum(fields) % 256:02X}\n"
