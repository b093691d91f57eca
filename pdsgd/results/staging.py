"""Files appear only when all are complete, and never replace an earlier run's.

Until then they lie in a hidden folder, which is locked for as long as its job lives.
"""

import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pdsgd.results.folder import SUMMARY
from pdsgd.text import printable

_PREFIX = ".unfinished-"


@contextmanager
def staging_in(path: Path) -> Iterator[Path]:
    """Whatever is not published by the end is removed."""
    is_new = not path.exists()
    path.mkdir(parents=True, exist_ok=True)
    try:
        _tidy_stale(path)
        staging = path / Path(tempfile.mkdtemp(prefix=_PREFIX, dir=path)).name  # as it was typed
        try:
            with _locked(staging):
                yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    finally:
        if is_new:
            with suppress(OSError):  # it holds a result
                path.rmdir()


def publish(staging: Path) -> Path:
    """Moves the files up beside the hidden folder. Returns where they are."""
    path = staging.parent
    names = sorted((entry.name for entry in staging.iterdir()), key=lambda name: name == SUMMARY)
    if any((path / name).exists() for name in names):  # somebody's files: keep theirs and ours
        staging.chmod(path.stat().st_mode)
        return staging.rename(path / staging.name.replace(_PREFIX, "result-"))
    for name in names:
        (staging / name).rename(path / name)
    return path


def _tidy_stale(path: Path) -> None:
    """What a killed job left is removed if it is empty, and otherwise explained."""
    for staging in path.glob(f"{_PREFIX}*/"):
        with suppress(OSError), _locked(staging) as abandoned:
            if not abandoned:
                continue
            if not any(file.stat().st_size for file in staging.iterdir()):
                shutil.rmtree(staging)
                continue
            logging.getLogger("pdsgd").warning(
                "warning [unfinished-folder]: %s holds the first rounds of a job that was killed."
                " Nothing reads it, so delete it when you like.",
                printable(str(staging)),
            )


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """False if another job has the lock, or the file system has no locks."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    handle, taken = os.open(folder, os.O_RDONLY), False
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            taken = True
        yield taken
    finally:
        os.close(handle)
