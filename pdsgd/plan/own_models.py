"""What a node makes of the shared model once the rounds are over."""

from pdsgd.plan.objectives import Coefficients, Scaling
from pdsgd_core.arrays import Floats
from pdsgd_core.objectives import Regression
from pdsgd_core.own_model import Blend, blend, fold_moments


class OwnModel(Coefficients):
    strength_rows: float
    """How many of its own rows the shared slopes counted as"""


def blended(objective: Regression, shared: Floats) -> Blend:
    """For a linear problem. Moments cannot stand for the rows of a logistic one."""
    folds = fold_moments(objective.rows, objective.targets)
    return blend(folds, shared, objective.regularization)


def own_model(objective: Regression, shared: Floats, scaling: Scaling) -> OwnModel:
    """`scaling` is the node's own, by which its objective was made."""
    state, strength = blended(objective, shared)
    return {**scaling.model(state), "strength_rows": strength}
