"""Building C once for all of pytest's workers."""

import fcntl
import hashlib
import os
import shutil
from contextlib import contextmanager

from firmware_sim.compiled import cross


@contextmanager
def shared_path(tmp_path_factory, name):
    """The same in every worker, of which one at a time has it."""
    top = tmp_path_factory.getbasetemp()
    path = (top.parent if "PYTEST_XDIST_WORKER" in os.environ else top) / name
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield path


def share_library_objects(tmp_path_factory, monkeypatch):
    """The product compiles the library once in each process, for each core."""
    compile_for = cross._compile

    def compile_once(core, *arguments):
        if "-r" not in arguments:
            return compile_for(core, *arguments)
        *inputs, output = arguments
        name = hashlib.sha256(repr([core, *inputs]).encode()).hexdigest()
        with shared_path(tmp_path_factory, name) as built:
            warnings = "" if built.exists() else compile_for(core, *inputs, f"-o{built}")
        shutil.copy(built, output.removeprefix("-o"))
        return warnings

    monkeypatch.setattr(cross, "_compile", compile_once)
