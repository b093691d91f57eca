"""Count the C node's rounds in small sealed runs, and split the cycles among their parts.

Floats in software take a time that depends on the numbers, so each part is a least-squares mean.
tools/count_firmware.py runs this.
"""

import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

import pdsgd
from firmware_sim.hardware.learning import WITH_FPU
from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario

DATA = Path(__file__).parents[1] / "firmware_sim/hardware/data/learning.toml"
BOARDS = {
    "cortex-m0plus": "rp2040",
    "cortex-m3": "cc2538",
    "cortex-m4": "without-fpu",
    WITH_FPU: "nrf52840",
}
PROFILE = 'format = 2\n[boards.without-fpu]\nbase = "nrf52840"\nfloat_cycles = 100\n'
ROUNDS = 10  # enough that starting up, and a first state of zeros, weigh little


class Case(NamedTuple):
    kind: str
    dimension: int
    neighbours: int
    rows: int  # in a pass
    local_steps: int = 0  # 0: SGD
    ring: bool = False  # or else the node is a star's hub, which holds no shares


CASES = (
    Case("linear", 2, 1, 1),
    Case("linear", 2, 6, 1),
    Case("linear", 24, 1, 1),
    Case("linear", 24, 6, 1),
    Case("linear", 3, 2, 200),
    Case("logistic", 16, 2, 100),
    Case("estimation", 4, 3, 16),
    Case("linear", 2, 1, 4, 1),
    Case("linear", 2, 6, 4, 1),
    Case("linear", 24, 1, 4, 1),
    Case("linear", 24, 6, 4, 1),
    Case("linear", 24, 2, 4, 1, ring=True),
    Case("linear", 24, 4, 4, 1, ring=True),
    Case("linear", 2, 2, 4, 30),
    Case("linear", 24, 2, 4, 15),
    Case("linear", 3, 2, 150, 4),
    Case("linear", 20, 2, 80, 3),
    Case("logistic", 4, 2, 120, 4),
)


def scenario_keys(case: Case, folder: Path) -> dict[str, Any]:
    """Writes made-up readings into the folder."""
    nodes = 2 * case.neighbours + 3 if case.ring else case.neighbours + 1
    keys: dict[str, Any] = {
        "rounds": ROUNDS,
        "problem.kind": case.kind,
        "topology.kind": "ring" if case.ring else "star",
        "topology.nodes": nodes,
        "algorithm.exchange": "sealed",
        "radio.mac": "ideal",
        "timing.period_s": 60,
        "output.compare": False,
    }
    if case.ring:
        keys["topology.degree"] = case.neighbours
    if case.local_steps:
        keys |= {"algorithm.update": "primal-dual", "algorithm.local_steps": case.local_steps}
    else:
        keys["problem.batch_size"] = case.rows
    if case.kind == "estimation":
        return keys | {"problem.dimension": case.dimension}
    rows = case.rows if case.local_steps else 40
    table = np.random.default_rng(0).normal(size=(nodes * rows, case.dimension))
    table[:, 0] += table[:, 1]
    if case.kind == "logistic":
        table[:, 0] = table[:, 0] > 0
    header = ",".join(f"x{column}" for column in range(case.dimension))
    np.savetxt(folder / "readings.csv", table, "%.5f", ",", header=header, comments="")
    return keys | {"problem.data": str(folder / "readings.csv"), "problem.target": "x0"}


def count(board: str, case: Case) -> tuple[dict[str, int], float]:
    """The parts of a round, and its cycles."""
    with tempfile.TemporaryDirectory() as name:
        (profile := Path(name) / "boards.toml").write_text(PROFILE, encoding="utf-8")
        keys = scenario_keys(case, Path(name))
        keys |= {"hardware.profiles": [str(profile)], "hardware.board": board}
        workload = prepare(load_scenario(None, keys)).workload(0)
        run = pdsgd.run(None, keys | {"hardware.node.0.firmware": True}, report=False)
    return dict(workload.learning), sum(
        run.summary["nodes"][0]["firmware"]["cycles"].values()
    ) / ROUNDS


def split(counts: list[tuple[dict[str, int], float]]) -> dict[str, float]:
    """The cycles of each part, by least squares on the relative errors."""
    names = list(dict.fromkeys(name for times, _ in counts for name in times))
    shares = np.array([[times.get(name, 0) / cycles for name in names] for times, cycles in counts])
    each = np.linalg.lstsq(shares, np.ones(len(counts)))[0]
    print(f"the worst relative error is {np.abs(shares @ each - 1).max():.0%}")
    return {name: round(float(cycles), 1) for name, cycles in zip(names, each, strict=True)}


def write_learning() -> None:
    data = {build: split([count(board, c) for c in CASES]) for build, board in BOARDS.items()}
    heading = "# Written by tools/count_firmware.py. The cycles of each part of a round's learning."
    DATA.write_text(f"{heading}\n\n{tomli_w.dumps(data)}", encoding="utf-8")
