"""The arithmetic of one round: quantise, dither, and update.

Randomness comes in as uniform values in [0, 1), so every driver gets the same numbers.
"""

import math

import numpy as np

from pdsgd_core.arrays import Floats, Integers
from pdsgd_core.jit import in_place_kernel, kernel

TOTAL_FRACTION_BITS = 20  # running totals count in steps of delta / 2^20
TOTAL_LIMIT = 2.0**62


@kernel
def round_at_random(value: float, draw: float) -> float:
    """One of the two nearest whole numbers, with a mean of `value`."""
    below: float = np.floor(value)
    return below + (draw < value - below)


@kernel
def dither(width: float, draw: float) -> float:
    """A whole number with a mean of zero that is uniform modulo `width`."""
    noise: float = np.floor((draw - 0.5) * width + 0.5)
    return noise


@in_place_kernel
def quantise(state: Floats, delta: float, limit: float, draws: Floats, levels: Integers) -> bool:
    """Fill `levels` with Q(state). False if any is not strictly within the limit."""
    for axis in range(state.size):
        level = round_at_random(state[axis] / delta, draws[axis])
        if not abs(level) < limit:
            return False
        levels[axis] = int(level)
    return True


@in_place_kernel
def reply_offsets(
    levels: Integers, weight: int, noise_width: float, draws: Floats, offsets: Integers
) -> None:
    """Fill `offsets` with what a reply adds to weight * (the asker's negated levels)."""
    for axis in range(levels.size):
        offsets[axis] = weight * levels[axis] + int(dither(noise_width, draws[axis]))


@kernel
def settled_term(value: float, noise_width: float, draw: float, scale: float) -> float:
    """One coordinate of an edge's term, as a whole number of a running total's steps."""
    term: float = np.rint((value + dither(noise_width, draw)) * scale)
    return term


@in_place_kernel
def settle(
    values: Floats,
    weight: int,
    noise_width: float,
    draws: Floats,
    scale: float,
    total: Integers,
    owed: Floats,
) -> bool:
    """Add an edge's term to its running total and to `owed`, the node's pending consensus step.

    False if the total would outgrow its 64 bits.
    """
    for axis in range(values.size):
        term = settled_term(values[axis] * weight, noise_width, draws[axis], scale)
        if not abs(total[axis] + term) < TOTAL_LIMIT:
            return False
        total[axis] += int(term)
        owed[axis] += term
    return True


@in_place_kernel
def catch_up(total: Integers, seen: Integers, owed: Floats) -> bool:
    """Subtract from `owed` all that the leader has applied since its last total was seen.

    False, with nothing changed, for a total that no leader may send.
    """
    for value in total:
        if not abs(float(value)) < TOTAL_LIMIT:
            return False
    for axis in range(total.size):
        owed[axis] -= total[axis] - seen[axis]
        seen[axis] = total[axis]
    return True


@in_place_kernel
def update(
    state: Floats,
    owed: Floats,
    owed_scale: float,
    gradient: Floats,
    least_step: float,
    step_spread: float,
    draws: Floats,
) -> bool:
    """x += the consensus step - (private diagonal stepsize) * g, and clear `owed`.

    False, with the state as it was, if the result would not be finite.
    """
    for is_checked in (False, True):
        for axis in range(state.size):
            step = least_step + step_spread * draws[axis]
            moved = state[axis] + owed_scale * owed[axis] - step * gradient[axis]
            if is_checked:
                state[axis], owed[axis] = moved, 0.0
            elif not math.isfinite(moved):
                return False
    return True
