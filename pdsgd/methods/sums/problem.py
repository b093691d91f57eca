"""Converts between the nodes' models, in the data's units, and the states that score a run."""

from dataclasses import replace

import numpy as np

from pdsgd.plan.learning import Learning
from pdsgd.plan.objectives import Scaling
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


def as_state(learning: Learning, own_intercepts: bool, model: Floats) -> Floats:
    if not (scaling := learning.scaling):
        return model
    state = scaling.state(model)
    if own_intercepts:
        state[0] = 0.0
    return state


def with_the_collectors_penalty(learning: Learning, problem: Problem) -> Learning:
    """A penalty is on standardised features, whose spread a sum gives with nodes weighted alike.

    Weighting by rows would take a second sum, whose difference from the first could show a node.
    """
    if not (problem.regularization and (scaling := learning.scaling)):
        return learning
    features = [each.rows[:, 1:] for each in learning.regressions]
    centre = np.mean([rows.mean(axis=0) for rows in features], axis=0)
    spreads = np.sqrt(np.mean([np.square(rows - centre).mean(axis=0) for rows in features], axis=0))

    def rescaled(objective: Regression) -> Regression:
        return replace(objective, rows=objective.rows / np.append(1.0, spreads))

    def widened(each: Scaling) -> Scaling:
        return replace(each, feature_spreads=each.feature_spreads * spreads)

    objectives = [*map(rescaled, learning.regressions)]
    return replace(
        learning,
        scaling=widened(scaling),
        node_scalings=[*map(widened, learning.node_scalings)],
        objectives=objectives,
        solution=solve(objectives, learning.solution.optimum.size),
        held_out={node: rescaled(each) for node, each in learning.held_out.items()},
    )
