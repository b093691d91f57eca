"""The sum of each node's terms under the three exchanges, when every message arrives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats, Integers
from pdsgd_core.edge import Edge
from pdsgd_core.jit import kernel
from pdsgd_core.kernels import TOTAL_LIMIT, dither, round_at_random, settled_term
from pdsgd_core.randomness import Purpose, uniform
from pdsgd_core.trials.lanes import LaneDraws, vectorise


class Wiring(NamedTuple):
    """The graph, with an entry for each end of each edge, in the order of nodes and their peers."""

    nodes: Integers
    rows: Integers  # the index of the end among those of its node
    opposites: Integers  # the other end
    least_weights: Floats
    greatest_weights: Floats
    asks: Integers  # end, phase


def wiring_of(algorithm: Algorithm, edges: Sequence[Sequence[Edge]]) -> Wiring:
    ends = [(node, row, edge) for node, own in enumerate(edges) for row, edge in enumerate(own)]
    numbers = {(node, edge.peer): number for number, (node, _, edge) in enumerate(ends)}
    degrees = (max(len(edges[node]), len(edges[edge.peer])) for node, _, edge in ends)
    least, greatest = np.array([*map(algorithm.weight_range, degrees)], dtype=np.float64).T.copy()
    return Wiring(
        np.array([node for node, _, _ in ends]),
        np.array([row for _, row, _ in ends]),
        np.array([numbers[edge.peer, node] for node, _, edge in ends]),
        least,
        greatest,
        np.array([edge.asks for _, _, edge in ends], dtype=np.int64),
    )


def draw_weights(wiring: Wiring, draws: LaneDraws) -> Floats:
    """Each end's own factor, by lane, as `draw_edges` picks it."""
    picks = [
        draws.uniforms(Purpose.WEIGHTS, degree, slice(node, node + 1))[0].T
        for node, degree in enumerate(np.bincount(wiring.nodes).tolist())
    ]
    least, greatest = wiring.least_weights[:, None], wiring.greatest_weights[:, None]
    return np.ascontiguousarray(least + np.floor(np.concatenate(picks) * (greatest - least + 1)))


@kernel
def plain_exchange(wiring: Wiring, weights: Floats, states: Floats, owed: Floats) -> None:
    vectorise()
    for end in range(wiring.nodes.size):
        opposite = wiring.opposites[end]
        node, peer = wiring.nodes[end], wiring.nodes[opposite]
        for axis in range(states.shape[1]):
            for lane in range(states.shape[2]):
                gap = states[peer, axis, lane] - states[node, axis, lane]
                owed[node, axis, lane] += weights[end, lane] * weights[opposite, lane] * gap


@kernel
def quantise(
    states: Floats, delta: float, limit: float, streams: Integers, levels: Floats, full: Integers
) -> None:
    """Marks as `full` each lane with a quantised state that overflows its slot."""
    vectorise()
    for node in range(states.shape[0]):
        for axis in range(states.shape[1]):
            for lane in range(states.shape[2]):
                draw = uniform(streams[node, lane], axis)
                level = round_at_random(states[node, axis, lane] / delta, draw)
                levels[node, axis, lane] = level
                full[lane] |= not abs(level) < limit


@kernel
def _reply(weight: float, gap: float, dithered: bool, stream: int, position: int) -> float:
    return weight * gap + (dither(weight, uniform(stream, position)) if dithered else 0.0)


@kernel
def paper_exchange(
    wiring: Wiring, weights: Floats, levels: Floats, dithered: bool, streams: Integers, owed: Floats
) -> None:
    vectorise()
    _, dimension, lanes = levels.shape
    for end in range(wiring.nodes.size):
        opposite = wiring.opposites[end]
        node, peer = wiring.nodes[end], wiring.nodes[opposite]
        for axis in range(dimension):
            theirs = wiring.rows[opposite] * dimension + axis
            for lane in range(lanes):
                gap = levels[peer, axis, lane] - levels[node, axis, lane]
                reply = _reply(weights[opposite, lane], gap, dithered, streams[peer, lane], theirs)
                owed[node, axis, lane] += weights[end, lane] * reply


@kernel
def settled_exchange(
    wiring: Wiring,
    weights: Floats,
    levels: Floats,
    dithered: bool,
    streams: Integers,
    owed: Floats,
    round_number: int,
    scale: float,
    totals: Floats,
    full: Integers,
) -> None:
    """The running `totals` are kept only to mark the lanes in which one overflows."""
    vectorise()
    _, dimension, lanes = levels.shape
    phase = (round_number - 1) % wiring.asks.shape[1]
    for end in range(wiring.nodes.size):
        if not wiring.asks[end, phase]:
            continue
        opposite = wiring.opposites[end]
        node, peer = wiring.nodes[end], wiring.nodes[opposite]
        width = wiring.greatest_weights[end] * dithered
        for axis in range(dimension):
            ours = wiring.rows[end] * dimension + axis
            theirs = wiring.rows[opposite] * dimension + axis
            for lane in range(lanes):
                gap = levels[peer, axis, lane] - levels[node, axis, lane]
                reply = _reply(weights[opposite, lane], gap, dithered, streams[peer, lane], theirs)
                weight, draw = weights[end, lane], uniform(streams[node, lane], ours)
                term = settled_term(weight * reply, weight * width, draw, scale)
                totals[end, axis, lane] += term
                full[lane] |= not abs(totals[end, axis, lane]) < TOTAL_LIMIT
                owed[node, axis, lane] += term
                owed[peer, axis, lane] -= term
