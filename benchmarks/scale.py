"""How time and memory grow with nodes and rounds. Each `pdsgd run` has a process of its own."""

import json
import multiprocessing
import time
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.measure import Figure
from pdsgd.cli.main import main

_DEGREE = 4
_ROUNDS = 4  # a whole turn of the rota, after which nodes take no more memory


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float


def cost(nodes: int, rounds: int) -> Cost:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure, (nodes, rounds))


def _measure(nodes: int, rounds: int) -> Cost:
    _run(nodes=5, rounds=50)  # loading the program would flatter the larger run
    began_s = time.process_time()
    _run(nodes, rounds)
    cpu_s = time.process_time() - began_s
    # Linux only. getrusage would count the memory of the process that started this one.
    peak_kb = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return Cost(cpu_s, peak_kb * 1024 / 1e6)


def _run(nodes: int, rounds: int) -> None:
    keys = {
        "crypto.mode": "modelled",
        "topology.degree": _DEGREE,
        "topology.nodes": nodes,
        "rounds": rounds,
    }
    with TemporaryDirectory() as out, redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        main(["run", "--no-report", "--out", out, *(f"--set={k}={v}" for k, v in keys.items())])
        assert json.loads((Path(out) / "summary.json").read_text())["rounds"] == rounds


def figures() -> Iterator[Figure]:
    before, large, after = (cost(nodes, _ROUNDS) for nodes in (1_000, 10_000, 1_000))
    small = Cost(*map(fmean, zip(before, after, strict=True)))  # the machine's speed drifts
    yield _time(f"10,000 nodes of degree 4, {_ROUNDS} rounds", "1,000 nodes", small, large, 11)
    note = f"{large.peak_mb:.0f} MB"
    yield Figure("10,000 nodes, peak memory", "1 GB", large.peak_mb / 1000, 1, True, note)
    short, long = cost(5, 300), cost(5, 3_000)
    yield _time("3,000 rounds, 5 nodes", "300 rounds", short, long, 13)
    note = f"{long.peak_mb:.0f} against {short.peak_mb:.0f} MB"
    yield Figure("3,000 rounds, peak memory", "300 rounds", long.peak_mb / short.peak_mb, note=note)


def _time(work: str, against: str, small: Cost, large: Cost, target: float) -> Figure:
    note = f"{large.cpu_s:.3g} against {small.cpu_s:.3g} s"
    return Figure(f"{work}, time", against, large.cpu_s / small.cpu_s, target, True, note)
