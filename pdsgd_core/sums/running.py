"""A node whose readings keep coming. It holds running moments, and no rows."""

from dataclasses import dataclass

import numpy as np

from pdsgd_core.actions import Work
from pdsgd_core.arrays import Floats
from pdsgd_core.own_model import FOLDS, fold_moments
from pdsgd_core.pacing import PacedAction
from pdsgd_core.sums.folds import Folds
from pdsgd_core.sums.moments import Batch, centred, mean_moments, scale_rows
from pdsgd_core.sums.roster import Roster
from pdsgd_core.workload import Task


@dataclass
class SavedMoments:
    waiting: list[list[float]]  # summed over the rows that are in no batch yet
    waiting_rows: int
    folds: list[list[list[float]]]
    batches: int
    clipped: list[int]


class RunningMoments:
    """Each row goes into one sum. A linear node also keeps it in a fold, for a model of its own."""

    def __init__(self, roster: Roster) -> None:
        assert roster.memory is not None
        self.clipped = [0] * len(roster.columns)
        self._roster, self._memory = roster, roster.memory
        size = roster.dimension + 1
        self._batch, self._rows = np.zeros((size, size)), 0
        self._folds, self._batches = np.zeros((FOLDS, size, size)), 0

    def add(self, features: Floats, targets: Floats, model: Floats) -> None:
        """Log loss is expanded at the model that the node now holds."""
        rows, clipped = scale_rows(self._roster, features, targets)
        self.clipped = [old + new for old, new in zip(self.clipped, clipped, strict=True)]
        self._batch += len(rows) * mean_moments(self._roster, rows, model)
        self._rows += len(rows)
        if self._roster.loss == "linear" and not self._batches:
            # Cross-validation needs several folds, so the first batch is split over all of them.
            self._folds += fold_moments(rows[:, :-1], rows[:, -1])

    def take(self, actions: list[PacedAction]) -> Batch | None:
        """The rows since the last call, if there were any."""
        if not self._rows:
            return None
        actions.append(Work(Task.ADD_ROWS, self._rows))
        moments, rows = self._batch / self._rows, self._rows
        if self._roster.loss == "linear":
            if self._batches:
                self._folds *= self._memory
                self._folds[self._batches % FOLDS] += self._batch
            self._batches += 1
            actions.append(Work(Task.BLEND, 1))
        self._batch, self._rows = np.zeros_like(moments), 0
        if self._roster.own_intercepts:
            moments = centred(moments, Folds(self._roster, self._folds).scaled_means)
        return Batch(moments, rows)

    def checkpoint(self) -> SavedMoments:
        waiting, folds = self._batch.tolist(), self._folds.tolist()
        return SavedMoments(waiting, self._rows, folds, self._batches, list(self.clipped))

    def restore(self, saved: SavedMoments) -> None:
        """Raises ValueError if they are of other columns."""
        self._batch = np.reshape(saved.waiting, self._batch.shape)
        self._folds = np.reshape(saved.folds, self._folds.shape)
        self._rows, self._batches, self.clipped = saved.waiting_rows, saved.batches, saved.clipped

    @property
    def waiting_rows(self) -> int:
        """How many are in no batch yet."""
        return self._rows

    @property
    def folds(self) -> Folds | None:
        """None for log loss, and before its first rows."""
        return Folds(self._roster, self._folds) if self._folds[:, 0, 0].any() else None
