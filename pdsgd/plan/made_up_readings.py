"""Readings for pricing a deployment before there are any. They say nothing of real accuracy.

Each feature has a daily and a yearly cycle, weather that all nodes share, and noise of its own. The
target is linear in them, with slopes that drift over the year and an offset for each node.
"""

from pathlib import Path

import numpy as np

from firmware_sim.hardware.battery import DAY_S, YEAR_DAYS
from pdsgd.readers.readings import Readings
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.errors import InputError
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws

TARGET = "y"
_MOST_VALUES = 50_000_000
_USUAL_INTERVAL_S = 600.0
_SEED = 0  # like a file, they are the same for every seed
_FEATURE_NOISE, _TARGET_NOISE, _DRIFT = 0.02, 0.3, 0.3


def make_up_readings(problem: Problem, nodes: int) -> Readings:
    rows, width = problem.made_up_rows or 0, problem.dimension
    if (
        problem.data
        or problem.kind != "linear"
        or problem.ahead
        or problem.lags
        or problem.time_of_day
    ):
        raise InputError(
            'problem.made_up_rows is for problem.kind = "linear", with no problem.data and no'
            " forecast. Remove it, or the keys that conflict with it."
        )
    if nodes * rows * (width + 1) > _MOST_VALUES:
        raise InputError(
            f"{nodes * rows * (width + 1):,} made-up values are past the limit of"
            f" {_MOST_VALUES:,}. Lower problem.made_up_rows or topology.nodes."
        )
    days = np.arange(rows)[:, None] * (problem.sample_interval_s or _USUAL_INTERVAL_S) / DAY_S
    common = SeededDraws(_SEED, NETWORK)
    daily, yearly, stormy, drifting = common.uniforms(Purpose.SENSING, 0, 4 * width).reshape(4, -1)
    weather = sum(
        np.sin(2 * np.pi * (days / length + phase))
        for length, phase in ((1, daily), (YEAR_DAYS, yearly), (3 + 9 * stormy, daily))
    )
    slopes = 1 + _DRIFT * np.sin(2 * np.pi * (days / YEAR_DAYS + drifting))
    features, targets = [], []
    for node in range(nodes):
        draws = SeededDraws(_SEED, node)
        noise = draws.normals(Purpose.NOISE, rows * (width + 1)).reshape(rows, -1)
        features.append(weather + _FEATURE_NOISE * noise[:, 1:])
        offset = problem.heterogeneity * draws.normals(Purpose.TRUTH, 1)
        targets.append((slopes * features[-1]).sum(axis=1) + offset + _TARGET_NOISE * noise[:, 0])
    names, node_ids = [f"x{axis + 1}" for axis in range(width)], [*map(str, range(nodes))]
    return Readings(node_ids, names, features, targets, nodes * rows, 0, [Path("made-up rows")], [])
