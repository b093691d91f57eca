"""Between the nodes, which work in the data's units, and the states that a run is scored by."""

from dataclasses import replace

import numpy as np

from pdsgd.plan.learning import Learning
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.central import solve
from pdsgd_core.objectives import Estimation, Regression


def rows_of(learning: Learning, node: int) -> tuple[Floats, Floats]:
    """Its features and targets."""
    if readings := learning.readings:
        return readings.features[node], readings.targets[node]
    objective = learning.objectives[node]
    assert isinstance(objective, Estimation)
    return objective.sensing, objective.measurements.mean(axis=0)


def as_state(learning: Learning, model: Floats) -> Floats:
    if not (scaling := learning.scaling):
        return model
    at_mean = model[0] + model[1:] @ scaling.feature_means - scaling.target_mean
    return np.append(at_mean, model[1:] * scaling.feature_spreads) / scaling.target_spread


def with_the_collectors_penalty(learning: Learning, problem: Problem) -> Learning:
    """A penalty is on standardised features, whose spread a sum gives with nodes weighted alike.

    Weighting by rows would take a second sum, whose difference from the first could show a node.
    """
    readings, scaling = learning.readings, learning.scaling
    if not (problem.regularization and readings and scaling):
        return learning
    centre = np.mean([rows.mean(axis=0) for rows in readings.features], axis=0)
    squares = [np.square(rows - centre).mean(axis=0) for rows in readings.features]
    ratios = scaling.feature_spreads / np.sqrt(np.mean(squares, axis=0))

    def rescaled(objective: Regression) -> Regression:
        return replace(objective, rows=objective.rows * np.append(1.0, ratios))

    objectives = [rescaled(each) for each in learning.objectives if isinstance(each, Regression)]
    return replace(
        learning,
        scaling=replace(scaling, feature_spreads=scaling.feature_spreads / ratios),
        objectives=objectives,
        solution=solve(objectives, learning.solution.optimum.size),
        held_out={node: rescaled(each) for node, each in learning.held_out.items()},
    )
