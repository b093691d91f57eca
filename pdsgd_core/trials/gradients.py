"""Every node's mini-batch gradient in every lane, from the same samples as `objectives` picks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdsgd_core.arrays import Floats, Integers
from pdsgd_core.jit import kernel
from pdsgd_core.objectives import Regression
from pdsgd_core.randomness import derive, uniform
from pdsgd_core.trials.lanes import lanes_last, vectorise


class Quadratics(NamedTuple):
    """Estimation: the gradient is 2(MᵀM + ωI) x less the batch's mean of `pulls`, or 2Mᵀz."""

    hessians: Floats  # node, axis, axis, lane
    pulls: Floats  # node, axis, lane, measurement


class Samples(NamedTuple):
    """Regression: all nodes' rows, one node after another. Every lane has the same."""

    rows: Floats
    targets: Floats
    starts: Integers
    logistic: bool
    regularization: float


NO_QUADRATICS = Quadratics(np.empty((0, 0, 0, 0)), np.empty((0, 0, 0, 0)))
NO_SAMPLES = Samples(np.empty((0, 0)), np.empty(0), np.empty(0, dtype=np.int64), False, 0.0)


def quadratics_of(hessians: Floats, pulls: Floats) -> Quadratics:
    """Both arrays are indexed first by node, lane and axis."""
    return Quadratics(lanes_last(hessians), np.ascontiguousarray(pulls.swapaxes(1, 2)))


def samples_of(objectives: Sequence[Regression]) -> Samples:
    return Samples(
        np.ascontiguousarray(np.concatenate([each.rows for each in objectives])),
        np.concatenate([each.targets for each in objectives]),
        np.cumsum([0, *(len(each.targets) for each in objectives)]),
        objectives[0].logistic,
        float(objectives[0].regularization),
    )


@kernel
def sum_pulls(
    pulls: Floats, batch_size: int, keys: Integers, first_round: int, sums: Floats
) -> None:
    """Fill `sums`, by node, axis, round and lane, with each batch's sum. Most time goes here.

    Batches do not depend on states, so the vectors run along rounds and one small table at a time
    stays in the nearest cache. Two axes share each hash, which is quicker than storing the picks.
    """
    vectorise()
    nodes, dimension, lanes, _ = pulls.shape
    span = sums.shape[2]
    streams, firsts, seconds = np.empty(span, dtype=np.int64), np.empty(span), np.empty(span)
    for node in range(nodes):
        for lane in range(lanes):
            for ahead in range(span):
                streams[ahead] = derive(keys[node, lane], first_round + ahead)
            for axis in range(0, dimension, 2):
                other = min(axis + 1, dimension - 1)
                first, second = pulls[node, axis, lane], pulls[node, other, lane]
                _sum_pair(first, second, batch_size, streams, firsts, seconds)
                for ahead in range(span):
                    sums[node, axis, ahead, lane] = firsts[ahead]
                    sums[node, other, ahead, lane] = seconds[ahead]


@kernel
def _sum_pair(
    first: Floats,
    second: Floats,
    batch_size: int,
    streams: Integers,
    firsts: Floats,
    seconds: Floats,
) -> None:
    vectorise()
    for ahead in range(streams.size):
        firsts[ahead] = seconds[ahead] = 0.0
    for position in range(batch_size):
        for ahead in range(streams.size):
            pick = np.uint64(uniform(streams[ahead], position) * first.size)
            firsts[ahead] += first[pick]
            seconds[ahead] += second[pick]


@kernel
def estimation_gradients(
    hessians: Floats, sums: Floats, ahead: int, batch_size: int, states: Floats, gradients: Floats
) -> None:
    vectorise()
    nodes, dimension, lanes = states.shape
    for node in range(nodes):
        for axis in range(dimension):
            for lane in range(lanes):
                gradients[node, axis, lane] = sums[node, axis, ahead, lane] * (-1 / batch_size)
            for other in range(dimension):
                for lane in range(lanes):
                    curvature = hessians[node, axis, other, lane]
                    gradients[node, axis, lane] += curvature * states[node, other, lane]


@kernel
def regression_gradients(
    problem: Samples, batch_size: int, streams: Integers, states: Floats, gradients: Floats
) -> None:
    vectorise()
    rows, targets, starts, logistic, regularization = problem
    nodes, dimension, lanes = states.shape
    picks, slopes = np.empty(lanes, dtype=np.uint64), np.empty(lanes)
    for node in range(nodes):
        first, count = starts[node], starts[node + 1] - starts[node]
        for axis in range(dimension):
            ridge = regularization if axis else 0.0
            for lane in range(lanes):
                gradients[node, axis, lane] = 2 * ridge * states[node, axis, lane]
        for position in range(batch_size):
            for lane in range(lanes):
                picks[lane] = first + int(uniform(streams[node, lane], position) * count)
                slopes[lane] = 0.0
            for axis in range(dimension):
                for lane in range(lanes):
                    slopes[lane] += rows[picks[lane], axis] * states[node, axis, lane]
            for lane in range(lanes):
                score, target = slopes[lane], targets[picks[lane]]
                if logistic:
                    slopes[lane] = (0.5 + 0.5 * math.tanh(score / 2) - target) / batch_size
                else:
                    slopes[lane] = 2 * (score - target) / batch_size
            for axis in range(dimension):
                for lane in range(lanes):
                    gradients[node, axis, lane] += slopes[lane] * rows[picks[lane], axis]
