"""From guesses and truths to scores."""

import numpy as np
from numpy.typing import ArrayLike

from pdsgd.methods.gossip.audit.findings import describe
from pdsgd.records.audit import Attack, SeriesPoint
from pdsgd_core.arrays import Floats

_SERIES_POINTS = 20


def describe_errors(name: str, errors: Floats, scored: slice, blind: float = 1.0) -> Attack:
    """`errors` has a row a target and a column a round. A blind guess of zero scores 1."""
    series: list[SeriesPoint] = []
    if (rounds := errors.shape[1]) > 1:
        ends = np.unique(np.rint(np.geomspace(1, rounds, _SERIES_POINTS)).astype(int)).tolist()
        spans = zip([0, *ends], ends, strict=False)
        series = [{"round": end, "score": median(errors[:, start:end])} for start, end in spans]
    samples = int(np.isfinite(errors[:, scored]).sum())
    return describe(name, median(errors[:, scored]), blind, samples, series)


def relative_errors(found: Floats, true: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(np.linalg.norm(found - true, axis=-1) / np.linalg.norm(true, axis=-1))


def best_blind(true: Floats, *guesses: Floats) -> float:
    """The error of whichever blind guess does best, zero included."""
    errors = (median(relative_errors(guess, true)) for guess in guesses)
    return min([1.0, *(error for error in errors if error is not None)])


def median(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else None


def mean(values: ArrayLike) -> float | None:
    return float(np.mean(np.asarray(values))) if np.size(values) else None
