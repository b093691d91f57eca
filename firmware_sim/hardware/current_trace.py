"""A board's sleep floor and mean load, from a recording of its current."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdsgd_core.arrays import Floats

# A sleeping chip's regulator recharges in pulses of well under this, and a radio event takes more.
_LEAST_WAKE_C = 0.5e-6
_LEAST_WAKE_A = 20e-6
_QUIET_WINDOW_S = 0.1  # averages over several such pulses
_QUIET_SLACK_A = 1e-6
_UNPOWERED_A = 1e-6  # a meter reads less before it switches the board on
_TELLING = 0.1  # of the charge
_JITTER = 0.15  # of a period
_SAME_CYCLE = 0.4  # of the longest gap: bursts that are nearer belong to one cycle


@dataclass(frozen=True)
class Trace:
    """The mean current in bins of equal length, or NaN where a bin has no samples."""

    current_a: Floats
    bin_s: float

    @property
    def duration_s(self) -> float:
        return len(self.current_a) * self.bin_s

    @property
    def mean_a(self) -> float:
        return float(np.nanmean(self.current_a))

    @property
    def peak_a(self) -> float:
        return float(np.nanmax(self.current_a))

    def between(self, start_s: float, end_s: float) -> "Trace":
        start, end = round(start_s / self.bin_s), round(end_s / self.bin_s)
        return Trace(self.current_a[start:end], self.bin_s)


class Burst(NamedTuple):
    start_s: float
    charge_c: float  # above the floor


class Cycles(NamedTuple):
    start_s: float
    end_s: float
    number: int
    stray_c: float = 0.0  # in larger bursts within them, which do not recur evenly

    @property
    def period_s(self) -> float:
        return (self.end_s - self.start_s) / self.number


class Load(NamedTuple):
    floor_a: float
    mean_a: float
    powered_from_s: float
    wakes: bool
    cycles: Cycles | None  # where there are none, the figures are of all the time with power
    lone_burst: Burst | None  # one that outweighs every other, so that its rate is unknown

    @property
    def repeats(self) -> bool:
        """Whether several cycles, and little else, make up the mean."""
        if not (cycles := self.cycles) or cycles.number < 2:
            return False
        return cycles.stray_c <= _TELLING * self.mean_a * (cycles.end_s - cycles.start_s)


def measure_load(trace: Trace) -> Load:
    on_s = _powered_from_s(trace)
    used = trace.between(on_s, trace.duration_s)
    starts_s, charges_c = _bursts(used, floor_a(used))
    if cycles := _cycles(starts_s, charges_c, used.duration_s):
        used = used.between(cycles.start_s, cycles.end_s)
        cycles = cycles._replace(start_s=on_s + cycles.start_s, end_s=on_s + cycles.end_s)
    lone, most_c = None, float(charges_c.max(initial=0))
    if np.count_nonzero(charges_c > most_c / 2) == 1 and most_c > _TELLING * charges_c.sum():
        lone = Burst(on_s + float(starts_s[charges_c.argmax()]), most_c)
    floor = min(floor_a(used), used.mean_a)
    return Load(floor, used.mean_a, on_s, bool(len(starts_s)), cycles, lone)


def floor_a(trace: Trace) -> float:
    """The mean over quiet stretches. A median would miss the regulator's pulses."""
    current_a = trace.current_a[~np.isnan(trace.current_a)]
    low_a = float(np.percentile(current_a, 5))
    # Noise biases the lowest bins but not their neighbours, so the difference estimates it.
    noise_a = float(np.median(np.roll(current_a, 1)[current_a <= low_a])) - low_a
    awake = current_a > low_a + max(_LEAST_WAKE_C / trace.bin_s, abs(low_a) / 2, 4 * noise_a)
    near_waking = np.convolve(awake, np.ones(3))[1:-1] > 0  # a burst's edges lie in these bins
    asleep_a = current_a[~awake if near_waking.all() else ~near_waking]
    means_a = _window_means(asleep_a, trace.bin_s)
    quietest_a = np.percentile(means_a, 5)
    return float(means_a[means_a <= quietest_a + abs(quietest_a) / 2 + _QUIET_SLACK_A].mean())


def _window_means(current_a: Floats, bin_s: float) -> Floats:
    bins = min(len(current_a), max(1, round(_QUIET_WINDOW_S / bin_s)))
    means_a: Floats = current_a[: len(current_a) // bins * bins].reshape(-1, bins).mean(axis=1)
    return means_a


def _powered_from_s(trace: Trace) -> float:
    """A start with no current is no sleep, unless the board comes back to as little later."""
    first = int(np.argmax(trace.current_a > _LEAST_WAKE_A))
    before_a, after_a = trace.current_a[:first], trace.current_a[first:]
    if np.isnan(before_a).all() or abs(np.nanmean(before_a)) > _UNPOWERED_A:
        return 0.0
    later_a = _window_means(after_a[~np.isnan(after_a)], trace.bin_s)
    is_higher = np.percentile(later_a, 1) > max(2 * float(np.nanmean(before_a)), _UNPOWERED_A)
    return first * trace.bin_s if is_higher and len(after_a) > first else 0.0


def _bursts(trace: Trace, floor: float) -> tuple[Floats, Floats]:
    """When each stretch above the floor starts, and its charge."""
    above_a = np.nan_to_num(trace.current_a - floor)
    awake = above_a > max(floor / 4, min(_LEAST_WAKE_A, _LEAST_WAKE_C / trace.bin_s))
    edges = np.flatnonzero(np.diff(awake, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    so_far_c = np.concatenate([[0.0], np.cumsum(above_a)]) * trace.bin_s
    charges_c = so_far_c[ends] - so_far_c[starts]
    telling = charges_c >= _LEAST_WAKE_C
    return starts[telling] * trace.bin_s, charges_c[telling]


def _cycles(starts_s: Floats, charges_c: Floats, duration_s: float) -> Cycles | None:
    """Marked by the largest bursts that recur evenly. One that the start cuts marks nothing."""
    for least_c, most_c in _size_classes(charges_c):
        alike = (least_c < charges_c) & (charges_c <= most_c) & (starts_s > 0)
        if cycles := _evenly_spaced(starts_s[alike], duration_s):
            within = (cycles.start_s <= starts_s) & (starts_s < cycles.end_s)
            return cycles._replace(stray_c=float(charges_c[within & (charges_c > most_c)].sum()))
    return None


def _size_classes(charges_c: Floats) -> Iterator[tuple[float, float]]:
    """Largest first. They overlap, so that bursts of one kind lie together in one of them."""
    most_c = charges_c.max(initial=0)
    while most_c:
        yield most_c / 2, most_c
        most_c = charges_c[charges_c < 0.8 * most_c].max(initial=0)


def _evenly_spaced(starts_s: Floats, duration_s: float) -> Cycles | None:
    if len(starts_s) < 2:
        return None
    gaps_s = np.diff(starts_s, prepend=0.0)
    leads = gaps_s > _SAME_CYCLE * gaps_s[1:].max()
    leads[0] |= leads[1:].all()
    marks_s = starts_s[leads]
    periods_s = np.diff(marks_s)
    if len(periods_s) < (1 if leads.all() else 2):
        return None  # any two of several bursts would make one cycle
    period_s = np.median(periods_s)
    followers_s = starts_s[(starts_s > marks_s[0]) & ~leads]
    if (followers_s - marks_s[np.searchsorted(marks_s, followers_s) - 1] > period_s / 2).any():
        return None
    even = np.flatnonzero(abs(periods_s - period_s) <= _JITTER * period_s)
    if not len(even) or len(even) < 0.8 * (even[-1] + 1 - even[0]):
        return None
    start_s, end_s = float(marks_s[even[0]]), float(marks_s[even[-1] + 1])
    # Real cycles span the trace, so they leave little more than a period at either end.
    if duration_s - (end_s - start_s) > max(2 * period_s * (1 + _JITTER), duration_s / 5):
        return None
    return Cycles(start_s, end_s, round((end_s - start_s) / period_s))
