"""The folder that one C node is built from."""

from collections.abc import Mapping
from pathlib import Path

from firmware_sim.compiled.node.sources import SECRET_SOURCES

STORAGE = "storage.bin"
_CMAKE_HEADING = (
    "# Include this before adding the library, and build the sources into the application.\n"
)


def write_folder(
    folder: Path, sources: Mapping[str, str], first_record: bytes | None, cmake: str
) -> None:
    """With a first record it must not exist yet, so that no used record is replaced."""
    paths = "".join(f'\n    "${{CMAKE_CURRENT_LIST_DIR}}/{name}"' for name in sources)
    cmake = f"{_CMAKE_HEADING}set(PDSGD_NODE_SOURCES{paths})\n{cmake}"
    files = {name: text.encode() for name, text in {**sources, "node.cmake": cmake}.items()}
    folder.mkdir(mode=0o700, exist_ok=first_record is None)
    for name, contents in (files | ({STORAGE: first_record} if first_record else {})).items():
        path = folder / name
        path.touch(mode=0o600 if name in (*SECRET_SOURCES, STORAGE) else 0o644)
        path.write_bytes(contents)
