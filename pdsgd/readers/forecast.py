"""What problem.ahead, problem.lags and problem.time_of_day make of the columns."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pdsgd.readers.clock import Times
from pdsgd.readers.layouts.joining import Indices
from pdsgd.readers.names import quote
from pdsgd.readers.nodes import Mask
from pdsgd.readers.request import TIME_OF_DAY, Request, lag_name
from pdsgd.readers.series import Series
from pdsgd.readers.sheet import check_extent
from pdsgd.readers.table import Table
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice

_DAY_S = 86_400
EARLIEST_DATE_S = 1e8  # 1973; a smaller number is a counter or an uptime


@dataclass(frozen=True)
class Examples:
    """By row of the files: what is to be predicted, and from what. NaN marks a missing value."""

    targets: Floats
    features: dict[str, Floats]
    times_s: Floats | None = None
    last_values: Floats | None = None  # for a forecast, the target's latest reading
    out_of_reach: Mask | None = None  # rows that no forecast could use, even if all were complete
    interval_s: float | None = None  # for a forecast with times, the usual one between readings
    notices: list[Notice] = field(default_factory=list)

    def in_order(self, rows: Indices) -> Indices:
        return rows if self.times_s is None else rows[self.times_s[rows].argsort(kind="stable")]


def check_lags(table: Table, request: Request) -> None:
    """Refuse a feature that would duplicate the target or another feature."""
    target = table.find(request.target)
    taken = {(table.find(name), 0): "problem.features" for name in request.features or ()}
    for name, lags in request.lags.items():
        column = table.require(name, "problem.lags")
        for lag in lags:
            feature = f"{table.path}: {quote(lag_name(name, lag))} (problem.lags) is"
            if request.is_for_learning and (column, lag, request.ahead) == (target, 0, 0):
                raise InputError(
                    f"{feature} the very reading that is to be predicted. Set problem.ahead = 1,"
                    " or start its lags from 1."
                )
            if (column, lag) in taken:
                raise InputError(f"{feature} already in {taken[column, lag]}. Give it once.")
            taken[column, lag] = "problem.lags"
    for name in request.built_features:
        if name in (request.features or ()):
            raise InputError(
                f"{table.path}: column {quote(name)} has the name of a feature that is built from"
                " problem.lags or problem.time_of_day. Take it out of problem.features."
            )


def with_time_of_day(pattern: Path, examples: Examples, times: Times | None) -> Examples:
    if times is None or not (times.times_s >= EARLIEST_DATE_S).any():
        raise InputError(
            f"{pattern} has no times of day, which problem.time_of_day needs. Set"
            " problem.time_column to times such as 2024-02-01T16:32:22, or seconds since 1970."
        )
    angles = 2 * np.pi * (times.times_s % _DAY_S) / _DAY_S
    # Rounded, so that noon and midnight have the same sine.
    waves = zip(TIME_OF_DAY, (np.sin(angles).round(12), np.cos(angles).round(12)), strict=True)
    return replace(examples, features=examples.features | dict(waves))


def as_forecast(
    pattern: Path,
    request: Request,
    examples: Examples,
    lagged: dict[str, Floats],
    owners: NDArray[np.int32],
    invalid: Mask,
    target_lag: int | None,
) -> Examples:
    """`lagged` has the columns of problem.lags. `target_lag` is the target's least among them."""
    check_extent(pattern, len(owners), len(owners) * len(request.built_features))
    series = Series(pattern, owners, examples.times_s)
    back = max((max(lags) for lags in request.lags.values()), default=0)
    out_of_reach = series.out_of_reach(back, request.ahead)
    if (out_of_reach | (owners < 0)).all():
        cure = (
            "Lower problem.lags or problem.ahead" if request.is_for_learning else "Give more rows"
        )
        raise InputError(
            f"{pattern}: no node has the {back + request.ahead + 1:,} readings that one row of the"
            f" forecast spans. {cure}, or check problem.node_column."
        )
    targets, features = np.where(invalid, np.nan, examples.targets), dict(examples.features)
    for name, lags in request.lags.items():
        values = np.where(invalid, np.nan, lagged[name])
        features |= {lag_name(name, lag): series.shifted(values, -lag) for lag in lags}
    age = 0 if request.ahead else target_lag
    return replace(
        examples,
        targets=series.shifted(targets, request.ahead),
        features=features,
        last_values=None if age is None else series.latest(targets, age),
        out_of_reach=out_of_reach,
        interval_s=series.interval_s,
        notices=list(series.notices()),
    )
