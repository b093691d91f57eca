"""The model that was fitted to the user's data, beside simple baselines."""

import numpy as np

from pdsgd.emulation.history import History
from pdsgd.plan.learning import Learning
from pdsgd.plan.own_models import OwnStates
from pdsgd.plan.pooled_loss import LabelledRows, PooledLoss
from pdsgd.records.accuracy import Accuracy
from pdsgd.records.model import Holdout, Model, Precision
from pdsgd.scenario.keys.problem import Problem
from pdsgd.summary.baselines import (
    last_value_loss,
    local_loss,
    own_models_loss,
    with_own_intercepts,
)
from pdsgd_core.arrays import Floats
from pdsgd_core.central import solve
from pdsgd_core.objectives import Regression
from pdsgd_core.own_model import blend_multiply_adds

_LEAST_PROBABILITY = 1e-12  # keeps the odds finite


def describe_model(
    learning: Learning, problem: Problem, history: History, own: OwnStates, accuracy: Accuracy
) -> Model:
    states = history.states[history.judged]
    scaling, loss, optimum = learning.scaling, learning.loss, learning.solution.optimum
    assert scaling and loss
    objectives = learning.regressions
    mean_state, constant = states.mean(axis=0), _best_constant(objectives)
    mean = scaling.model(mean_state)
    model: Model = {
        "target": str(problem.target),
        "intercept": mean["intercept"],
        "coefficients": mean["coefficients"],
        "loss": loss.of(mean_state),
        "worst_node_loss": accuracy["worst_node_loss"],
        "median_node_loss": accuracy["median_node_loss"],
        "constant_loss": loss.of(constant),
        "central": {**scaling.model(optimum), "loss": loss.central},
        "scaling": scaling.constants(),
        "intercepts": problem.intercept,
    }
    test_sets = list(learning.held_out.values()) or objectives
    if learning.held_out:
        loss = PooledLoss(test_sets, optimum, scaling.target_spread**2)
        model["holdout"] = _holdout(learning, loss, states, constant)
        if len(history.nodes) == len(objectives):  # a hybrid run does not see its outside nodes
            model["holdout"]["own_models"] = own_models_loss(learning, history.states, own)
    if objectives[0].logistic:
        losses = loss.scored(states)
        worst = states[max(losses, key=losses.__getitem__)]
        model["average_precision"] = _precision(LabelledRows(test_sets), worst, optimum)
    else:
        _add_linear_baselines(model, learning, problem)
    return model


def _add_linear_baselines(model: Model, learning: Learning, problem: Problem) -> None:
    assert learning.readings
    most_rows = max(map(len, learning.readings.targets))
    model["blend_multiply_adds"] = blend_multiply_adds(most_rows, learning.solution.optimum.size)
    if problem.intercept == "shared":
        model["with_own_intercept"] = with_own_intercepts(learning)
    if (learnt := last_value_loss(learning.readings)) is not None:
        model["last_value_loss"] = learnt
    if learning.kept_readings and (kept := last_value_loss(learning.kept_readings)) is not None:
        model["holdout"]["last_value"] = kept


def _best_constant(objectives: list[Regression]) -> Floats:
    state = np.zeros(objectives[0].rows.shape[1])
    state[0] = np.mean([each.targets.mean() for each in objectives])
    if objectives[0].logistic:
        chance = np.clip(state[0], _LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
        state[0] = np.log(chance / (1 - chance))
    return state


def _holdout(learning: Learning, loss: PooledLoss, states: Floats, constant: Floats) -> Holdout:
    own_fits = np.array([solve([each], constant.size).optimum for each in learning.objectives])
    return {
        "rows": sum(len(each.rows) for each in learning.held_out.values()),
        "worst_node": loss.worst(states),
        "median_node": loss.median(states),
        "central": loss.central,
        "alone": loss.mean(own_fits),
        "alone_on_own_rows": local_loss(learning, own_fits),
        "constant": loss.of(constant),
    }


def _precision(rows: LabelledRows, worst: Floats, optimum: Floats) -> Precision:
    return {
        "worst_node": rows.average_precision(worst),
        "central": rows.average_precision(optimum),
        "constant": float(rows.weights @ rows.labels),
    }
