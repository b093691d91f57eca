"""Each node's personalised model, made from the shared one after the last round."""

from pdsgd.plan.learning import Learning
from pdsgd.plan.objectives import Coefficients, Scaling
from pdsgd_core.arrays import Floats
from pdsgd_core.objectives import Regression
from pdsgd_core.own_model import Blend, blend, fold_moments


class OwnModel(Coefficients):
    strength_rows: float
    """How many of its own rows the shared slopes counted as"""


def blended(objective: Regression, shared: Floats) -> Blend:
    """For a linear problem. Moments are not sufficient statistics for a logistic one."""
    folds = fold_moments(objective.rows, objective.targets)
    return blend(folds, shared, objective.regularization)


class OwnStates(dict[int, Blend]):
    """Each linear node's own model, in its own scaling. One not given is blended from its rows."""

    def __init__(self, learning: Learning, shared: Floats) -> None:
        self._objectives, self._shared = learning.regressions, shared

    def __missing__(self, node: int) -> Blend:
        self[node] = blended(self._objectives[node], self._shared[node])
        return self[node]


def own_model(own: Blend, scaling: Scaling) -> OwnModel:
    """`scaling` is the node's own, by which its objective was made."""
    return {**scaling.model(own.state), "strength_rows": own.strength}
