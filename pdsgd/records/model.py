"""The model that was fitted to the user's data."""

from typing import Literal, NotRequired, TypedDict

from pdsgd.plan.objectives import Coefficients, ScalingConstants


class Fit(Coefficients):
    loss: float


class Holdout(TypedDict):
    rows: int
    worst_node: float
    median_node: float
    central: float
    alone: float
    """Mean loss of fits to each node's rows alone. `alone_on_own_rows` scores each on its own
    held-out rows only"""
    alone_on_own_rows: float
    own_models: NotRequired[float]
    """Scored likewise: each node's final model (not in hybrid runs), and `last_value`"""
    last_value: NotRequired[float]
    constant: float


class OwnIntercept(TypedDict):
    central: float
    constant: float


class Precision(TypedDict):
    worst_node: float | None
    central: float | None
    constant: float


class Model(Fit):
    target: str
    worst_node_loss: float
    median_node_loss: float
    constant_loss: float
    """The best constant's loss. Compare `worst_node_loss`, `median_node_loss` and, for a forecast
    that repeats the latest reading, `last_value_loss`"""
    last_value_loss: NotRequired[float]
    intercepts: NotRequired[Literal["shared", "own"]]
    """`problem.intercept`. With `"own"`, `intercept` is for a node with average readings"""
    with_own_intercept: NotRequired[OwnIntercept]
    """For linear: the `central` and `constant` losses with an intercept per node, on any held-out
    rows"""
    blend_multiply_adds: NotRequired[int]
    """The most work to compute a node's own model. It is not priced"""
    holdout: NotRequired[Holdout]
    """With `problem.holdout`: losses on the held-out `rows`, for the `worst_node`, `median_node`,
    `central` fit and best `constant`"""
    average_precision: NotRequired[Precision]
    """For logistic, on any held-out rows: `worst_node`, `central` and `constant` (the share of
    positives)"""
    central: Fit
    """The central fit: `intercept`, `coefficients` and `loss`"""
    scaling: ScalingConstants
    """The public `mean` and `spread` that standardise the `target` and `features`"""


class DataRead(TypedDict):
    rows_read: int
    rows_dropped: int
    made_up: NotRequired[bool]
