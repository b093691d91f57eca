"""The quickest commands in wall time, against a bare import of NumPy."""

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
        quick["round"]()  # which leaves bytecode and kernels
        times_s = median_seconds(quick, 7, time.perf_counter)
    for work, name, target in (
        ("`pdsgd --help`", "help", 3),
        ("A one-round `modelled` run, no report", "round", None),
    ):
        ours_s, numpy_s = times_s[name], times_s["numpy"]
        note = f"{1e3 * ours_s:,.0f} against {1e3 * numpy_s:,.0f} ms"
        yield Figure(f"{work}, wall time", "`import numpy`", ours_s / numpy_s, target, True, note)


def _python(folder: str, *words: str) -> Callable[[], object]:
    """With bytecode kept between runs, as an installed package has it."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *words]
    return lambda: subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, check=True
    )
