"""Whole rounds of a block of trials, and the rules that stop a lane."""

from typing import NamedTuple

import numpy as np

from pdsgd_core.algorithm import PAPER_MASK_EXPONENT, Algorithm
from pdsgd_core.arrays import Floats, Integers
from pdsgd_core.central import LARGEST_ERROR
from pdsgd_core.jit import kernel
from pdsgd_core.kernels import TOTAL_FRACTION_BITS
from pdsgd_core.randomness import uniform
from pdsgd_core.trials.exchanges import (
    Wiring,
    paper_exchange,
    plain_exchange,
    quantise,
    settled_exchange,
)
from pdsgd_core.trials.gradients import (
    Quadratics,
    Samples,
    estimation_gradients,
    regression_gradients,
    sum_pulls,
)
from pdsgd_core.trials.lanes import derive_each, vectorise

UNSTOPPED, DIVERGED, OVERFLOW = range(3)
SPAN = 64  # rounds whose batches are drawn together


class Rules(NamedTuple):
    """The settings that all lanes share, as plain numbers."""

    encrypted: bool
    settled: bool
    dithered: bool
    fading_mask: bool
    delta: float
    level_limit: float
    weight_unit: float  # the real value of a product of two weights of 1
    step_exponent: float
    attenuation_rate: float
    attenuation_exponent: float
    batch_size: int


def rules_of(algorithm: Algorithm, batch_size: int) -> Rules:
    schedule = algorithm.schedule
    return Rules(
        encrypted=algorithm.encrypted,
        settled=algorithm.settled,
        dithered=algorithm.dither,
        fading_mask=algorithm.mask == "paper",
        delta=float(algorithm.delta),
        level_limit=2.0 ** (algorithm.state_bits - 1),
        weight_unit=float(algorithm.weight_step**2),
        step_exponent=float(schedule.step_exponent),
        attenuation_rate=float(schedule.attenuation_rate * (algorithm.variant == "private")),
        attenuation_exponent=float(schedule.attenuation_exponent),
        batch_size=batch_size,
    )


class Block(NamedTuple):
    """What differs between trials. The last axis of each array is the lane."""

    rounding_keys: Integers  # node
    dither_keys: Integers
    batch_keys: Integers
    mask_keys: Integers
    weights: Floats  # end
    steps: Floats
    step_rounds: Floats
    optima: Floats  # axis
    hopeless_errors: Floats  # past this, a lane has diverged
    grown_errors: Floats  # past this, an overflow is reported as divergence


class Lanes(NamedTuple):
    """All that a block of trials starts from."""

    rules: Rules
    wiring: Wiring
    quadratics: Quadratics
    samples: Samples
    block: Block
    first_states: Floats


class Course(NamedTuple):
    """How far each lane has come. A stopped lane stays as it was after its last whole round."""

    states: Floats  # node, axis
    totals: Floats  # end, axis
    errors: Floats  # round, from 0
    rounds: Integers
    stops: Integers


@kernel
def advance(
    rules: Rules,
    wiring: Wiring,
    quadratics: Quadratics,
    samples: Samples,
    block: Block,
    course: Course,
    first_round: int,
    last_round: int,
) -> None:
    """One of `quadratics` and `samples` is empty."""
    states, weights, dithered = course.states.copy(), block.weights, rules.dithered
    levels, gradients, owed = np.empty_like(states), np.empty_like(states), np.empty_like(states)
    streams, full = np.empty_like(block.batch_keys), np.zeros_like(course.stops)
    least_steps, step_spreads = np.empty_like(block.steps), np.empty_like(block.steps)
    hessians, pulls = quadratics
    sums = np.empty((*pulls.shape[:2], min(SPAN, last_round + 1 - first_round), full.size))
    for number in range(first_round, last_round + 1):
        attenuation = 1 / (1 + rules.attenuation_rate * number**rules.attenuation_exponent)
        scale = attenuation * rules.weight_unit
        owed.fill(0.0)
        if rules.encrypted:
            derive_each(block.rounding_keys, number, streams)
            quantise(states, rules.delta, rules.level_limit, streams, levels, full)
            if dithered:
                derive_each(block.dither_keys, number, streams)
            if rules.settled:
                fine, totals = scale * 2.0**TOTAL_FRACTION_BITS, course.totals
                settled_exchange(
                    wiring, weights, levels, dithered, streams, owed, number, fine, totals, full
                )
                scale = 2.0**-TOTAL_FRACTION_BITS
            else:
                paper_exchange(wiring, weights, levels, dithered, streams, owed)
            scale *= rules.delta
        else:
            plain_exchange(wiring, weights, states, owed)

        if pulls.size:
            ahead = (number - first_round) % SPAN
            if ahead == 0:
                sum_pulls(pulls, rules.batch_size, block.batch_keys, number, sums)
            estimation_gradients(hessians, sums, ahead, rules.batch_size, states, gradients)
        else:
            derive_each(block.batch_keys, number, streams)
            regression_gradients(samples, rules.batch_size, streams, states, gradients)

        _step_ranges(rules, block.steps, block.step_rounds, number, least_steps, step_spreads)
        derive_each(block.mask_keys, number, streams)
        _move(states, owed, scale, gradients, least_steps, step_spreads, streams)
        errors = course.errors[number]
        if measure(owed, block.optima, block.hopeless_errors, full, course.stops, errors):
            stop_lanes(block, course, number, states, owed, full)
        states, owed = owed, states
    for lane in np.flatnonzero(course.stops == UNSTOPPED):  # the others keep their saved states
        course.rounds[lane] = last_round
        _keep(states, course.states, int(lane))


@kernel
def _step_ranges(
    rules: Rules, steps: Floats, step_rounds: Floats, number: int, least: Floats, spreads: Floats
) -> None:
    """`Algorithm.step_range` for each lane, avoiding repeated exponentiation."""
    least_share, spread_share = 1.0, 0.0
    if rules.encrypted:
        fading = number**-PAPER_MASK_EXPONENT
        least_share, spread_share = (1.0, fading) if rules.fading_mask else (0.0, 2.0)
    shrinking = 1.0
    for lane in range(steps.size):
        if lane == 0 or step_rounds[lane] != step_rounds[lane - 1]:
            shrinking = 1 + (number - 1) / step_rounds[lane]
            if rules.step_exponent != 1:
                shrinking **= rules.step_exponent
        spreads[lane] = shrinking
    for lane in range(steps.size):
        step = steps[lane] / spreads[lane]
        least[lane], spreads[lane] = step * least_share, step * spread_share


@kernel
def _move(
    states: Floats,
    owed: Floats,
    owed_scale: float,
    gradients: Floats,
    least_steps: Floats,
    step_spreads: Floats,
    streams: Integers,
) -> None:
    """Replace `owed` with the next states."""
    vectorise()
    for node in range(states.shape[0]):
        for axis in range(states.shape[1]):
            for lane in range(states.shape[2]):
                step = least_steps[lane] + step_spreads[lane] * uniform(streams[node, lane], axis)
                pulled = states[node, axis, lane] + owed_scale * owed[node, axis, lane]
                owed[node, axis, lane] = pulled - step * gradients[node, axis, lane]


@kernel
def measure(
    states: Floats,
    optima: Floats,
    hopeless: Floats,
    full: Integers,
    stops: Integers,
    errors: Floats,
) -> bool:
    """Fill `errors`. True if some lane must stop now."""
    vectorise()
    nodes, dimension, lanes = states.shape
    errors.fill(0.0)
    for node in range(nodes):
        for axis in range(dimension):
            for lane in range(lanes):
                gap = states[node, axis, lane] - optima[axis, lane]
                errors[lane] += gap * gap
    stopping = 0
    for lane in range(lanes):
        sound = (full[lane] == 0) & (errors[lane] <= hopeless[lane])
        stopping += (stops[lane] == UNSTOPPED) & (not sound)
    return stopping > 0


@kernel
def stop_lanes(
    block: Block, course: Course, number: int, before: Floats, after: Floats, full: Integers
) -> None:
    """As in the emulator, a round counts unless a slot overflowed or a state is not finite."""
    errors = course.errors
    for lane in np.flatnonzero(course.stops == UNSTOPPED):
        if full[lane]:
            grown = errors[number - 1, lane] > block.grown_errors[lane]
            course.stops[lane] = DIVERGED if grown else OVERFLOW
        elif errors[number, lane] <= block.hopeless_errors[lane]:
            continue
        else:
            course.stops[lane] = DIVERGED
            errors[number, lane] = min(errors[number, lane], LARGEST_ERROR)
        counts = not full[lane] and np.isfinite(after[:, :, lane]).all()
        course.rounds[lane] = number if counts else number - 1
        _keep(after if counts else before, course.states, int(lane))


@kernel
def _keep(states: Floats, kept: Floats, lane: int) -> None:
    for node in range(states.shape[0]):
        for axis in range(states.shape[1]):
            kept[node, axis, lane] = states[node, axis, lane]
