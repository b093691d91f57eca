"""All of a node's neighbours together, with Paillier broken, estimate its gradient under SGD.

They know its rounded states and how far they pulled it. What is left of its path is the sum of its
masked gradient steps, seen through the rounding.
"""

from typing import NamedTuple

import numpy as np

from pdsgd.methods.gossip.audit.neighbour import weight_by_slope
from pdsgd.methods.gossip.audit.views import CoalitionView
from pdsgd_core.arrays import Floats

_SHORTEST_WINDOW = 8
_MASKS = 256  # tried for each step
_SHARES = np.geomspace(1e-6, 2, 60)
_TINY, _UNKNOWN = 1e-100, 1e30


class Gradients(NamedTuple):
    by_round: Floats  # the last round's step is never seen, so it has no row
    late_mean: Floats


class _Filtered(NamedTuple):
    positions: Floats  # each point of a path, from the readings up to it
    variances: Floats  # of those estimates
    log_likelihood: Floats


def late_rounds(rounds: int) -> slice:
    """The second half of a run, as rows."""
    return slice((rounds - 1) // 2, rounds - 1)


def estimate_gradients(view: CoalitionView) -> Gradients:
    algorithm, path = view.algorithm, own_path(view)
    rounds = len(path)
    least, spread = _step_ranges(view).T[:, :, None]
    rounding = algorithm.delta**2 / 6 * algorithm.encrypted  # its variance
    by_round, end = np.zeros_like(path[1:]), rounds - 1
    means: list[Floats] = []
    while end:  # gradients shrink, so each octave of rounds has its own prior
        start = end // 2 if end > _SHORTEST_WINDOW or not means else 0
        part = slice(start, end)
        by_round[part], mean = _window(path[start : end + 1], least[part], spread[part], rounding)
        means.append(mean)
        end = start
    return Gradients(by_round, means[0])


def mean_from_totals(view: CoalitionView) -> Floats:
    """The late mean gradient from the running totals alone. The victim moves much as the members
    do, and its steps make up the rest of their pull."""
    late = late_rounds(len(view.victim_levels))
    steps = [least + spread / 2 for least, spread in _step_ranges(view)[late]]
    own = np.mean(
        [member.states[late.stop] - member.states[late.start] for member in view.members], 0
    )
    return np.asarray((np.nansum(view.pulls[late], axis=0) - np.nan_to_num(own)) / sum(steps))


def victim_states(view: CoalitionView) -> Floats:
    """As it rounded them: from its requests, and from its replies once its factors are known."""
    if view.algorithm.plain:
        return np.asarray(np.fmax.reduce([member.states_heard for member in view.members]))
    levels = view.victim_levels
    for member in view.members:
        weight = weight_by_slope(member, view.victim_levels)
        replied = member.levels + np.rint(member.decrypted / weight)
        levels = np.where(np.isnan(levels), replied, levels)
    return levels * view.algorithm.delta


def own_path(view: CoalitionView) -> Floats:
    """Minus the victim's states, less all that its neighbours had pulled it by then."""
    pulled = np.vstack([np.zeros_like(view.pulls[:1]), np.nancumsum(view.pulls[:-1], axis=0)])
    return np.asarray(pulled - victim_states(view))


def _step_ranges(view: CoalitionView) -> Floats:
    return np.array([view.algorithm.step_range(k) for k in range(1, len(view.victim_levels))])


def _window(path: Floats, least: Floats, spread: Floats, rounding: float) -> tuple[Floats, Floats]:
    """Each round's gradient and their mean, under a normal prior fitted to these rounds."""
    step, seen = least + spread / 2, np.isfinite(path[:, 0])
    if seen.sum() < 2:
        return np.zeros_like(path[1:]), np.zeros_like(path[0])
    clock = np.append(0, np.cumsum(step))
    filled = np.column_stack([np.interp(clock, clock[seen], axis) for axis in path[seen].T])
    rough = np.diff(filled, axis=0) / step
    if not (rounding or spread.any()):
        return rough, rough.mean(axis=0)
    slope = np.polyfit(clock[seen] / clock[-1], path[seen], 1)[0] / clock[-1]
    # Of these variances for a masked gradient, take the one that explains the path best.
    options = _SHARES[:, None] * (rough.var(axis=0) + _TINY)
    fits = _kalman_filter(path, step * slope, step[:, None] ** 2 * options, rounding).log_likelihood
    masked = options[fits.argmax(axis=0), np.arange(path.shape[1])]
    # Rounding cancels from a plain mean but for its two ends. If even those matter, trust the line,
    # as far as it stands out from the rounding.
    slope_variance = 12 * rounding / (seen.sum() * clock[-1] ** 2)
    line = slope * np.maximum(0, 1 - slope_variance / (np.mean(slope**2) + _TINY))
    ends_matter = 2 * rounding > 0.2 * masked * np.sum(step**2)
    mean = np.where(ends_matter, line, rough.mean(axis=0))
    drift, process_noise = step * mean, step**2 * masked
    before, variance_before, _ = _kalman_filter(path, drift, process_noise, rounding)
    after, variance_after, _ = _kalman_filter(
        path[::-1], -drift[::-1], process_noise[::-1], rounding
    )
    moves, variances = after[-2::-1] - before[:-1], variance_after[-2::-1] + variance_before[:-1]
    mask_variance = np.mean((spread / step) ** 2) / 12
    variance = (masked - mask_variance * mean**2) / (1 + mask_variance)
    variance = np.maximum(variance, masked / np.sqrt(len(rough)) / 2)
    rows = zip(moves, variances, least, spread, strict=True)
    return np.array([_unmask(*row, mean, variance) for row in rows]), mean


def _kalman_filter(
    path: Floats, drift: Floats, process_noise: Floats, rounding: float
) -> _Filtered:
    """`process_noise` is each step's variance, or several options for it."""
    positions, variances = np.zeros((2, len(path), *process_noise.shape[1:]))
    position, fit = np.zeros((2, *process_noise.shape[1:]))
    uncertainty = position + _UNKNOWN
    for row, reading in enumerate(path):
        if row:
            position, uncertainty = position + drift[row - 1], uncertainty + process_noise[row - 1]
        if np.isfinite(reading[0]):
            residual, total = reading - position, uncertainty + rounding
            fit -= (residual**2 / total + np.log(total)) / 2
            position, uncertainty = (
                position + uncertainty / total * residual,
                uncertainty / total * rounding,
            )
        positions[row], variances[row] = position, uncertainty
    return _Filtered(positions, variances, fit)


def _unmask(
    move: Floats, uncertainty: Floats, least: Floats, spread: Floats, mean: Floats, variance: Floats
) -> Floats:
    """One round's gradient: its posterior mean over the masks that the victim may have drawn."""
    masks = least + spread * (np.arange(_MASKS)[:, None] + 0.5) / _MASKS
    total, residual = masks**2 * variance + uncertainty, move - masks * mean
    log_weights = -(residual**2 / total + np.log(total)) / 2
    weights = np.exp(log_weights - log_weights.max(axis=0))
    gradients = mean + masks * variance / total * residual
    return np.asarray((weights * gradients).sum(axis=0) / weights.sum(axis=0))
