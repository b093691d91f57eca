"""Any number of samples in bounded memory: their means, in bins that widen as the trace grows."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from firmware_sim.hardware.current_trace import Trace
from pdsgd.text import counted, quantity
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError

MOST_BINS = 1 << 20
_FINEST_BIN_S = 1e-3
_LEAST_S, _LEAST_SAMPLES = 1.0, 10
_MOST_MEAN_A = 1.0  # above any sensor board's mean current, and below any supply voltage


class Samples(NamedTuple):
    """A block of a file. Times never decrease, and a sample that was lost is NaN or left out."""

    source: str  # the instrument and format
    time_s: Floats
    current_a: Floats


class Recording(NamedTuple):
    trace: Trace
    source: str
    samples: int
    rate_hz: float

    @property
    def missing_share(self) -> float:
        """The share of its duration with no samples. The last bin may be partial."""
        expected = (self.trace.duration_s - self.trace.bin_s) * self.rate_hz
        return max(0.0, 1 - self.samples / expected)


class Bins:
    def __init__(self, path: Path) -> None:
        self._path, self._source = path, ""
        self._sums_a, self._counts = np.zeros(MOST_BINS), np.zeros(MOST_BINS)
        self._first_s = self._length_s = self._step_s = self._bin_s = 0.0

    def add(self, samples: Samples) -> None:
        self._source, time_s, current_a = samples
        if not self._step_s and not self._start(time_s):
            return
        kept = np.isfinite(current_a)
        if not kept.any():
            return
        # Half a step keeps a sample from falling either side of a bin's edge by rounding.
        time_s = time_s[kept] - (self._first_s - self._step_s / 2)
        self._length_s = time_s[-1] + self._step_s / 2
        while time_s[-1] >= (MOST_BINS - 1) * self._bin_s:
            self._widen()
        bins = (time_s / self._bin_s).astype(np.int64)
        span = slice(bins[0], bins[-1] + 1)
        self._sums_a[span] += np.bincount(bins - bins[0], current_a[kept])
        self._counts[span] += np.bincount(bins - bins[0])

    def _start(self, time_s: Floats) -> bool:
        steps_s = np.diff(time_s)
        if not len(steps_s := steps_s[steps_s > 0]):
            return False
        # Times are rounded when they are written, so no single step can be trusted.
        self._step_s = float(steps_s[steps_s < 1.75 * np.median(steps_s)].mean())
        self._bin_s = self._step_s * max(1, round(_FINEST_BIN_S / self._step_s))
        self._first_s = float(time_s[0])
        return True

    def _widen(self) -> None:
        for values in (self._sums_a, self._counts):
            values[: MOST_BINS // 2] = values.reshape(-1, 2).sum(axis=1)
            values[MOST_BINS // 2 :] = 0
        self._bin_s *= 2

    def recording(self) -> Recording:
        path, samples = self._path, int(self._counts.sum())
        if samples < _LEAST_SAMPLES or round(self._length_s, 2) < _LEAST_S:
            raise InputError(
                f"{path} is too short: it has {counted(samples, 'sample')} over"
                f" {quantity(self._length_s, 's')}. Record three whole cycles of waking and"
                f" sleeping, and at least {_LEAST_S:g} s and {_LEAST_SAMPLES} samples."
            )
        used = np.flatnonzero(self._counts)[-1] + 1
        with np.errstate(invalid="ignore"):
            trace = Trace(self._sums_a[:used] / self._counts[:used], self._bin_s)
        recording = Recording(trace, self._source, samples, 1 / self._step_s)
        if recording.missing_share > 0.5:
            raise InputError(
                f"{path} has no samples for most of its {quantity(self._length_s, 's')}. Export"
                " one unbroken recording, at a rate that the computer keeps up with."
            )
        if trace.mean_a > _MOST_MEAN_A:
            raise InputError(
                f"{path} averages {trace.mean_a:.3g} A, which looks like a voltage, or like another"
                " unit. Export the current, or give its unit with --unit."
            )
        if trace.mean_a <= 0:
            raise InputError(
                f"{path} averages {quantity(trace.mean_a, 'A')}, so the board drew nothing. Check"
                " that it had power, and that the meter's leads are not swapped."
            )
        return recording
