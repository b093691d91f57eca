"""UF2 files for the RP2040. As a script: uf2.py PROGRAM.bin PROGRAM.uf2"""

import struct
import sys
from pathlib import Path

FLASH_ADDRESS = 0x1000_0000

_START_MAGIC, _END_MAGIC = (0x0A32_4655, 0x9E5D_5157), 0x0AB1_6F30
_HAS_FAMILY, _RP2040_FAMILY = 0x2000, 0xE48B_FF56
_PAYLOAD_BYTES, _SECTOR_BYTES = 256, 4096
_BLOCK = struct.Struct("<8I476sI")


def uf2(contents: bytes, address: int) -> bytes:
    """The boot ROM erases whole sectors, so the last is filled up with erased bytes."""
    contents += b"\xff" * (-len(contents) % _SECTOR_BYTES)
    starts = range(0, len(contents), _PAYLOAD_BYTES)
    return b"".join(
        _BLOCK.pack(
            *(*_START_MAGIC, _HAS_FAMILY, address + start, _PAYLOAD_BYTES),
            *(number, len(starts), _RP2040_FAMILY),
            contents[start : start + _PAYLOAD_BYTES],
            _END_MAGIC,
        )
        for number, start in enumerate(starts)
    )


if __name__ == "__main__":
    binary, output = map(Path, sys.argv[1:])
    output.write_bytes(uf2(binary.read_bytes(), FLASH_ADDRESS))
