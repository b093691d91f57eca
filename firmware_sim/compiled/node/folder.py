"""The folder that one C node is built from."""

from collections.abc import Mapping
from pathlib import Path

from firmware_sim.compiled.node.sources import SECRET_SOURCES

STORAGE = "storage.bin"


def write_folder(
    folder: Path, sources: Mapping[str, str], first_record: bytes, key_bits: int | None = None
) -> None:
    """It must not exist yet: a first record over a used one would forget what the node has sent."""
    paths = "".join(f'\n    "${{CMAKE_CURRENT_LIST_DIR}}/{name}"' for name in sources)
    cmake = (
        "# Include this before adding the library, and build the sources into the application.\n"
    )
    cmake += f"set(PDSGD_MAX_KEY_BITS {key_bits})\n" if key_bits else ""
    cmake += f"set(PDSGD_NODE_SOURCES{paths})\n"
    files = {name: text.encode() for name, text in {**sources, "node.cmake": cmake}.items()}
    folder.mkdir(mode=0o700)
    for name, contents in (files | {STORAGE: first_record}).items():
        path = folder / name
        path.touch(mode=0o600 if name in (*SECRET_SOURCES, STORAGE) else 0o644)
        path.write_bytes(contents)
