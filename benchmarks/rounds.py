"""Encrypted rounds on one core against phe and sf-heu, and the memory of their tables.

Our side is the product: whole rounds through the emulator, with messages, seals and energy.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from statistics import median

from benchmarks.measure import Figure, median_seconds
from benchmarks.paillier_peers import PEERS, paper_round
from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.method import Method
from pdsgd.emulation.rounds import emulate
from pdsgd.methods import prepare
from pdsgd.methods.gossip.nodes import make_ciphers
from pdsgd.scenario.loading import load_scenario

_ROWS = [  # the exchange, the dimension and each peer's target
    ("paper", 2, {"phe": 12, "sf-heu": 1.7}),
    ("settled", 2, {"phe": 28, "sf-heu": 5.5}),
    ("settled", 64, {"phe": 200, "sf-heu": 1.7}),
]
_ROUNDS_A_TURN = 12  # a whole number of rotas
_TURNS, _SLOW_TURNS = 5, 1  # phe needs over ten seconds for a round at d=64
_MANY_NODES = 100


def method_with(keys: dict[str, object]) -> Method:
    """Five nodes and six edges, with the tables of a run of 1,000 rounds."""
    usual = {"rounds": 1000, "topology.kind": "paper", "crypto.cores": 1}
    return prepare(load_scenario(None, usual | keys))


def between_turns(method: Method, turns: int, pause: Callable[[], object]) -> list[float]:
    """Our seconds a round in each turn. Set-up and a first turn are left out, as is `pause`."""
    times_s: list[float] = []
    began_s = 0.0

    def watch(record, history) -> bool:
        nonlocal began_s
        if record.number % _ROUNDS_A_TURN or len(times_s) == turns:
            return False
        assert not record.missed_deadlines
        if began_s:
            times_s.append((time.process_time() - began_s) / _ROUNDS_A_TURN)
        if len(times_s) == turns:
            return True
        pause()
        began_s = time.process_time()
        return False

    emulate(deploy(method), watch)
    assert len(times_s) == turns
    return times_s


def round_figure(exchange: str, dimension: int, name: str, target: float) -> Figure:
    work = f"Encrypted round, d={dimension}, `{exchange}`"
    if not find_spec(PEERS[name].module):
        return Figure(work, name, None, target)
    method = method_with({"algorithm.exchange": exchange, "problem.dimension": dimension})
    keys = [PEERS[name](method.algorithm.layout) for _ in method.edges]
    rival = {name: partial(paper_round, keys, method.edges, dimension)}
    turns = _SLOW_TURNS if name == "phe" and dimension > 2 else _TURNS
    theirs: list[float] = []
    ours = between_turns(method, turns, lambda: theirs.append(median_seconds(rival, 1)[name]))
    ours_s, theirs_s = median(ours), median(theirs)
    note = f"{1000 * ours_s:,.1f} ms against {1000 * theirs_s:,.1f}"
    return Figure(work, name, theirs_s / ours_s, target, note=note)


def memory_figure() -> Figure:
    work, against = f"Resident tables of {_MANY_NODES} `real` nodes", "`crypto.table_memory_mb`"
    if sys.platform != "linux":
        return Figure(work, against, None, 1, at_most=True, note="needs Linux")
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:  # it has no freed memory to reuse
        used_mb, budget_mb = fresh.submit(_table_memory_mb).result()
    note = f"{used_mb:.0f} of {budget_mb} MiB, keys included"
    return Figure(work, against, used_mb / budget_mb, 1, at_most=True, note=note)


def _table_memory_mb() -> tuple[float, int]:
    def resident_mb() -> float:
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20

    # So long a run would take far larger tables if it were allowed to.
    keys = {"rounds": 100_000, "topology.kind": "ring", "topology.nodes": _MANY_NODES}
    method = method_with(keys)
    make_ciphers(method_with({"rounds": 1}))  # loads whatever code tables need
    before_mb = resident_mb()
    ciphers = make_ciphers(method)
    assert len(ciphers) == _MANY_NODES
    return resident_mb() - before_mb, method.scenario.crypto.table_memory_mb


def figures() -> Iterator[Figure]:
    for exchange, dimension, targets in _ROWS:
        for name, target in targets.items():
            yield round_figure(exchange, dimension, name, target)
    yield memory_figure()
