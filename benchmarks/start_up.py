"""Whole commands in wall time: the quickest against a bare import of NumPy, and the report."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from tempfile import TemporaryDirectory

from benchmarks.measure import Figure, median_seconds

_ONE_ROUND = "--set=rounds=1", "--set=crypto.mode=modelled"


def figures() -> Iterator[Figure]:
    with TemporaryDirectory() as scratch:
        run = "-m", "pdsgd", "run", "--no-report"
        quick = {
            "numpy": _python(scratch, "-c", "import numpy"),
            "help": _python(scratch, "-m", "pdsgd", "--help"),
            "round": _python(scratch, *run, *_ONE_ROUND),
        }
        # First runs leave bytecode, kernels and a list of fonts.
        _python(scratch, *run, "--set=rounds=6", "--out=warm")()
        _python(scratch, "-m", "pdsgd", "report", "warm")()
        quick["round"]()
        slow = {
            "run": _python(scratch, *run, "--out=default"),
            "report": _python(scratch, "-m", "pdsgd", "report", "default"),
        }
        times_s = median_seconds(quick, 7, time.perf_counter)
        times_s |= median_seconds(slow, 1, time.perf_counter)
    for work, against, ours, theirs, target in (
        ("`pdsgd --help`", "`import numpy`", "help", "numpy", 3),
        ("A one-round `modelled` run, no report", "`import numpy`", "round", "numpy", None),
        ("`pdsgd report` on the default run", "that run", "report", "run", None),
    ):
        note = f"{1e3 * times_s[ours]:,.0f} against {1e3 * times_s[theirs]:,.0f} ms"
        ratio = times_s[ours] / times_s[theirs]
        yield Figure(f"{work}, wall time", against, ratio, target, True, note)


def _python(folder: str, *words: str) -> Callable[[], object]:
    """With bytecode kept between runs, as an installed package has it."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *words]
    return lambda: subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, check=True
    )
