"""Replacing one file so that a reader, or a crash, finds the old one or the new."""

import os
import sys
from pathlib import Path


def write_atomically(path: Path, content: bytes, mode: int) -> None:
    """Whole or not at all, and on the disk before this returns."""
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)  # one that a crash left would keep its own mode
    with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    if sys.platform != "win32":
        directory = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(directory)
        finally:
            os.close(directory)
