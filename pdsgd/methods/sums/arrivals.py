"""Rows that reach a node one at a time, each scored before training on it (prequentially)."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from firmware_sim.testbed.faults import Fault
from pdsgd.plan.learning import Learning
from pdsgd_core.arrays import Floats
from pdsgd_core.own_model import Blend
from pdsgd_core.pacing import PacedAction
from pdsgd_core.sums.folds import Folds
from pdsgd_core.sums.ledger import Ledger
from pdsgd_core.sums.messages import unpack_model
from pdsgd_core.sums.moments import Batch, mean_moments, scale_rows
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.running import RunningMoments

_LEAST_PROBABILITY = 1e-6  # keeps the log loss of a constant finite


class Scored(NamedTuple):
    """The rows that a node predicted between two sums, under the models that it then held."""

    sum_number: int
    rows: int
    losses: dict[str, float]  # the mean, by predictor


def sums_to_take(rows: int, interval_s: float, period_s: float) -> int:
    """The first sum has the rows of one period, so readings begin that long before it."""
    return int(np.ceil(rows * interval_s / period_s - 1e-9))


class Arrivals(NamedTuple):
    """For each row, the first sum after each of two events."""

    learnt_in: Floats  # its target is read. NaN if the node was off and missed it
    predicted_before: Floats  # its features are read, which for a forecast is earlier


def arrivals_of_rows(
    rows: int, interval_s: float, period_s: float, ahead: int, node: int, faults: Sequence[Fault]
) -> Arrivals:
    periods = (1 + np.arange(rows)) * interval_s / period_s
    times_s, numbers = (periods - 1) * period_s, np.ceil(periods - 1e-9)
    for fault in faults:
        if fault.kind in ("crash", "battery") and node in fault.nodes:
            is_off = (times_s > (fault.start_s or -inf)) & (times_s <= (fault.end_s or inf))
            numbers[is_off] = np.nan
    return Arrivals(numbers, np.ceil(periods - ahead * interval_s / period_s - 1e-9))


class ArrivingRows:
    """Feeds a node's running moments, and records its prediction losses."""

    def __init__(
        self,
        roster: Roster,
        learning: Learning,
        node: int,
        arrivals: Arrivals,
        spreads: Callable[[], Floats],
    ) -> None:
        """`spreads` gives the features' standard deviations, as the node last received them."""
        assert learning.readings
        sum_numbers = arrivals.learnt_in
        readings, is_read = learning.readings, np.isfinite(sum_numbers)
        self.running = RunningMoments(roster)
        # A C node replaces this with its own.
        self.blend: Callable[[Folds, Floats, Floats], Blend] = Folds.own_model
        self.scores: list[Scored] = []
        self.first_sum = int(sum_numbers[is_read][0]) if is_read.any() else None
        self._roster, self._sum_numbers = roster, sum_numbers[is_read]
        self._features, self._targets = (
            readings.features[node][is_read],
            readings.targets[node][is_read],
        )
        self._last_values = readings.last_values[node][is_read] if readings.last_values else None
        self._predicted_before, self._spreads = arrivals.predicted_before[is_read], spreads
        self._taken = self._predicted = 0
        self._alone = Ledger(committee=0, model=bytes(8 * roster.dimension))
        self._target_total = np.zeros(2)  # its decayed sum and count

    @property
    def clipped(self) -> list[int]:
        return self.running.clipped

    @property
    def rows(self) -> tuple[Floats, Floats]:
        """The features and targets of every row that the node is switched on for."""
        return self._features, self._targets

    @property
    def rows_read(self) -> int:
        """How many of those have come."""
        return self._taken

    def catch_up(self, sum_number: int, model: Floats) -> None:
        end = int(np.searchsorted(self._predicted_before, sum_number, side="right"))
        rows, self._predicted = slice(self._predicted, end), end
        if end > rows.start and self._alone.opened:
            self.scores.append(Scored(sum_number, end - rows.start, self._score(rows, model)))
        end = int(np.searchsorted(self._sum_numbers, sum_number, side="right"))
        if end > self._taken:
            rows, self._taken = slice(self._taken, end), end
            self.running.add(self._features[rows], self._targets[rows], model)
            self._learn_alone(rows)

    def take(self, model: Floats, actions: list[PacedAction]) -> Batch | None:
        return self.running.take(actions)

    def digest(self) -> bytes:
        raise NotImplementedError("no row goes into two sums")

    def own_model(self, shared: Floats) -> Blend | None:
        """None for log loss, and before its first rows. With no shared model, it is all its own."""
        if not (folds := self.running.folds):
            return None
        if not shared.any():
            return Blend(self.alone_model, 0.0)
        return self.blend(folds, shared, self._spreads())

    @property
    def alone_model(self) -> Floats:
        return unpack_model(self._alone.model)

    def _learn_alone(self, rows: slice) -> None:
        """The same fit, with the same forgetting, on this node's rows only."""
        roster, targets = self._roster, self._targets[rows]
        scaled, _ = scale_rows(roster, self._features[rows], targets)
        self._alone.learn(roster, mean_moments(roster, scaled, self.alone_model), len(targets))
        self._target_total = (roster.memory or 0) * self._target_total + [
            targets.sum(),
            len(targets),
        ]

    def _score(self, rows: slice, shared: Floats) -> dict[str, float]:
        features, targets = self._features[rows], self._targets[rows]
        logistic, own = self._roster.loss == "logistic", self.own_model(shared)
        if folds := self.running.folds:
            shared = folds.at_home(shared)
        level = self._target_total[0] / self._target_total[1]
        if logistic:
            level = np.log(level + _LEAST_PROBABILITY) - np.log(1 - level + _LEAST_PROBABILITY)
        models = {
            "own_model": own.state if own else shared,
            "shared": shared,
            "alone": self.alone_model,
        }
        guesses = {name: model[0] + features @ model[1:] for name, model in models.items()}
        guesses["constant"] = np.full(len(targets), level)
        if self._last_values is not None and not logistic:
            latest = self._last_values[rows]
            guesses["last_value"] = np.where(np.isfinite(latest), latest, level)

        def loss(guess: Floats) -> float:
            each = np.logaddexp(0, guess) - targets * guess if logistic else (guess - targets) ** 2
            return float(each.mean())

        return {name: loss(guess) for name, guess in guesses.items()}
