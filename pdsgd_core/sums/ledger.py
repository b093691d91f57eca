"""What the collector keeps from sum to sum, and how an opened sum changes it."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.solver import Fit, expected_fall, feature_variances, penalised_log_loss, solve

MOST_NEWTON_STEPS = 20
_SMALL_FALL = 1e-5  # of the loss. The step that follows leaves about its square
_NO_LOSS = 1e-4  # classes that can be separated have no optimum to stop at


@dataclass
class Ledger:
    committee: int
    model: bytes  # in the data's units
    ended: int = 0  # the last sum that is over
    finished: bool = False
    converged: bool = False
    counted: list[int] = field(default_factory=list)  # in that sum, if it was opened
    batch: int = 0  # the latest that a keeper was asked about,
    fixed_set: bytes = b""  # and the nodes and salts that it was asked about
    failures: int = 0  # in a row, since then
    opened: int = 0
    variances: list[float] = field(default_factory=list)
    total: list[float] = field(default_factory=list)  # of the moments, as they fade
    total_weight: float = 0.0
    best_weights: list[float] = field(default_factory=list)  # of Newton's models so far
    best_loss: float = inf

    def learn(self, roster: Roster, mean: Floats, nodes: int) -> Fit:
        """Take in a plausible sum."""
        self.opened += 1
        if roster.memory is not None:
            mean = self._fade_in(roster.memory, mean, nodes)
        if not self.variances or roster.loss != "logistic":
            self.variances = feature_variances(roster, mean).tolist()
        fit = solve(roster, mean, np.array(self.variances))
        if roster.takes_newton_steps:
            fit = fit._replace(weights=self._newton_step(roster, mean, fit.weights))
        else:
            self.finished, self.converged = roster.memory is None, True
        self.model = roster.in_data_units(fit.weights).astype(">f8").tobytes()
        return fit

    def _fade_in(self, memory: float, mean: Floats, nodes: int) -> Floats:
        old = memory * np.reshape(self.total, mean.shape) if self.total else 0.0
        total, self.total_weight = old + nodes * mean, memory * self.total_weight + nodes
        self.total = total.ravel().tolist()
        return total / self.total_weight

    def _newton_step(self, roster: Roster, mean: Floats, proposed: Floats) -> Floats:
        weights = roster.scaled(np.frombuffer(self.model, ">f8").astype(np.float64))
        loss = penalised_log_loss(roster, mean, weights, np.array(self.variances))
        self.finished = self.opened >= MOST_NEWTON_STEPS
        if loss > self.best_loss * (1 + _SMALL_FALL):  # the last step overshot
            best = np.array(self.best_weights)
            return best if self.finished else (best + weights) / 2
        self.best_weights, self.best_loss = weights.tolist(), loss
        is_near = expected_fall(mean, proposed - weights) <= _SMALL_FALL * loss
        self.converged = is_near or loss < _NO_LOSS
        self.finished |= self.converged
        return proposed
