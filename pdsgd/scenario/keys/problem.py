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
    """The paper's made-up problem, a regression on your data, or a gradient given from Python."""
    dimension: int = Field(default=2, ge=1, le=MAX_DIMENSION)
    """For estimation and custom: the number of unknowns."""
    heterogeneity: float = Field(default=0.0, ge=0, le=1e6)
    """For estimation: the spread of each node's own true parameter."""
    data: str | None = None
    """For linear and logistic: a file of readings, or a glob."""
    node_column: Name | None = None
    """The column that names the node. Unset: a node a file, or one file's rows dealt in turn."""
    features: Names | None = None
    """The columns to learn from. Unset: every other numeric column."""
    target: Name | None = None
    """The column to predict."""
    intercept: Literal["shared", "own"] = "shared"
    """For linear: one intercept for all nodes, or shared slopes and an intercept for each."""
    ahead: int = Field(default=0, ge=0, le=_FURTHEST)
    """For a forecast: the target is taken this many of the node's readings later."""
    lags: dict[str, Lags] = {}
    """By column, earlier readings to add as features, as in `{ temp = [0, 1, 24] }`."""
    time_of_day: bool = False
    """Add the sine and cosine of the time of day as features."""
    missing: Names = []
    """Values that mean "no reading", beyond the usual spellings."""
    valid: dict[str, Range] = {}
    """By column, the least and greatest real reading, as in `{ temp = [-40, 85] }`."""
    min_rows: int | None = Field(default=None, ge=1)
    """Nodes with fewer usable rows are left out. Unset: each must have one."""
    max_damaged: float = Field(default=DAMAGED_SHARE, ge=0, le=1)
    """The share of a file's lines that may be dropped as damaged. 0: none, not even the last."""
    columns: Names | None = None
    """The name of every column, in order, for files with no header."""
    name_column: Name | None = None
    """In a long table, the column that says what each value is. Unset: detected."""
    value_column: Name | None = None
    """In a long table, the column of values. Unset: known by its name."""
    time_column: Name | None = None
    """The column of times, for joining readings or a forecast. Unset: known by its name."""
    time_tolerance_s: float | None = Field(default=None, ge=0, le=1e9)
    """A node's readings this near share a row. Unset: 0.4 of their interval, up to 60."""
    decimal: Literal[".", ","] | None = None
    """The data's decimal mark. Unset: detected."""
    encoding: str | None = None
    """The data's text encoding, such as "cp1251". Unset: detected."""
    sample_interval_s: Seconds | None = None
    """Each node gets its rows one at a time, this far apart. Under sums there is then one sum each
    timing.retrain_s, which is a day unless set."""
    made_up_rows: int | None = Field(default=None, ge=2, le=1_000_000)
    """For linear, in place of `data`: make up this many rows a node, of `dimension` features x1,
    x2 and so on, and a target y. `heterogeneity` is the spread of the nodes' offsets."""
    holdout: float = Field(default=0.0, ge=0, lt=1)
    """The share of each node's rows, its last, that is kept out of learning to judge it by."""
    regularization: float = Field(default=0.0, ge=0, le=1e6)
    """ω in the penalty ω‖x‖², on the scaled coefficients and not on the intercept."""
    batch_size: int = Field(default=32, ge=1, le=100_000)
    """Samples drawn, with replacement, for each of SGD's gradients."""
