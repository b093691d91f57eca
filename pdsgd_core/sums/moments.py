"""What a node contributes: its rows' mean of u uᵀ, where u is 1, the features and the target.

Log loss is expanded at a model, which makes it least squares with a weight for each row.
"""

import hashlib
from typing import NamedTuple, Protocol

import numpy as np

from pdsgd_core.actions import Work
from pdsgd_core.arrays import Floats
from pdsgd_core.pacing import PacedAction
from pdsgd_core.sums.roster import Roster
from pdsgd_core.workload import Task

# Log loss's last column and corner are divided by these, to lie within [-1, 1].
RESPONSE_SCALE, LOSS_SCALE = 2.0, 64.0
_SLACK = 2.0**-42  # of a mean square, so that rounding leaves no variance below zero


class Batch(NamedTuple):
    moments: Floats  # their mean
    rows: int


class Source(Protocol):
    """A node's readings."""

    @property
    def clipped(self) -> list[int]:
        """How many readings of each column lay outside its range."""

    def catch_up(self, sum_number: int, model: Floats) -> None:
        """Take in the readings that have come before this sum, while the node held this model."""

    def take(self, model: Floats, actions: list[PacedAction]) -> Batch | None:
        """The rows for a sum, if there are any. It adds its work to `actions`."""

    def digest(self) -> bytes:
        """A hash of the rows, which salts a job that sums them more than once."""


def scale_rows(roster: Roster, features: Floats, targets: Floats) -> tuple[Floats, list[int]]:
    """Each row's u, and how many readings of each column were clipped to fit."""
    scaled = (np.column_stack([features, targets]) - roster.centres) / roster.half_ranges
    clipped = (np.abs(scaled) > 1 + 1e-12).sum(axis=0)
    ones = np.ones((len(scaled), int(roster.has_intercept)))
    return np.hstack([ones, np.clip(scaled, -1, 1)]), clipped.tolist()


def mean_moments(roster: Roster, rows: Floats, model: Floats) -> Floats:
    if roster.loss != "logistic":
        return np.asarray(rows.T @ rows / len(rows))
    inputs, labels = rows[:, :-1], rows[:, -1]
    scores = inputs @ roster.scaled(model)
    chances = 0.5 + 0.5 * np.tanh(scores / 2)
    weights = chances * (1 - chances)
    responses = (weights * scores + labels - chances) @ inputs / RESPONSE_SCALE
    loss = np.minimum(np.logaddexp(0, scores) - labels * scores, LOSS_SCALE).sum() / LOSS_SCALE
    totals = np.block([[inputs.T * weights @ inputs, responses[:, None]], [responses, loss]])
    return np.asarray(totals / len(rows))


def centred(moments: Floats, means: Floats) -> Floats:
    """Moments about the node's own means. A deviation may reach 2, so it is halved to fit."""
    shift = np.eye(len(means)) / 2
    shift[:, 0], shift[0, 0] = -means / 2, 1.0
    slack = np.diag(np.append(0, _SLACK * moments.diagonal()[1:]))
    return np.asarray(shift @ (moments + slack) @ shift.T)


class StoredRows:
    """Readings that are all there from the start."""

    def __init__(self, roster: Roster, features: Floats, targets: Floats) -> None:
        self._roster = roster
        self._rows, self.clipped = scale_rows(roster, features, targets)

    def catch_up(self, sum_number: int, model: Floats) -> None:
        """Stored rows have no later arrivals."""

    def take(self, model: Floats, actions: list[PacedAction]) -> Batch:
        actions.append(Work(Task.ADD_ROWS, len(self._rows)))
        moments = mean_moments(self._roster, self._rows, model)
        if self._roster.own_intercepts:
            moments = centred(moments, moments[0])
        return Batch(moments, len(self._rows))

    def digest(self) -> bytes:
        """Not priced: firmware has this hash compiled in."""
        return hashlib.sha256(self._rows.tobytes()).digest()
