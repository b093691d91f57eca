"""The model that was fitted to the user's data."""

from typing import Literal, NotRequired, TypedDict

from pdsgd.plan.objectives import Coefficients, ScalingConstants


class Fit(Coefficients):
    loss: float
    """The mean of the nodes' mean losses: squared error in the target's units, or log loss"""


class Holdout(TypedDict):
    rows: int
    """How many were kept out"""
    worst_node: float
    """The highest loss on them of any node's copy of the shared model"""
    median_node: float
    """The median node's"""
    central: float
    """The central solution's"""
    alone: float
    """The mean over nodes, had each fitted its own rows alone"""
    alone_on_own_rows: float
    """The same, with each of those fits scored only on the rows that its own node kept out"""
    own_models: NotRequired[float]
    """Likewise, of the model that each node ends up using. Not in a hybrid run"""
    last_value: NotRequired[float]
    """Likewise, for a linear forecast, of repeating the target's latest reading"""
    constant: float
    """That of the constant that fits the other rows best"""


class OwnIntercept(TypedDict):
    central: float
    """The central solution's"""
    constant: float
    """That of each node's own mean"""


class Precision(TypedDict):
    worst_node: float | None
    """That of the node with the highest loss. `null` if the rows are all of one class"""
    central: float | None
    """The central solution's"""
    constant: float
    """That of guessing, which is the share of positive rows"""


class Model(Fit):
    target: str
    """The column that is predicted"""
    worst_node_loss: float
    """The highest loss, on all nodes' data, of any one node's copy of the shared model"""
    median_node_loss: float
    """The median node's"""
    constant_loss: float
    """That of the best constant prediction"""
    last_value_loss: NotRequired[float]
    """For a linear forecast: that of repeating the target's latest reading"""
    intercepts: NotRequired[Literal["shared", "own"]]
    """`problem.intercept`. With `"own"`, `intercept` is that of a node with average readings"""
    with_own_intercept: NotRequired[OwnIntercept]
    """For linear: losses had the intercept not been shared, on the rows kept out if any are"""
    blend_multiply_adds: NotRequired[int]
    """For linear: the most work that a node's own model takes, once. It is not priced"""
    holdout: NotRequired[Holdout]
    """With `problem.holdout`: losses on the rows kept out"""
    average_precision: NotRequired[Precision]
    """For logistic: how well positive rows are ranked first, on the rows kept out if any are"""
    central: Fit
    """The central solution's model and loss"""
    scaling: ScalingConstants
    """The public constants by which the data is scaled"""


class DataRead(TypedDict):
    rows_read: int
    """Rows found in the data"""
    rows_dropped: int
    """Those that could not be used"""
    made_up: NotRequired[bool]
    """True with `problem.made_up_rows`"""
