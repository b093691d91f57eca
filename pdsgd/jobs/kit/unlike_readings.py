"""Whether an owner's readings are like those that the job was planned for, column by column."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdsgd.jobs.kit.stored import Strict
from pdsgd.plan.objectives import Scaling, valid_range
from pdsgd.readers.names import quote
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice

UNLIKE = "unlike-readings"  # these are refused
_ODD = "odd-readings"  # and these only slow the learning, or drop some rows

_MOST_OUTSIDE = 0.2  # of a column's readings
_FINEST = 2.0**-12  # of a range; rounding to 2^-16 of it then shifts a variance by a percent
_FEWEST_ROWS_TO_JUDGE = 20
# Gossip's steps are sized for columns of unit spread about zero. Each pair is the paper's limit
# for a warning and for a refusal; docs/reference/deployment.md has what they do to the model.
_OFFSET_SPREADS, _TIMES_WIDER, _TIMES_NARROWER = (0.75, 1.25), (2.0, 2.5), (1.4, 1.75)


class Span(Strict):
    """Of one column, over the sample as a whole and over each of its nodes."""

    means: tuple[float, float]
    spreads: tuple[float, float]


Spans = list[Span]  # of the features, and then the target


class Sample(NamedTuple):
    """What gossip was planned for."""

    spans: Spans
    tolerance: int  # the algorithm's


def spans_of(scaling: Scaling, tables: Sequence[Floats]) -> Spans:
    """Each table has a node's features and then its target."""
    means = [np.append(scaling.feature_means, scaling.target_mean)]
    spreads = [np.append(scaling.feature_spreads, scaling.target_spread)]
    means += [table.mean(axis=0) for table in tables]
    spreads += [table.std(axis=0) for table in tables]
    return [
        Span(means=(min(mean), max(mean)), spreads=(min(spread), max(spread)))
        for mean, spread in zip(np.transpose(means), np.transpose(spreads), strict=True)
    ]


def against_ranges(
    path: Path, table: Floats, names: Sequence[str], problem: Problem, is_rounded: bool
) -> Iterator[Notice]:
    """`table` still has the rows that lie outside. `is_rounded`: to a share of each range."""
    for name, values in zip(names, table.T, strict=True):
        if not (valid := valid_range(problem, name)):
            continue
        (low, high), seen = valid, f"{values.min():.4g} to {values.max():.4g}"
        column, planned = f"{path}: {quote(name)}", f"problem.valid's {low:g} to {high:g}"
        if (outside := ((values < low) | (values > high)).mean()) > _MOST_OUTSIDE:
            yield Notice(
                UNLIKE,
                f"{column} runs from {seen}, and {outside:.0%} of it lies outside {planned}, so"
                " those rows would be dropped. Convert it to the others' unit, or have the"
                " organiser widen the range.",
            )
        elif is_rounded and 0 < values.std() < _FINEST * (high - low):
            yield Notice(
                _ODD,
                f"{column} runs only from {seen}, in {planned}. If it is in another unit than the"
                " others', convert it, or it will spoil the model.",
            )


def against_sample(
    path: Path, table: Floats, names: Sequence[str], problem: Problem, sample: Sample
) -> Iterator[Notice]:
    columns = list(zip(names, table.T, sample.spans, strict=True))
    for name, values, span in columns[: -1 if problem.kind == "logistic" else None]:
        mean, spread, (least, most) = values.mean(), values.std(), span.spreads
        offset = max(span.means[0] - mean, mean - span.means[1]) / most
        can_judge = len(values) >= _FEWEST_ROWS_TO_JUDGE and spread > 0
        findings = [
            (offset * (problem.intercept == "shared") / sample.tolerance, _OFFSET_SPREADS),
            ((spread / most) ** (1 / sample.tolerance), _TIMES_WIDER),
            ((least / spread) ** (1 / sample.tolerance) if can_judge else 0.0, _TIMES_NARROWER),
        ]
        passed = max(sum(value > limit for limit in limits) for value, limits in findings)
        if passed:
            harm = "may learn slowly" if passed == 1 else "would end far from the right model"
            yield Notice(
                _ODD if passed == 1 else UNLIKE,
                f"{path}: {quote(name)} is {mean:.4g} ± {spread:.3g} here, but was provisioned as"
                f" {_range(span.means)} ± {_range(span.spreads)}. The stepsize assumes that, so"
                f" the nodes {harm}. Convert it to the same unit, or provision again from a"
                ' sample of real readings, or with algorithm.update = "sums", which needs none.',
            )


def _range(ends: tuple[float, float]) -> str:
    low, high = (f"{end:.3g}" for end in ends)
    return low if low == high else f"({low} to {high})"
