"""The rounds and joules that each update needs on public data, for docs/internals/algorithm.md.

    python tools/compare_updates.py DATA [rounds] [loss]

DATA holds `beijing/` and `telosb/`. A run is done when its worst node stays within 1% of the
central loss.
"""

import csv
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pdsgd
from pdsgd.text import joules

READINGS = ["PM10", "SO2", "NO2", "CO", "O3", "TEMP", "PRES", "DEWP", "RAIN", "WSPM"]
SEEDS = range(1, 6)
SGD_ROUNDS = 3000
WITH_OFFSETS = {"algorithm.update": "primal-dual"}
WITHOUT_OFFSETS = WITH_OFFSETS | {"algorithm.offset": 0}
LOSSES = {
    "Nothing": {},
    "30% on the way up": {"link.drop_up": 0.3},
    "30% each way": {"link.drop": 0.3},
    "90% on the way down to one node": {"link.node.Dongsi.drop_down": 0.9},
}


class Case(NamedTuple):
    problem: str
    keys: dict
    target_rounds: int | None  # what the tests hold it to

    def __str__(self):
        return f"{self.problem}, {'without' if self.keys is WITHOUT_OFFSETS else 'with'} offsets"


CASES = [
    Case("Beijing", WITHOUT_OFFSETS, 40),
    Case("Beijing", WITH_OFFSETS, 100),
    Case("Beijing by temperature", WITH_OFFSETS, 120),
    Case("TelosB", WITHOUT_OFFSETS, 60),
    Case("TelosB", WITH_OFFSETS, None),
]


def problems(data, scratch):
    """Each one's keys. The second deals the first one's rows to 12 nodes, from cold to warm."""
    columns, rows = ["PM2.5", *READINGS], []
    for path in sorted((data / "beijing").glob("*.csv")):
        with path.open(newline="") as file:
            rows += [[row[name] for name in columns] for row in csv.DictReader(file)]
    rows = sorted((row for row in rows if "NA" not in row), key=lambda row: float(row[6]))
    with (scratch / "dealt.csv").open("w", newline="") as file:
        dealt = ([f"{12 * place // len(rows):02}", *row] for place, row in enumerate(rows))
        csv.writer(file).writerows([["station", *columns], *dealt])

    def problem(kind, path, node_column, target, features):
        keys = {"kind": kind, "data": str(path), "node_column": node_column, "target": target}
        return {f"problem.{key}": value for key, value in (keys | {"features": features}).items()}

    air, motes = ("station", "PM2.5", READINGS), ("mote_id", "label", ["humidity", "temperature"])
    return {
        "Beijing": problem("linear", data / "beijing" / "*.csv", *air),
        "Beijing by temperature": problem("linear", scratch / "dealt.csv", *air),
        "TelosB": problem("logistic", data / "telosb" / "data.csv", *motes),
    }


def run(keys, rounds, seed):
    quick = {"crypto.mode": "modelled", "output.compare": False, "rounds": rounds, "seed": seed}
    return pdsgd.run(None, keys | quick, report=False).summary


def worst(keys, rounds, seeds):
    """The slowest seed's rounds and energy, or lower bounds if a seed did not converge."""
    summaries = [run(keys, rounds, seed) for seed in seeds]
    if unfinished := [each for each in summaries if not each["to_answer"]]:
        spent_j = rounds * unfinished[0]["per_round"]["energy_j"]["mean"]
        return f"over {rounds:,}", f"over {joules(spent_j)}"
    slowest = max((each["to_answer"] for each in summaries), key=lambda each: each["rounds"])
    return f"{slowest['rounds']:,}", joules(slowest["energy_j"])


def show(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def show_rounds(keys):
    show("Problem", "Update", "Rounds", "With Paillier", "Sealed")
    show("---", "---", "---:", "---:", "---:")
    for name, problem in keys.items():
        show(name, "SGD", *worst(problem, SGD_ROUNDS, SEEDS[:1]), "not run")
        for case in (each for each in CASES if each.problem == name):
            rounds, paillier_j = worst(problem | case.keys, 150, SEEDS)
            _, sealed_j = worst(problem | case.keys | {"algorithm.exchange": "sealed"}, 150, SEEDS)
            show("", f"Primal-dual{str(case).removeprefix(name)}", rounds, paillier_j, sealed_j)


def show_loss(keys):
    show("Packets lost", "`deployed`", "`lockstep`")
    show("---", "---:", "---:")
    for name, loss in LOSSES.items():
        paced = ({"timing.pacing": pacing} | loss for pacing in ("deployed", "lockstep"))
        show(name, *(worst(keys["Beijing"] | WITH_OFFSETS | each, 400, SEEDS)[0] for each in paced))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for table in sys.argv[2:] or ("rounds", "loss"):
            {"rounds": show_rounds, "loss": show_loss}[table](
                problems(Path(sys.argv[1]), Path(scratch))
            )
