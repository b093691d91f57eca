"""The model that was fitted to the user's data, beside the simpler ways to predict."""

import numpy as np

from pdsgd.plan.learning import Learning
from pdsgd.plan.pooled_loss import LabelledRows, PooledLoss
from pdsgd.records.accuracy import Accuracy
from pdsgd.records.model import Holdout, Model, Precision
from pdsgd_core.arrays import Floats
from pdsgd_core.central import solve
from pdsgd_core.objectives import Regression

_SUREST = 1e-12  # keeps the odds finite


def describe_model(learning: Learning, target: str, states: Floats, accuracy: Accuracy) -> Model:
    scaling, loss, optimum = learning.scaling, learning.loss, learning.solution.optimum
    assert scaling and loss
    objectives = [each for each in learning.objectives if isinstance(each, Regression)]
    mean_state, constant = states.mean(axis=0), _best_constant(objectives)
    mean = scaling.model(mean_state)
    model: Model = {
        "target": target,
        "intercept": mean["intercept"],
        "coefficients": mean["coefficients"],
        "loss": loss.of(mean_state),
        "worst_node_loss": accuracy["worst_node_loss"],
        "median_node_loss": accuracy["median_node_loss"],
        "constant_loss": loss.of(constant),
        "central": {**scaling.model(optimum), "loss": loss.central},
        "scaling": scaling.constants(),
    }
    judges = list(learning.held_out.values()) or objectives
    if learning.held_out:
        loss = PooledLoss(judges, optimum, scaling.target_spread**2)
        model["holdout"] = _holdout(learning, loss, states, constant, scaling.target_spread**2)
    if objectives[0].logistic:
        losses = loss.scored(states)
        worst = states[max(losses, key=losses.__getitem__)]
        model["average_precision"] = _precision(LabelledRows(judges), worst, optimum)
    return model


def _best_constant(objectives: list[Regression]) -> Floats:
    state = np.zeros(objectives[0].rows.shape[1])
    state[0] = np.mean([each.targets.mean() for each in objectives])
    if objectives[0].logistic:
        chance = np.clip(state[0], _SUREST, 1 - _SUREST)
        state[0] = np.log(chance / (1 - chance))
    return state


def _holdout(
    learning: Learning, loss: PooledLoss, states: Floats, constant: Floats, unit: float
) -> Holdout:
    own_fits = np.array([solve([each], constant.size).optimum for each in learning.objectives])
    at_home = [rows.loss(own_fits[node]) for node, rows in learning.held_out.items()]
    return {
        "rows": sum(len(each.rows) for each in learning.held_out.values()),
        "worst_node": loss.worst(states),
        "median_node": loss.median(states),
        "central": loss.central,
        "alone": loss.mean(own_fits),
        "alone_on_own_rows": unit * float(np.mean(at_home)),
        "constant": loss.of(constant),
    }


def _precision(rows: LabelledRows, worst: Floats, optimum: Floats) -> Precision:
    return {
        "worst_node": rows.average_precision(worst),
        "central": rows.average_precision(optimum),
        "constant": float(rows.weights @ rows.labels),
    }
