"""The loss of any node's model on all nodes' data, for thousands of models at once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.central import LARGEST_ERROR
from pdsgd_core.objectives import Estimation, Regression

_MOST_PREDICTIONS = 50_000_000  # of rows by logistic models, which take about a second
_SHORTLIST = 16  # models that are scored however many rows there are
_BLOCK = 1 << 18  # predictions held in memory at once


class PooledLoss:
    """The mean of the nodes' mean losses, without any penalty.

    Squared error is quadratic, so its second-order Taylor expansion at `centre` is exact.
    Log loss needs the rows themselves, and there the expansion only picks the models to score.
    """

    def __init__(
        self,
        objectives: Sequence[Regression | Estimation],
        centre: Floats,
        unit: float = 1.0,
        hessian: Floats | None = None,
    ) -> None:
        """`hessian`: the objectives' mean at `centre`, if that has been worked out."""
        plain = [replace(o, regularization=0.0) if o.regularization else o for o in objectives]
        self._centre, self._unit = centre, unit
        self._value = sum(each.loss(centre) for each in plain) / len(plain)
        self._gradient = sum(each.full_gradient(centre) for each in plain) / len(plain)
        if hessian is None or objectives[0].regularization:
            hessian = np.asarray(sum(each.hessian(centre) for each in plain)) / len(plain)
        self._half_hessian = hessian / 2
        logistic = [each for each in plain if isinstance(each, Regression) and each.logistic]
        self._logistic = LabelledRows(logistic) if logistic else None
        self.central = self.of(centre)

    def is_cheap(self, models: int) -> bool:
        return not self._logistic or models * len(self._logistic.labels) <= _MOST_PREDICTIONS

    def of(self, state: Floats) -> float:
        return float(self.of_each(state[None])[0])

    def of_each(self, states: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            losses = self._logistic.losses(states) if self._logistic else self._expansion(states)
            return np.asarray(np.fmin(np.abs(losses) * self._unit, LARGEST_ERROR))

    def scored(self, states: Floats) -> dict[int, float]:
        """Losses by row of `states`: of all, or else of those that are likely to be the worst."""
        rows = list(range(len(states)))
        if not self.is_cheap(len(states)):
            rows = self._likely_order(states)[-_SHORTLIST:]
        return dict(zip(rows, self.of_each(states[rows]).tolist(), strict=True))

    def worst(self, states: Floats) -> float:
        return max(self.scored(states).values())

    def median(self, states: Floats) -> float:
        if self.is_cheap(len(states)):
            return float(np.median(self.of_each(states)))
        return self.of(states[self._likely_order(states)[len(states) // 2]])

    def mean(self, states: Floats) -> float:
        """With too many models, only an evenly spaced sample is scored."""
        while len(states) > _SHORTLIST and not self.is_cheap(len(states)):
            states = states[::2]
        return float(self.of_each(states).mean())

    def excess(self, loss: float) -> float | None:
        """The relative excess over the central loss. None if the central loss is nearly zero."""
        if self.central <= 1e-12 * self._unit:
            return None
        return min(loss / self.central - 1, LARGEST_ERROR)

    def _likely_order(self, states: Floats) -> list[int]:
        with np.errstate(over="ignore", invalid="ignore"):
            return [int(row) for row in np.argsort(self._expansion(states))]

    def _expansion(self, states: Floats) -> Floats:
        gaps = states - self._centre
        return np.asarray(
            self._value + ((gaps @ self._half_hessian + self._gradient) * gaps).sum(axis=1)
        )


class LabelledRows:
    """All nodes' rows of a logistic problem, weighted so that each node counts equally."""

    def __init__(self, objectives: Sequence[Regression]) -> None:
        self.rows = np.concatenate([each.rows for each in objectives])
        self.labels = np.concatenate([each.targets for each in objectives])
        counts = np.array([len(each.rows) for each in objectives])
        self.weights = np.repeat(1 / (len(counts) * counts), counts)
        self._signs = 1 - 2 * self.labels

    def losses(self, states: Floats) -> Floats:
        step, losses = max(1, _BLOCK // len(self.labels)), []
        for first in range(0, len(states), step):
            wrong = states[first : first + step] @ self.rows.T * self._signs
            # As np.logaddexp(0, wrong), in a third of its time.
            losses.append((np.log1p(np.exp(-np.abs(wrong))) + np.maximum(wrong, 0)) @ self.weights)
        return np.concatenate(losses)

    def average_precision(self, state: Floats) -> float | None:
        """Over the positive rows, the share of positives among all that score at least as high."""
        positives = self.weights * self.labels
        if not 0 < self.labels.sum() < len(self.labels):
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            _, ranks = np.unique(-(self.rows @ state), return_inverse=True)
        found, flagged = np.bincount(ranks, positives), np.bincount(ranks, self.weights)
        return float(found @ (found.cumsum() / flagged.cumsum()) / positives.sum())
