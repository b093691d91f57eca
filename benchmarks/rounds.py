"""Encrypted rounds on one core against phe and sf-heu, and where their time and memory go.

Our side is the product: whole rounds through the emulator, with messages, seals and energy.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from statistics import median

from benchmarks.measure import Figure, median_seconds
from benchmarks.paillier_peers import PEERS, paper_round, random_state
from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.rounds import emulate
from pdsgd.methods.gossip.nodes import make_ciphers
from pdsgd.plan.experiment import Experiment, prepare
from pdsgd.scenario.loading import load_scenario

_ROWS = [  # the exchange, the dimension and each peer's target
    ("paper", 2, {"phe": 12, "sf-heu": 1.7}),
    ("settled", 2, {"phe": 28, "sf-heu": 5.5}),
    ("settled", 64, {"phe": 200, "sf-heu": 1.7}),
]
_ROUNDS_A_TURN = 12  # a whole number of rotas
_TURNS, _SLOW_TURNS = 5, 1  # phe needs over ten seconds for a round at d=64
_SAMPLED_ROUNDS = 240
_MANY_NODES = 100


def method_with(keys: dict[str, object]) -> Experiment:
    """Five nodes and six edges, with the tables of a run of 1,000 rounds."""
    usual = {"rounds": 1000, "topology.kind": "paper", "crypto.cores": 1}
    return prepare(load_scenario(None, usual | keys))


def between_turns(method: Experiment, turns: int, pause: Callable[[], object]) -> list[float]:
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
    return _speed_figure(work, name, median(ours), median(theirs), target)


def operation_figures(name: str) -> Iterator[Figure]:
    """One number in one ciphertext, so that neither packing nor the protocol plays a part."""
    if not find_spec(PEERS[name].module):
        yield Figure("Single operations", name, None)
        return
    method = method_with({"problem.dimension": 1})
    edge, values = method.edges[0][0], random_state(1)
    ciphers, peer = make_ciphers(method), PEERS[name](method.algorithm.layout)
    ours, theirs = ciphers[0].encrypt(values), peer.encrypt(values)
    assert ciphers[0].decrypt([ours]) == [peer.decrypt(theirs)] == [values]
    operations = {
        "Encrypt": (partial(ciphers[0].encrypt, values), partial(peer.encrypt, values)),
        "Reply": (
            partial(ciphers[edge.peer].reply, 0, ours, edge.weight, values),
            partial(peer.reply, theirs, edge.weight, values),
        ),
        "Decrypt": (partial(ciphers[0].decrypt, [ours]), partial(peer.decrypt, theirs)),
    }
    for operation, (our_work, their_work) in operations.items():
        times_s = median_seconds({"ours": our_work, name: their_work}, 51)
        yield _speed_figure(f"{operation}, one ciphertext", name, *times_s.values())


def gmp_figure() -> Figure:
    """Linux's perf samples the instruction pointer. Only libgmp's own code counts, not gmpy2's."""
    work, against = "Share of a `real` run's rounds inside GMP, d=2, `settled`", "perf's samples"
    libraries = _sample_libraries() if shutil.which("perf") else []
    if not libraries:
        return Figure(work, against, None, note="needs perf, and leave to use it")
    marks = (
        "/libgmp",
        "/gmpy2.cpython",
        "/perf-",
    )  # the last is perf's name for code made at run time
    inside, wrapper, kernels = (sum(mark in line for line in libraries) for mark in marks)
    note = f"{inside:,} of {len(libraries):,}; {wrapper:,} more in gmpy2, {kernels:,} in kernels"
    return Figure(work, against, inside / len(libraries), note=note)


def _sample_libraries() -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        data, recorders = f"{folder}/samples", []
        record = ["perf", "record", "-qN", "-ecpu-clock", "-F997", f"-p{os.getpid()}", "-o", data]

        def attach() -> None:
            if not recorders:
                recorders.append(subprocess.Popen(record, stderr=subprocess.DEVNULL))
                time.sleep(1)  # a sleeping process yields no samples

        try:
            between_turns(method_with({}), _SAMPLED_ROUNDS // _ROUNDS_A_TURN, attach)
        finally:
            for recorder in recorders:
                recorder.send_signal(signal.SIGINT)
                recorder.wait()
        script = ["perf", "script", "-Fip,dso", "-i", data]
        return subprocess.run(script, capture_output=True, text=True).stdout.splitlines()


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


def _speed_figure(
    work: str, name: str, ours_s: float, theirs_s: float, target: float | None = None
) -> Figure:
    note = f"{1000 * ours_s:,.2f} ms against {1000 * theirs_s:,.2f}"
    return Figure(work, name, theirs_s / ours_s, target, note=note)


def figures() -> Iterator[Figure]:
    for exchange, dimension, targets in _ROWS:
        for name, target in targets.items():
            yield round_figure(exchange, dimension, name, target)
    for name in PEERS:
        yield from operation_figures(name)
    yield gmp_figure()
    yield memory_figure()
