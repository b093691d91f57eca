"""What the collector keeps from sum to sum, and how an opened sum changes it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.sums.messages import is_in_set, unpack_model
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.solver import (
    Fit,
    expected_fall,
    feature_variances,
    penalised_log_loss,
    rounding_of_fall,
    solve,
)

Outcome = Literal[
    "opened",
    "too_few",
    "set_incomplete",
    "keepers_silent",
    "other_roster",
    "refused",
    "implausible",
]

MOST_NEWTON_STEPS = 20
_MOST_FAILURES = 3  # consecutive failed sums after a set is fixed
_SMALL_FALL = 1e-5  # relative decrease in loss; the next step leaves about its square
_NO_LOSS = 1e-4  # separable classes have no finite optimum, so stop at this loss


@dataclass
class Ledger:
    committee: int
    model: bytes  # in the data's units
    ended: int = 0  # the last sum that is over
    finished: bool = False
    converged: bool = False
    counted: list[int] = field(default_factory=list)  # in that sum, if it was opened
    batch: int = 1  # the number of the first sum that may open it
    fixed_set: bytes = b""  # its nodes and their salts, once a keeper has been asked about it
    failures: int = 0  # consecutive, since the set was fixed
    opened: int = 0
    variances: list[float] = field(default_factory=list)
    total: list[float] = field(default_factory=list)  # of the moments, with exponential forgetting
    total_weight: float = 0.0
    total_nodes: float = 0.0  # contributions in the total, each with its rounding error
    best_weights: list[float] = field(default_factory=list)  # of Newton's models so far
    best_loss: float | None = None
    undetermined: list[str] = field(default_factory=list)  # by the first of Newton's sums

    def begin(self, number: int) -> None:
        """Mark skipped sums as ended, so that a restart cannot go back to one."""
        if number > self.ended + 1:
            self.ended, self.counted = number - 1, []

    def end(self, roster: Roster, number: int, counted: list[int], outcome: Outcome) -> None:
        """Record the outcome. A batch waits for absent keepers, as a new one would fail too."""
        self.ended, self.counted = number, counted
        waits = ("other_roster",) if roster.memory is None else ("other_roster", "keepers_silent")
        has_failed = bool(self.fixed_set) and outcome not in waits
        self.failures = 0 if counted else self.failures + has_failed
        gives_up = outcome in ("refused", "implausible") or self.failures >= _MOST_FAILURES
        if roster.memory is None:
            self.finished |= gives_up
        elif counted or gives_up:
            self.batch, self.fixed_set, self.failures = number + 1, b"", 0

    def learn(self, roster: Roster, mean: Floats, nodes: int, weight: float = 1.0) -> Fit:
        """Update the model from a plausible sum. `weight` is the mean of its nodes' weights."""
        self.opened += 1
        if roster.memory is not None:
            mean = self._fade_in(roster.memory, mean, nodes, weight)
            weight = self.total_weight / self.total_nodes
        if not self.variances or roster.loss != "logistic":
            self.variances = feature_variances(roster, mean).tolist()
        # Log loss's Hessian shrinks as the weights grow, until rounding hides some directions.
        start = np.zeros(roster.dimension)
        if roster.loss == "logistic":
            start = roster.scaled(unpack_model(self.model))
        fit = solve(roster, mean, np.array(self.variances), start, weight)
        if roster.takes_newton_steps:
            if self.opened == 1:
                self.undetermined = fit.undetermined
            hidden = [c for c in fit.undetermined if c not in (*self.undetermined, *fit.coarse)]
            weights = self._newton_step(roster, mean, start, fit.weights)
            fit = Fit(weights, self.undetermined, fit.coarse + hidden)
        else:
            self.finished, self.converged = roster.memory is None, True
        self.model = roster.in_data_units(fit.weights).astype(">f8").tobytes()
        return fit

    def batch_for(self, roster: Roster, node: int) -> int | None:
        """The batch for a MODEL message: 0 for a node outside a set that is already fixed."""
        if roster.memory is None:
            return None
        return 0 if self.fixed_set and not is_in_set(node, self.fixed_set) else self.batch

    def spreads(self, roster: Roster) -> bytes:
        """The features' standard deviations for a MODEL message, or zeros before the first sum."""
        if not (roster.spreads_bytes and self.variances):
            return bytes(roster.spreads_bytes)
        spreads = np.sqrt(self.variances) * roster.half_ranges[:-1]
        halved = 2 if roster.own_intercepts else 1  # by centring
        return np.minimum(halved * spreads, np.finfo("f4").max).astype(">f4").tobytes()

    def _fade_in(self, memory: float, mean: Floats, nodes: int, weight: float) -> Floats:
        old = memory * np.reshape(self.total, mean.shape) if self.total else 0.0
        total = old + nodes * weight * mean
        self.total_weight = memory * self.total_weight + nodes * weight
        self.total_nodes = memory * self.total_nodes + nodes
        self.total = total.ravel().tolist()
        return total / self.total_weight

    def _newton_step(
        self, roster: Roster, mean: Floats, weights: Floats, proposed: Floats
    ) -> Floats:
        loss = penalised_log_loss(roster, mean, weights, np.array(self.variances))
        self.finished = self.opened >= MOST_NEWTON_STEPS
        has_overshot = self.best_loss is not None and loss > self.best_loss * (1 + _SMALL_FALL)
        if has_overshot:
            best = np.array(self.best_weights)
            return best if self.finished else (best + weights) / 2
        self.best_weights, self.best_loss = weights.tolist(), loss
        step = proposed - weights
        least_fall = _SMALL_FALL * loss + rounding_of_fall(roster, weights, step)
        is_near = expected_fall(mean, step) <= least_fall
        self.converged = is_near or loss < _NO_LOSS
        self.finished |= self.converged
        return proposed
