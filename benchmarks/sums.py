"""How the time of masked sums grows with the nodes. Each `pdsgd.run` has a process of its own."""

import multiprocessing
import time
from collections.abc import Iterator
from statistics import median

import pdsgd
from benchmarks.measure import Figure

_KEYS = {"algorithm.update": "sums", "crypto.mode": "modelled"}
_TURNS = 3


def _cpu_s(nodes: int) -> float:
    pdsgd.run(None, _KEYS)  # loading the program would flatter the larger run
    began_s = time.process_time()
    sums = pdsgd.run(None, _KEYS | {"topology.nodes": nodes}).summary["sums"]
    cpu_s = time.process_time() - began_s
    assert sums["outcomes"] == {"opened": 1} and len(sums["counted"]) == nodes
    assert not sums["without_model"]
    return cpu_s


def figures() -> Iterator[Figure]:
    sizes = 100, 1_000, 10_000
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        taken_s = pool.map(_cpu_s, sizes * _TURNS, chunksize=1)  # the machine's speed drifts
    cpu_s = {nodes: median(taken_s[at :: len(sizes)]) for at, nodes in enumerate(sizes)}
    for nodes in sizes[1:]:
        large_s, small_s = cpu_s[nodes], cpu_s[nodes // 10]
        work, note = f"Masked sums, {nodes:,} nodes, time", f"{large_s:.3g} against {small_s:.3g} s"
        yield Figure(work, f"{nodes // 10:,} nodes", large_s / small_s, 12, True, note)
