"""A few nodes joined in memory, where a test decides the fate of every message."""

from typing import NamedTuple

import numpy as np

from pdsgd.methods import prepare
from pdsgd.methods.gossip.nodes import build_nodes, make_ciphers
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.actions import Publish, Updated
from pdsgd_core.assembly import LinkKeys
from pdsgd_core.wire import Codec, Kind

PAPER_SETTINGS = {
    "topology.kind": "paper",
    "algorithm.exchange": "paper",
    "algorithm.schedule": "paper",
    "algorithm.weights": "paper",
    "algorithm.mask": "paper",
    "algorithm.dither": False,
}
REAL_KEYS = {"crypto.mode": "real", "crypto.key_bits": 512}


class Packet(NamedTuple):
    kind: Kind
    sender: int
    receiver: int
    payload: bytes


class NoGradient:
    batch_size = 1
    multiply_adds = 0

    def gradient(self, state, draws):
        return np.zeros_like(state)


def method_with(settings):
    return prepare(load_scenario(None, {"crypto.mode": "modelled", **settings}))


class Network:
    def __init__(self, settings, learning=True):
        self.method = method = method_with(settings)
        self.states = method.first_states()
        self.keys = LinkKeys.agree(method.learning.graph.neighbours)
        self.ciphers = make_ciphers(method)
        objectives = None if learning else [NoGradient()] * len(self.states)
        self.nodes = build_nodes(method, self.states, self.keys, self.ciphers, objectives)
        self.round_number = 0
        self.in_flight, self.sent, self.updates = [], [], []

    def codec(self, node):
        """Seals and opens as that node does, for messages that it would never make itself."""
        return Codec(node, self.keys.by_node[node], self.method.algorithm.wire)

    def act(self, node, actions):
        for action in actions:
            if isinstance(action, Publish):
                packets = [Packet(action.kind, node, to, action.payload) for to in action.receivers]
                self.in_flight += packets
                self.sent += packets
            elif isinstance(action, Updated):
                self.updates.append(action)

    def deliver(self, packet):
        self.act(packet.receiver, self.nodes[packet.receiver].receive(packet.payload))

    def start(self):
        self.round_number += 1
        for index, node in enumerate(self.nodes):
            self.act(index, node.start_round(self.round_number))

    def drain(self, fate=lambda packet: [packet], rng=None):
        """Deliver what `fate` makes of each packet: in the order sent, or at random."""
        while self.in_flight:
            position = rng.randrange(len(self.in_flight)) if rng else 0
            for packet in fate(self.in_flight.pop(position)):
                self.deliver(packet)

    def pass_deadline(self):
        for index, node in enumerate(self.nodes):
            self.act(index, node.pass_deadline())

    def run(self, rounds, **delivery):
        for _ in range(rounds):
            self.start()
            self.drain(**delivery)
            self.pass_deadline()
            self.drain(**delivery)
        return self.states

    def run_chaos(self, rounds, rng, loss, repetition, delay, crash):
        """Nodes start late, skip rounds and crash. Packets vanish, repeat and outlive rounds."""
        for _ in range(rounds):
            self.round_number += 1
            for index in rng.sample(range(len(self.nodes)), len(self.nodes)):
                node = self.nodes[index]
                if rng.random() >= crash:
                    self.act(index, node.start_round(self.round_number))
                elif rng.random() < 0.5:
                    self.act(index, node.sit_out_round(self.round_number))
                self._stir(rng, loss, repetition, delay, crash)
            for index, node in enumerate(self.nodes):
                self.act(index, node.pass_deadline())
                self._stir(rng, loss, repetition, delay, crash)

    def _stir(self, rng, loss, repetition, delay, crash):
        held = []
        while self.in_flight:
            packet = self.in_flight.pop(rng.randrange(len(self.in_flight)))
            if rng.random() < delay:
                held.append(packet)
            elif rng.random() >= loss:
                self.deliver(packet)
                if rng.random() < repetition:
                    held.append(packet)
                if rng.random() < crash / 4:
                    self.nodes[packet.receiver].abandon_round()
        self.in_flight = held
