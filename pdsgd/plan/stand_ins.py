"""Readings to plan a job with, for nodes whose own readings the organiser never sees."""

import math
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from pdsgd.plan.objectives import load_readings, request_of, valid_range
from pdsgd.readers.readings import Readings
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.errors import InputError
from pdsgd_core.randomness import Purpose, SeededDraws

STORED_ROWS = 1000  # an assumption, which affects only the deadline
_LEAST_ROWS, _MOST_ROWS = 200, 10_000


def placeholders(problem: Problem, node_ids: list[str], rows_a_sum: float | None) -> Readings:
    """Noise across each column's range. It sizes the work, and no constant is taken from it."""
    if not problem.target or problem.features is None:
        raise InputError(
            "No readings are read here, so the columns must be named. Set problem.target and"
            " problem.features."
        )
    names = [*problem.features, *request_of(problem).built_features]
    if not names or len({*names, problem.target}) <= len(names):
        raise InputError("Name one feature or more in problem.features, and no column twice.")
    rows = min(max(math.ceil(rows_a_sum), _LEAST_ROWS), _MOST_ROWS) if rows_a_sum else STORED_ROWS
    ranges = [valid_range(problem, name) or (0, 1) for name in (*names, problem.target)]
    lows, highs = np.transpose(ranges)
    if fixed := [name for name, (low, high) in problem.valid.items() if low == high]:
        raise InputError(f"problem.valid gives {fixed[0]!r} a single value. Widen its range.")
    noise = SeededDraws(0).uniforms(Purpose.NOISE, 0, rows * len(ranges)).reshape(rows, -1)
    table = lows + (highs - lows) * noise
    targets = table[:, -1].round() if problem.kind == "logistic" else table[:, -1]
    features, all_targets = [table[:, :-1]] * len(node_ids), [targets] * len(node_ids)
    return Readings(node_ids, names, features, all_targets, 0, 0, [Path("placeholders")], [])


def from_sample(problem: Problem, node_ids: list[str]) -> Readings:
    """The sample's own nodes stand in for these, in turn if they have other ids."""
    if not problem.data:
        raise InputError(
            "The gossip updates take their scaling and steps from a sample of real readings, which"
            ' becomes public. Set problem.data to one, or set algorithm.update = "sums", which'
            " needs none."
        )
    sample = load_readings(problem, len(node_ids))
    places = list(islice(cycle(range(len(sample.node_ids))), len(node_ids)))
    if set(node_ids) <= set(sample.node_ids):
        places = [*map(sample.node_ids.index, node_ids)]
    return replace(
        sample,
        node_ids=node_ids,
        features=[sample.features[place] for place in places],
        targets=[sample.targets[place] for place in places],
        last_values=None,
    )
