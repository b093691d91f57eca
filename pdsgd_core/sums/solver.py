"""From the nodes' mean moments to a model."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdsgd_core.arrays import Floats
from pdsgd_core.sums.moments import LOSS_SCALE, RESPONSE_SCALE
from pdsgd_core.sums.roster import Roster

_DOUBLE_ERROR = 1e-15  # relative, of a node's own arithmetic
_FLAT = 1e-10  # a correlation matrix's eigenvalue under this counts as zero
_LOST, _COARSE = 0.3, 3e-3  # rounding errors, as shares of the variance in a direction
_INVOLVED = 0.01  # of a direction's squared length


class Fit(NamedTuple):
    weights: Floats  # on the scaled columns
    undetermined: list[str]  # columns that are constant or collinear
    coarse: list[str]  # those whose range is so wide that rounding shows


def is_plausible(roster: Roster, mean: Floats, weight: float = 1.0) -> bool:
    """Whether any rows could have these moments. They were rounded at this mean `weight`."""
    if roster.loss == "linear" and abs(mean[0, 0] - 1) > _DOUBLE_ERROR:
        return False
    size = len(mean) - (roster.loss == "logistic")
    errors = _rounding_errors(roster, mean, weight)[:size]
    matrix = mean[:size, :size] + np.diag(size * errors)
    if (matrix.diagonal() <= 0).any():
        return False
    spreads = np.sqrt(matrix.diagonal())
    return bool(np.linalg.eigvalsh(matrix / np.outer(spreads, spreads))[0] > -_FLAT)


def feature_variances(roster: Roster, mean: Floats) -> Floats:
    """The variances that scale the penalty. For log loss they are right only at a zero model."""
    if not roster.has_intercept:
        return roster.half_ranges[:-1] ** -2.0  # 1 in the data's units
    means = mean[0, 1:-1] / mean[0, 0]
    return np.asarray(np.maximum(mean.diagonal()[1:-1] / mean[0, 0] - means**2, 0))


def solve(
    roster: Roster, mean: Floats, variances: Floats, start: Floats, weight: float = 1.0
) -> Fit:
    """Least squares. If singular, the weights nearest to `start` in standardised units."""
    logistic, first = roster.loss == "logistic", int(roster.has_intercept)
    matrix, errors = mean.copy(), _rounding_errors(roster, mean, weight)[first:]
    if logistic:
        matrix[:, -1] *= RESPONSE_SCALE
    means = np.zeros(len(mean) - first)
    if first:  # centring takes the intercept out
        corner = max(matrix[0, 0], roster.words.steps[0] ** 2)
        means = matrix[0, 1:] / corner
        matrix = matrix[1:, 1:] - corner * np.outer(means, means)
        of_means = roster.words.steps[0] * np.abs(means)
        errors += of_means * (of_means + 2 * roster.words.steps[1:]) / weight
    ridge = (1 + logistic) * roster.regularization * variances
    names = [column.name for column in roster.columns]
    covariance, slopes = matrix[:-1, :-1] + np.diag(ridge), start[first:]
    fit = _least_squares(covariance, matrix[:-1, -1] - covariance @ slopes, errors[:-1], names)
    slopes = slopes + fit.weights
    if not logistic and errors[-1] > _COARSE * matrix[-1, -1]:
        fit.coarse.append(names[-1])
    if not first:
        return fit._replace(weights=slopes)
    return fit._replace(weights=np.append(means[-1] - means[:-1] @ slopes, slopes))


def penalised_log_loss(roster: Roster, mean: Floats, weights: Floats, variances: Floats) -> float:
    """The loss at `weights`, which must be those that the moments were taken at."""
    return float(LOSS_SCALE * mean[-1, -1] + roster.regularization * variances @ weights[1:] ** 2)


def expected_fall(mean: Floats, step: Floats) -> float:
    """The decrease in log loss that Newton's quadratic approximation predicts."""
    return float(step @ mean[:-1, :-1] @ step / 2)


def rounding_of_fall(roster: Roster, weights: Floats, step: Floats) -> float:
    """The error of `expected_fall`, from the rounding of the Hessian in the gradient."""
    steps = roster.words.steps[:-1]
    return float((np.abs(step) @ steps) * (np.abs(weights) @ steps) / 2)


def _rounding_errors(roster: Roster, mean: Floats, weight: float) -> Floats:
    """The rounding error of each entry on the diagonal."""
    return np.asarray(roster.words.steps**2 / weight + _DOUBLE_ERROR * np.abs(mean.diagonal()))


def _least_squares(covariance: Floats, moments: Floats, errors: Floats, names: list[str]) -> Fit:
    varies = _LOST * covariance.diagonal() > errors
    spreads = np.sqrt(covariance.diagonal()[varies])
    correlation = covariance[np.ix_(varies, varies)] / np.outer(spreads, spreads)
    sizes, directions = np.linalg.eigh(correlation)
    noise = (errors[varies] / spreads**2) @ directions**2
    known = (sizes > _FLAT) & (_LOST * sizes > noise)
    along = (moments[varies] / spreads) @ directions[:, known] / sizes[known]
    slopes = np.zeros(len(moments))
    slopes[varies] = directions[:, known] @ along / spreads

    def involved(chosen: NDArray[np.bool_], constants: bool) -> list[str]:
        found = np.full(len(moments), constants)
        found[varies] = (directions[:, chosen] ** 2).sum(axis=1) > _INVOLVED
        return [names[column] for column in np.flatnonzero(found)]

    return Fit(slopes, involved(~known, True), involved(known & (noise > _COARSE * sizes), False))
