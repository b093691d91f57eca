"""A toy package is imported afresh after each change, as it would be by a new process."""

import importlib
import resource
import sys
from contextlib import contextmanager

import numba
import pytest

SOURCES = {
    "limits": """
from enum import IntEnum
from typing import NamedTuple
import numpy as np

MOST, LEAST, UNUSED = 4, 30, 7
TABLE = np.array([200, 0])

class Step(IntEnum):
    FIRST = 1000

class Span(NamedTuple):
    low: int
    high: int
""",
    "inner": """
from pdsgd_core.jit import inner_kernel
from toy import limits
from toy.limits import MOST, TABLE, Step

@inner_kernel
def backoff(tries):
    return tries * MOST + limits.LEAST + TABLE[0] + Step.FIRST
""",
    "outer": """
from pdsgd_core.jit import kernel
from toy.inner import backoff

@kernel
def wait(span):
    return backoff(span.high - span.low)
""",
}
COMPILED, LOADED = "compiled", "loaded"


class Toy:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self, name="wait"):
        try:
            outer, limits = map(importlib.import_module, ("toy.outer", "toy.limits"))
            result = getattr(outer, name)(limits.Span(low=1, high=2))
        finally:
            for module in "toy", *(f"toy.{each}" for each in SOURCES):
                sys.modules.pop(module, None)
        return result, LOADED if getattr(outer, name).stats.cache_hits else COMPILED

    @property
    def cached(self):
        return list(self.folder.glob("__pycache__/*"))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return Toy(tmp_path / "toy")


def test_a_change_to_anything_that_is_compiled_in_takes_effect(toy):
    assert toy.run() == (1234, COMPILED)
    for name, old, new, result in [
        ("limits", "= 4,", "= 5,", 1235),
        ("limits", "30", "40", 1245),
        ("limits", "200", "300", 1345),
        ("limits", "1000", "2000", 2345),
        ("inner", "tries * MOST", "tries - MOST", 2336),
        ("limits", "low: int\n    high: int", "high: int\n    low: int", 2336),
    ]:
        toy.edit(name, old, new)
        assert toy.run() == (result, COMPILED), new
    assert toy.run() == (2336, LOADED)


def test_other_changes_compile_nothing(toy):
    toy.run()
    toy.edit("limits", "30, 7", "30, 8")
    toy.edit("outer", "@kernel", "# A comment.\n@kernel")
    assert toy.run() == (1234, LOADED)


def test_a_damaged_file_is_compiled_again_and_heals(toy):
    toy.run()
    (path,) = toy.cached
    whole = path.read_bytes()
    machine_code = whole.index(b"wait")
    flipped = whole[:machine_code] + b"W" + whole[machine_code + 1 :]
    for damaged in b"", whole[: len(whole) // 2], bytes(len(whole)), flipped:
        path.write_bytes(damaged)
        assert [toy.run(), toy.run()] == [(1234, COMPILED), (1234, LOADED)]


def test_stale_files_are_removed(toy):
    toy.run()
    (first,) = toy.cached
    python = first.name.split(".")[2]
    for suffix in "nbi", "1.nbc":  # as numba's own cache left them
        first.with_name(f"outer.wait-5.{python}.{suffix}").touch()
    (foreign := first.with_name(f"other.wait-5.{python}.nbi")).touch()
    toy.edit("limits", "30", "40")
    toy.run()
    assert len(toy.cached) == 2 and not first.exists()
    toy.edit("outer", "wait", "pause")
    toy.run("pause")
    assert len(toy.cached) == 2 and foreign.exists()


@contextmanager
def full_disk():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_full_disk_only_costs_a_compilation(toy):
    with full_disk():
        first = toy.run()
    assert [path.stat().st_size for path in toy.cached] == [100]
    assert [first, toy.run(), toy.run()] == [(1234, COMPILED), (1234, COMPILED), (1234, LOADED)]


def test_a_file_that_cannot_be_opened_only_costs_a_compilation(toy):
    """A folder stands in its place, which stops root too."""
    toy.run()
    (path,) = toy.cached
    path.unlink()
    path.mkdir()
    assert toy.run() == (1234, COMPILED)
