"""The keys under [problem]."""

from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
)

from pdsgd.readers.limits import DAMAGED_SHARE
from pdsgd.scenario.keys.limits import (
    MAX_DIMENSION,
)
from pdsgd.scenario.keys.section import Name, Names, Seconds, Section, one_as_list


def _pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("it must be two numbers, [low, high], under the column's name in quotes")
    return value


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("the lower number must come first")
    return bounds


Range = Annotated[tuple[float, float], BeforeValidator(_pair), AfterValidator(_ordered)]

_FURTHEST = 1_000_000  # readings, back or ahead


def _lags(value: object) -> object:
    if isinstance(value, dict):
        raise ValueError("it must be a list, such as [0, 1], under the column's name in quotes")
    return one_as_list(value)


def _counting_back(lags: list[int]) -> list[int]:
    if not lags or min(lags) < 0 or max(lags) > _FURTHEST:
        raise ValueError(f"it must count readings back, from 0 to {_FURTHEST:,}, as [0, 1] does")
    return lags


Lags = Annotated[list[int], BeforeValidator(_lags), AfterValidator(_counting_back)]


class Problem(Section):
    """What the nodes learn."""

    kind: Literal["estimation", "linear", "logistic", "custom"] = "estimation"
    """The paper's synthetic problem, a regression on your data, or a gradient from Python."""
    dimension: int = Field(default=2, ge=1, le=MAX_DIMENSION)
    """For estimation and custom: the number of unknowns."""
    heterogeneity: float = Field(default=0.0, ge=0, le=1e6)
    """For estimation: the spread of the nodes' true parameters."""
    data: str | None = None
    """For linear and logistic: a file of readings, or a glob."""
    node_column: Name | None = None
    """The column of node ids. Unset: one node per file, or one file's rows dealt round-robin."""
    features: Names | None = None
    """The columns to learn from. Unset: every other numeric column."""
    target: Name | None = None
    """The column to predict."""
    intercept: Literal["shared", "own"] = "shared"
    """For linear: one intercept for all nodes, or one each."""
    ahead: int = Field(default=0, ge=0, le=_FURTHEST)
    """The forecast horizon, in readings."""
    lags: dict[str, Lags] = {}
    """Earlier readings to add as features, as in `{ temp = [0, 1, 24] }`."""
    time_of_day: bool = False
    """Add the time of day's sine and cosine as features."""
    missing: Names = []
    """Extra values that mean "no reading"."""
    valid: dict[str, Range] = {}
    """Valid ranges by column, as in `{ temp = [-40, 85] }`."""
    min_rows: int | None = Field(default=None, ge=1)
    """Leave out nodes with fewer usable rows. Unset: each needs one."""
    max_damaged: float = Field(default=DAMAGED_SHARE, ge=0, le=1)
    """The fraction of a file's lines that may be dropped as damaged. 0: not even the last line."""
    columns: Names | None = None
    """All column names, for files with no header."""
    name_column: Name | None = None
    """A long table's column of quantity names. Unset: detected."""
    value_column: Name | None = None
    """A long table's column of values. Unset: detected."""
    time_column: Name | None = None
    """The column of times, for joins and forecasts. Unset: detected."""
    time_tolerance_s: float | None = Field(default=None, ge=0, le=1e9)
    """Join a node's readings within this time. Unset: 0.4 of their interval, at most 60."""
    decimal: Literal[".", ","] | None = None
    """The data's decimal mark. Unset: detected."""
    encoding: str | None = None
    """The data's text encoding, such as "cp1251". Unset: detected."""
    sample_interval_s: Seconds | None = None
    """Stream each node's rows at this interval. Sums then run every timing.retrain_s, or else
    daily."""
    made_up_rows: int | None = Field(default=None, ge=2, le=1_000_000)
    """For linear, instead of `data`: synthetic rows per node, with `dimension` features x1, x2… and
    target y. `heterogeneity` spreads the nodes' offsets."""
    holdout: float = Field(default=0.0, ge=0, lt=1)
    """The last fraction of each node's rows, held out for scoring."""
    regularization: float = Field(default=0.0, ge=0, le=1e6)
    """ω in the penalty ω‖x‖² on the scaled coefficients, intercept excluded."""
    batch_size: int = Field(default=32, ge=1, le=100_000)
    """Samples per SGD gradient, drawn with replacement."""
