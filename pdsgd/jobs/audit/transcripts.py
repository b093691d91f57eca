"""Nodes that write down what they do, send and hear. Ordinary runs use none of this."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pdsgd.plan.experiment import Experiment
from pdsgd_core import kernels
from pdsgd_core.actions import Action
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.cipher import Cipher, ModelledCipher, NoCipher
from pdsgd_core.exchange import (
    AnchoredExchange,
    Edge,
    PaperExchange,
    PlainExchange,
    SettledExchange,
)
from pdsgd_core.node import Node
from pdsgd_core.objectives import GradientSource
from pdsgd_core.updates import GradientStep, LocalSolve
from pdsgd_core.wire import REQUEST, TOTAL, Codec, Message

MOST_COORDINATES = 16
_SAMPLED_COORDINATES = 8


def recorded_coordinates(algorithm: Algorithm) -> int:
    """All of a short state, as the attack on curvature needs. Of a longer one, the first few."""
    return algorithm.dimension if algorithm.dimension <= MOST_COORDINATES else _SAMPLED_COORDINATES


class Transcript:
    """One node's tables, by name and, for its messages, by neighbour."""

    def __init__(self, experiment: Experiment, peers: set[int]) -> None:
        self._shape = experiment.scenario.rounds, recorded_coordinates(experiment.algorithm)
        self._peers = {None, *peers}
        self._tables: dict[tuple[str, int | None], Floats] = {}
        self.withdrawn: set[tuple[int, int]] = set()  # shares, by go-between and place

    def table(self, name: str, peer: int | None = None) -> Floats:
        if (name, peer) not in self._tables:
            self._tables[name, peer] = np.full(self._shape, np.nan)
        return self._tables[name, peer]

    def note(self, name: str, round_number: int, values: Any, peer: int | None = None) -> None:
        if peer in self._peers and 0 < round_number <= self._shape[0]:
            self.table(name, peer)[round_number - 1] = values[: self._shape[1]]


class _Plain(PlainExchange):
    transcript: Transcript

    def begin(self, round_number: int, state: Floats, actions: list[Action]) -> None:
        super().begin(round_number, state, actions)
        self.transcript.note("states_sent", round_number, state)

    def accept(self, message: Message, actions: list[Action]) -> None:
        super().accept(message, actions)
        state = np.frombuffer(message.body, ">f8")
        self.transcript.note("states_heard", self._round, state, message.sender)


class _Paper(PaperExchange):
    transcript: Transcript

    def _quantise(self, state: Floats) -> None:
        super()._quantise(state)
        self.transcript.note("levels", self._round, self._levels)

    def accept(self, message: Message, actions: list[Action]) -> None:
        super().accept(message, actions)
        peer = message.sender
        if message.kind is REQUEST:
            weight, noise = self.edges[peer].weight, self._noise[self._rows[peer]]
            width = float(weight * self._algorithm.dither)
            offsets = kernels.reply_offsets(self._levels, weight, width, noise)
            self.transcript.note("offsets", self._round, offsets, peer)
            # The modelled cipher hides nothing, so it stands for a broken Paillier.
            self.transcript.note(
                "requests", self._round, self._cipher.decrypt([message.body])[0], peer
            )
        elif message.kind is TOTAL:
            total = np.frombuffer(message.body, ">i8")
            self.transcript.note("totals_heard", message.round_number, total, peer)

    def _apply(self, edge: Edge, values: Floats) -> None:
        super()._apply(edge, values)
        self.transcript.note("decrypted", self._round, values, edge.peer)


class _Settled(_Paper, SettledExchange):
    pass


class _Anchored(AnchoredExchange, _Settled):
    moved_anchors: set[int]  # since the last update

    def _anchor(self, peer: int) -> None:
        super()._anchor(peer)
        self.moved_anchors.add(peer)


class _WatchedSolve(LocalSolve):
    _exchange: _Anchored

    def apply(self, round_number: int, state: Floats) -> bool:
        exchange, before = self._exchange, state.copy()
        finite, transcript = super().apply(round_number, state), exchange.transcript
        transcript.note("states", round_number, before)
        transcript.note("gradients", round_number, self._objective.gradient(before, np.empty(0)))
        transcript.note(
            "pulls", round_number, np.mean([*exchange.anchors.values()], axis=0) - before
        )
        transcript.note("duals", round_number, exchange.dual())
        for peer, standing in exchange.standings.items():
            if standing.gone or peer in exchange.moved_anchors:
                transcript.note("terms", round_number, exchange.anchors[peer] - before, peer)
            for place in range(len(exchange.edges[peer].shares)):
                if standing.gone or standing.news >> place & 1:
                    transcript.withdrawn.add((peer, place))
        exchange.moved_anchors.clear()
        return finite


class _WatchedObjective:
    """Notes each step, as the node asks for its gradient."""

    node: Node

    def __init__(self, objective: GradientSource, transcript: Transcript) -> None:
        self.batch_size, self.multiply_adds = objective.batch_size, objective.multiply_adds
        self._objective, self._transcript = objective, transcript

    def gradient(self, state: Floats, draws: Floats) -> Floats:
        gradient = self._objective.gradient(state, draws)
        number, exchange = self.node.round_number, self.node.exchange
        self._transcript.note("states", number, state)
        self._transcript.note("gradients", number, gradient)
        self._transcript.note("pulls", number, exchange.owed * exchange.owed_scale(number))
        return gradient


def diarist(
    experiment: Experiment,
    index: int,
    state: Floats,
    link_keys: Mapping[int, bytes],
    transcript: Transcript,
) -> Node:
    """The node that `build_node` makes, but with a transcript. Paillier is modelled."""
    algorithm, edges, draws = experiment.algorithm, experiment.edges[index], experiment.draws[index]
    codec, objective = Codec.of(index, link_keys, algorithm), experiment.gradients[index]
    cipher: Cipher = ModelledCipher(algorithm.layout)
    if not algorithm.paillier:
        cipher = NoCipher(algorithm.dimension, algorithm.state_bits, algorithm.layout.slot_bits)
    if constants := algorithm.primal_dual:
        anchored = _Anchored(algorithm, edges, codec, cipher, draws, state)
        anchored.transcript, anchored.moved_anchors = transcript, set()
        return Node(state, anchored, _WatchedSolve(constants, objective, anchored, draws), codec)
    exchange: _Paper | _Plain
    if algorithm.plain:
        exchange = _Plain(algorithm, edges, codec)
    else:
        kind = _Settled if algorithm.settled else _Paper
        exchange = kind(algorithm, edges, codec, cipher, draws)
    exchange.transcript = transcript
    watched = _WatchedObjective(objective, transcript)
    watched.node = Node(state, exchange, GradientStep(algorithm, watched, exchange, draws), codec)
    return watched.node
