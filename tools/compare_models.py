"""How own models fare against learning alone on public data, for docs/internals/accuracy.md.

    python tools/compare_models.py DATA [first] [last]

DATA holds `beijing/`, `purpleair/` and `telosb/`. The shared model is the central solution, which
every update heads for. The constants in pdsgd_core/own_model.py were chosen on the first half of
the problems. Do not tune them on the last.
"""

import csv
import math
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdsgd.plan.learning import build_learning
from pdsgd.plan.own_models import OwnStates
from pdsgd.scenario.loading import load_scenario
from pdsgd.summary.baselines import last_value_loss, local_loss, own_models_loss
from pdsgd.text import three_digits
from pdsgd_core.central import solve

SITES = {
    "PurpleAir": ("purpleair/daily.csv", "sensor_index", "DAILY"),
    "TelosB": ("telosb/data.csv", "mote_id", "reading"),
    "Beijing": ("beijing/*.csv", "station", None),
}
BEIJING_READINGS = ["PM10", "SO2", "NO2", "CO", "O3", "TEMP", "PRES", "DEWP", "RAIN", "WSPM"]
HOLDOUT, FEW = 0.2, 1 / 20


class Case(NamedTuple):
    site: str
    target: str
    features: list[str]
    ahead: int = 0
    lags: dict[str, list[int]] | None = None
    time_of_day: bool = False

    def __str__(self):
        if self.ahead:
            return f"{self.site}, {self.target} {self.ahead} ahead"
        return f"{self.site}, {self.target}"

    def problem(self, data):
        pattern, node_column, time_column = SITES[self.site]
        return {
            "kind": "linear",
            "data": str(data / pattern),
            "node_column": node_column,
            "time_column": time_column,
            "target": self.target,
            "features": self.features,
            "ahead": self.ahead,
            "lags": self.lags or {},
            "time_of_day": self.time_of_day,
            "holdout": HOLDOUT,
            "min_rows": 1,
        }


HALVES = {
    "first": [
        Case("PurpleAir", "conc", ["A_B_Avg", "humidity_a", "temp_Celsius"]),
        Case("TelosB", "humidity", ["temperature"]),
        Case("Beijing", "PM2.5", BEIJING_READINGS),
        Case("Beijing", "O3", ["TEMP", "NO2", "WSPM"], time_of_day=True),
        Case("Beijing", "TEMP", ["DEWP", "PRES", "WSPM", "O3"]),
        Case("Beijing", "TEMP", [], 3, {"TEMP": [0, 1, 21]}),
        Case("Beijing", "PM2.5", ["WSPM"], 1, {"PM2.5": [0, 1, 2]}),
        Case("TelosB", "temperature", [], 12, {"temperature": [0, 1, 12]}),
    ],
    "last": [
        Case("PurpleAir", "conc", ["humidity_a", "temp_Celsius"], 1, {"A_B_Avg": [0, 1]}),
        Case("TelosB", "humidity", ["temperature"], 12, {"humidity": [0, 1, 12]}),
        Case("Beijing", "NO2", ["CO", "O3", "PM2.5", "WSPM"]),
        Case("Beijing", "PM10", ["PM2.5", "WSPM", "DEWP"]),
        Case("Beijing", "CO", ["PM2.5", "NO2", "SO2", "TEMP"]),
        Case("Beijing", "DEWP", ["TEMP", "PRES", "RAIN", "WSPM"]),
        Case("Beijing", "O3", ["TEMP"], 6, {"O3": [0, 1, 18]}, time_of_day=True),
        Case("Beijing", "WSPM", [], 1, {"WSPM": [0, 1], "PRES": [0, 3]}, time_of_day=True),
    ],
}


def misses(problem):
    """Root-mean-square errors, with each node scored on its own held-out rows."""
    learning = build_learning(load_scenario({"problem": problem}), None)
    optimum = learning.solution.optimum
    shared = np.tile(optimum, (len(learning.objectives), 1))
    alone = [solve([own], optimum.size).optimum for own in learning.objectives]
    losses = {
        "alone": local_loss(learning, alone),
        "shared": local_loss(learning, shared),
        "own": own_models_loss(learning, shared, OwnStates(learning, shared)),
        "last": last_value_loss(learning.kept_readings),
    }
    return {who: math.sqrt(loss) for who, loss in losses.items() if loss is not None}


def with_few_rows(case, data, scratch):
    """About the same rows are held out, and only the latest twentieth of the others is left."""
    pattern, node_column, _ = SITES[case.site]
    part = HOLDOUT + FEW * (1 - HOLDOUT)
    span = case.ahead + max(map(max, (case.lags or {}).values()), default=0)
    by_node = defaultdict(list)
    for path in sorted(data.glob(pattern)):
        with path.open(newline="") as file:
            header, *rows = csv.reader(file)
        for row in rows:
            by_node[row[header.index(node_column)]].append(row)
    with (scratch / "few.csv").open("w", newline="") as file:
        latest = (own[-round(part * len(own)) - span :] for own in by_node.values())
        csv.writer(file).writerows([header, *(row for own in latest for row in own)])
    features = [name for name in case.features if name != "RAIN"]  # none fell in those days
    keys = {"data": str(scratch / "few.csv"), "holdout": HOLDOUT / part, "features": features}
    return case.problem(data) | keys


def compared(case, data, scratch):
    """The error of learning alone, and each column's error relative to it on the same rows."""
    every, few = case.problem(data), with_few_rows(case, data, scratch)
    one, own, few_one, few_own = (
        misses(problem | {"intercept": intercept})
        for problem in (every, few)
        for intercept in ("shared", "own")
    )
    columns = {
        "Last reading": (one, "last"),
        "One model": (one, "shared"),
        "Own intercept": (own, "shared"),
        "Own models": (one, "own"),
        "Both": (own, "own"),
        "Few rows: own models": (few_one, "own"),
        "Few rows: both": (few_own, "own"),
    }
    ratios = {
        column: found[who] / found["alone"] if who in found else None
        for column, (found, who) in columns.items()
    }
    return one["alone"], ratios


def show(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def show_table(halves, data, scratch):
    tables = {
        half: {str(case): compared(case, data, scratch) for case in HALVES[half]} for half in halves
    }
    columns = list(next(iter(tables[halves[0]].values()))[1])
    show("Problem", "Alone", *columns)
    show("---", *["---:"] * (1 + len(columns)))
    for half, table in tables.items():
        for name, (alone, ratios) in table.items():
            show(name, three_digits(alone), *(f"{r:.3f}" if r else "" for r in ratios.values()))
        by_column = [[ratios[column] for _, ratios in table.values()] for column in columns]
        for label, summarise in (("geometric mean", statistics.geometric_mean), ("worst", max)):
            cells = (f"**{summarise(each):.3f}**" if all(each) else "" for each in by_column)
            show(f"**{half.capitalize()} half, {label}**", "", *cells)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        show_table(sys.argv[2:] or list(HALVES), Path(sys.argv[1]), Path(folder))
