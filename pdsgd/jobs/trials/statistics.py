"""What is remembered of many trials, in memory that grows with trials plus rounds."""

from collections.abc import Iterator

import numpy as np

from pdsgd.jobs.trials.blocks import Played
from pdsgd.jobs.trials.records import Statistic, TrialRecord
from pdsgd_core.arrays import Floats
from pdsgd_core.trials.rounds import DIVERGED, OVERFLOW, UNSTOPPED

STOP_REASONS = {UNSTOPPED: "finished", DIVERGED: "diverged", OVERFLOW: "overflow"}
QUANTILES: dict[Statistic, float] = {
    "p05": 0.05,
    "p25": 0.25,
    "median": 0.5,
    "p75": 0.75,
    "p95": 0.95,
}
_MARKS = 64


class Statistics:
    """Arrays by round start at round 0, the first states.

    The mean and deviation cover the same trials in every round: those that finished. Quantiles
    cover all trials, and rank one that has stopped as worse than any other.
    """

    def __init__(self, trials: int, rounds: int) -> None:
        self.count = self.finished = 0
        self.marks = np.unique([0, *np.geomspace(1, rounds, _MARKS).round().astype(int)])
        self.trials: list[TrialRecord] = []
        self._marked = np.empty((self.marks.size, trials))
        self._mean, self._squares = np.zeros(rounds + 1), np.zeros(rounds + 1)

    def add(self, played: Played) -> None:
        self._marked[:, self.count :][:, : len(played.seeds)] = played.errors[:, self.marks].T
        self.count += len(played.seeds)
        ends = zip(played.seeds, played.stops.tolist(), played.rounds.tolist(), strict=True)
        for (seed, stop, rounds), errors in zip(ends, played.errors, strict=True):
            self.trials.append(
                {
                    "seed": seed,
                    "stop_reason": STOP_REASONS[stop],
                    "rounds": rounds,
                    "first_error": float(errors[0]),
                    "final_error": float(errors[rounds]),
                }
            )
        errors = played.errors[played.stops == UNSTOPPED]
        if added := len(errors):  # Chan's parallel update, which avoids cancellation
            mean = errors.mean(axis=0)
            shift, share = mean - self._mean, added / (self.finished + added)
            self._squares += ((errors - mean) ** 2).sum(axis=0) + shift**2 * self.finished * share
            self._mean += shift * share
            self.finished += added

    @property
    def mean(self) -> Floats:
        """NaN if no trial finished."""
        return self._mean if self.finished else np.full_like(self._mean, np.nan)

    @property
    def deviation(self) -> Floats:
        """The sample standard deviation. NaN unless two trials finished."""
        if self.finished < 2:
            return np.full_like(self._mean, np.nan)
        return np.sqrt(self._squares / (self.finished - 1))

    def quantiles(self) -> dict[Statistic, Floats]:
        """At the rounds in `marks`. Each is some trial's error, or infinite for a stopped one."""
        shares = list(QUANTILES.values())
        values = np.quantile(self._marked[:, : self.count], shares, axis=1, method="inverted_cdf")
        return dict(zip(QUANTILES, values, strict=True))

    def stopped(self, reason: str) -> int:
        return sum(trial["stop_reason"] == reason for trial in self.trials)

    def by_round(self) -> Iterator[dict[str, float | None]]:
        """`stopped` counts the trials that never completed the round. Unknown values are None."""
        quantiles = self.quantiles()
        places = {mark: place for place, mark in enumerate(self.marks.tolist())}
        lasts = np.bincount([trial["rounds"] for trial in self.trials], minlength=self._mean.size)
        columns = zip(self.mean, self.deviation, lasts.cumsum() - lasts, strict=True)
        for number, (mean, deviation, stopped) in enumerate(columns):
            place = places.get(number)
            yield {
                "round": number,
                "mean": known(mean),
                "deviation": known(deviation),
                **{k: None if place is None else known(v[place]) for k, v in quantiles.items()},
                "stopped": int(stopped),
            }


def known(value: float) -> float | None:
    return float(value) if abs(value) < np.inf else None
