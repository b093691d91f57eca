"""One honest-but-curious neighbour estimates the victim's factor W, and then its state.

Whether it asks or follows, it gets numbers W (D + known + noise). D is the whole number of grid
steps from its own rounded state to the victim's, and the noise is the victim's dither.
"""

from math import isqrt
from typing import Literal, NamedTuple

import numpy as np

from pdsgd.methods.gossip.audit.views import NeighbourView, blind_weight
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.kernels import TOTAL_FRACTION_BITS

Role = Literal["asker", "follower", "both"]
_CANDIDATES = 400
_FEWEST_READINGS, _MOST_READINGS = 12, 1000  # of a window
_DECAY = 0.7  # of the running means that predict the victim's next state
_LEAST_LIKELIHOOD = 1e-3  # of a reading, so that one lost message rules out no candidate


class Readings(NamedTuple):
    values: Floats
    known: Floats  # the follower's own dither
    widths: Floats  # of the noise


def readings(view: NeighbourView, role: Role = "both") -> Readings:
    values = view.decrypted.copy()
    known, widths = np.zeros_like(values), np.ones_like(values)
    if role == "follower":
        values[:] = np.nan
    if role == "asker" or not view.algorithm.settled:
        return Readings(values, known, widths)
    algorithm, edge = view.algorithm, view.edge
    before = np.zeros(values.shape[1])
    for row, total in enumerate(view.totals_heard):
        if not edge.answers[row % len(edge.answers)]:
            continue
        term, before = total - before, total
        # A total that did not move means, as a rule, that the reply was lost.
        if term.any() and np.isfinite(term + view.offsets[row]).all():
            scale = algorithm.attenuation(row + 1) * algorithm.weight_step**2
            values[row] = -term / (scale * 2.0**TOTAL_FRACTION_BITS * edge.weight)
            known[row] = view.levels[row] - view.offsets[row] / edge.weight
            widths[row] = edge.greatest_weight / edge.weight
    return Readings(values, known, widths)


def weight_by_gcd(view: NeighbourView, role: Role = "both") -> int:
    """The greatest divisor of all readings that could be a factor."""
    if view.algorithm.plain:
        return view.edge.weight  # public
    if role == "both" and np.nan_to_num(view.decrypted).any():
        role = "asker"  # its numbers are exact, and a follower's are rounded
    values = readings(view, role).values
    common = int(np.gcd.reduce(np.rint(values[np.abs(values) < 2.0**53]).astype(np.int64)))
    least, greatest = view.weight_range
    small = np.arange(1, min(isqrt(common), greatest) + 1)
    small = small[common % small == 0]
    possible = [int(each) for each in (*small, *common // small) if least <= each <= greatest]
    return max(possible, default=blind_weight(view.weight_range))


def weight_by_likelihood(view: NeighbourView, role: Role = "both") -> int:
    """The posterior median of the factor, from all rounds but the first few.

    Two things give it away. The neighbour's own rounding and gradient step show in the readings,
    multiplied by W. And once D is a few steps, the readings' density has edges at W (D ± 1/2).
    """
    if not view.algorithm.dither:
        return weight_by_gcd(view, role)
    if role != "asker" and np.isfinite(view.states_heard).any():  # nothing is left to guess
        return weight_by_slope(view, view.states_heard / view.algorithm.delta)
    candidates = np.unique(np.rint(np.linspace(*view.weight_range, _CANDIDATES)))
    seen = readings(view, role)
    rows = np.flatnonzero(np.isfinite(seen.values[:, 0]))
    rows = rows[rows > 0]
    values, known, widths = (table[rows] for table in seen)
    own = view.levels[rows] - known
    # The neighbour's state and pull before its last step, which the victim's may correlate with.
    past = [np.nan_to_num(t[rows - 1]) / view.algorithm.delta for t in (view.states, view.pulls)]
    for table in values, own:
        past += [np.roll(table, 1, axis=0), _earlier_mean(table)]
    regressors = np.stack([*past, np.ones_like(own)], axis=2)
    log_likelihood, end = np.zeros(len(candidates)), len(rows)
    while end >= 2 * _FEWEST_READINGS:  # the noise shrinks, so each octave has its own model
        start = max(end // 2, end - _MOST_READINGS)
        for axis in range(values.shape[1]):
            part = np.s_[start:end, axis]
            window = Readings(values[part], known[part], widths[part])
            log_likelihood += _log_likelihood(candidates, window, own[part], regressors[part])
        end = start
    posterior_cdf = np.cumsum(np.exp(log_likelihood - log_likelihood.max()))
    return int(candidates[np.searchsorted(posterior_cdf, posterior_cdf[-1] / 2)])


def weight_by_slope(view: NeighbourView, victim_levels: Floats) -> int:
    """With both ends' levels known, the victim's factor is the slope of a line."""
    seen = readings(view)
    values = seen.values / seen.widths
    gaps = (victim_levels - view.levels + seen.known) / seen.widths
    usable = np.isfinite(values + gaps)
    if not gaps[usable].any():
        return blind_weight(view.weight_range)
    slope = values[usable] @ gaps[usable] / (gaps[usable] @ gaps[usable])
    return int(np.clip(np.rint(slope), *view.weight_range))


def states_from(view: NeighbourView, weight: int) -> Floats:
    """The victim's states, given a guess at its factor."""
    if view.algorithm.plain:
        return view.states_heard
    seen = readings(view)
    decoded = (view.levels + seen.values / weight - seen.known) * view.algorithm.delta
    return np.where(np.isnan(view.states_heard), decoded, view.states_heard)


def probe(algorithm: Algorithm) -> int:
    """The largest value that a request may hold. Under Paillier the victim cannot see that."""
    return (1 << algorithm.state_bits - 1) - 1


def states_by_probe(view: NeighbourView, to_probe: Floats, to_zero: Floats) -> Floats:
    """A reply to the probe is W (probe + level) + dither: W is its high part, the level its low.

    On a grid so fine that the two overlap, it takes the reply to a request of zero as well.
    """
    size, delta = probe(view.algorithm), view.algorithm.delta
    if 4 * view.weight_range[1] * np.abs(np.nan_to_num(view.levels)).max() > size:
        return np.asarray(np.rint(to_zero / np.rint((to_probe - to_zero) / size)) * delta)
    return np.asarray(np.rint(to_probe / np.maximum(np.rint(to_probe / size), 1) - size) * delta)


def _earlier_mean(table: Floats) -> Floats:
    means = table.copy()
    for row in range(1, len(table)):
        means[row] = _DECAY * means[row - 1] + (1 - _DECAY) * table[row - 1]
    return means


def _log_likelihood(candidates: Floats, seen: Readings, own: Floats, regressors: Floats) -> Floats:
    """Under each factor: decode the victim's levels, and ask how well the past predicts them."""
    targets = np.column_stack([seen.values, own])
    fit, _, rank, _ = np.linalg.lstsq(regressors, targets, rcond=None)
    value_residuals, own_residuals = (targets - regressors @ fit).T
    weights = candidates[:, None]
    residuals = value_residuals / weights + own_residuals
    variance = (residuals**2).sum(axis=1, keepdims=True) / (len(own) - rank)
    # Dither and whole steps each add a twelfth. A logistic's variance is 3.29 scale².
    scale = np.sqrt(np.maximum(variance - (np.mean(seen.widths**2) + 1) / 12, 0.02) / 3.29)
    gaps = seen.values / weights - seen.known
    highest, lowest = np.floor(gaps + seen.widths / 2), np.ceil(gaps - seen.widths / 2)
    above, below = (
        np.tanh((edge - (gaps - residuals)) / (2 * scale)) for edge in (highest + 0.5, lowest - 0.5)
    )
    density = (above - below) / (2 * seen.widths) + _LEAST_LIKELIHOOD / (1 + scale)
    return np.asarray(np.log(density / weights).sum(axis=1))
