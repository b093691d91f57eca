"""Baselines: other ways for each node to predict, each scored on its own readings."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pdsgd.plan.learning import Learning
from pdsgd.plan.own_models import OwnStates
from pdsgd.readers.readings import Readings
from pdsgd.records.model import OwnIntercept
from pdsgd_core.arrays import Floats
from pdsgd_core.central import LARGEST_ERROR, solve
from pdsgd_core.objectives import Regression


def local_loss(learning: Learning, states: Iterable[Floats]) -> float:
    """With a state for each node, on its own held-out rows."""
    assert learning.scaling
    held = learning.held_out
    with np.errstate(over="ignore", invalid="ignore"):
        losses = [held[node].loss(state) for node, state in enumerate(states) if node in held]
        return float(np.fmin(np.mean(losses) * learning.scaling.target_spread**2, LARGEST_ERROR))


def own_models_loss(learning: Learning, shared: Floats, own: OwnStates) -> float:
    """`shared` has every node's copy of the shared state. A logistic node uses that as it is."""
    if learning.regressions[0].logistic:
        return local_loss(learning, shared)
    return local_loss(learning, (own[node].state for node in range(len(shared))))


def last_value_loss(readings: Readings) -> float | None:
    """Of repeating the latest reading. None if that is no forecast, or there never was one."""
    by_node = zip(readings.last_values or (), readings.targets, strict=False)
    misses = [(last - targets)[np.isfinite(last)] for last, targets in by_node]
    with np.errstate(over="ignore"):
        losses = [np.mean(each**2) for each in misses if len(each)]
    return min(float(np.mean(losses)), LARGEST_ERROR) if losses else None


def with_own_intercepts(learning: Learning) -> OwnIntercept:
    """What the central fit and the constant would score if each node centred its rows."""
    assert learning.scaling
    learnt, unit = learning.regressions, learning.scaling.target_spread**2
    centred = [_centred(each, each) for each in learnt]
    optimum = solve(centred, learning.solution.optimum.size).optimum
    test_sets = [_centred(rows, learnt[node]) for node, rows in learning.held_out.items()]

    def loss(state: Floats) -> float:
        return unit * float(np.mean([each.loss(state) for each in test_sets or centred]))

    return {"central": loss(optimum), "constant": loss(np.zeros_like(optimum))}


def _centred(objective: Regression, of: Regression) -> Regression:
    means = np.append(0.0, of.rows[:, 1:].mean(axis=0))
    return replace(
        objective, rows=objective.rows - means, targets=objective.targets - of.targets.mean()
    )
