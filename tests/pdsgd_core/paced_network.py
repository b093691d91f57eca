"""Paced nodes joined in memory, each on a clock of its own. No real time passes."""

import heapq
import random
from collections import defaultdict
from itertools import count
from math import inf
from typing import NamedTuple

from pdsgd.methods.gossip.nodes import build_nodes
from pdsgd_core.actions import Publish, Updated, Work
from pdsgd_core.pacing import Held, Pacer, Rules, Save, Stage
from pdsgd_core.wire import Kind, peek
from tests.pdsgd_core.network import Network, NoGradient

TIMED = Rules(period_s=60, deadline_s=22, stagger_s=2, repeat_s=10, patience_s=82)
UNTIMED = Rules(period_s=None, deadline_s=20, stagger_s=0, repeat_s=3, patience_s=20, wait_s=600)


class Sent(NamedTuple):
    at_s: float
    kind: Kind
    sender: int
    number: int
    receivers: tuple
    payload: bytes


class PacedNetwork:
    def __init__(self, rules, rounds, settings=None, learning=True, drift=0.0, seed=0):
        self.plain = Network(settings or {}, learning)
        self.nodes, self.states = list(self.plain.nodes), self.plain.states
        self.rules, self.rounds, self.rng, self.now = rules, rounds, random.Random(seed), 0.0
        self.rates = [1 + self.rng.uniform(-drift, drift) for _ in self.nodes]
        self.saved = [node.checkpoint() for node in self.nodes]
        self.pacers, self.sent, self.saves = {}, [], 0
        self.ended = defaultdict(list)  # by node: the time and outcome of each round
        self.delays = lambda sent, receiver: [0.05]  # one for each copy that arrives
        self.work_s = defaultdict(float)  # by node and task
        self.stumbles = lambda: False  # asked before each action: does power fail here?
        self._learning, self._busy_until_s = learning, defaultdict(float)
        self._events, self._order, self._bodies = [], count(), {}

    def at(self, time_s, action, *arguments):
        heapq.heappush(self._events, (time_s, next(self._order), action, arguments))

    def switch_on(self, index):
        """A new node, which knows only what was last saved."""
        plain, saved = self.plain, self.saved[index]
        objectives = None if self._learning else [NoGradient()] * len(self.nodes)
        built = build_nodes(plain.method, self.states, plain.keys, plain.ciphers, objectives)
        self.nodes[index] = node = built[index]
        node.restore(saved)
        now_s, fresh = self.now * self.rates[index], not saved.round_number
        self.pacers[index] = Pacer(node, index, self.rounds, self.rules, now_s, fresh)
        self._act(index, [])

    def crash(self, index, down_s=None):
        if self.pacers.pop(index, None) and down_s is not None:
            self.at(self.now + down_s, self.switch_on, index)

    def run(self, starts_s=None, until_s=1e6):
        for index in range(len(self.nodes)):
            self.at((starts_s or {}).get(index, 0.0), self.switch_on, index)
        while self._events and self._events[0][0] <= until_s:
            self.now, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        return self

    @property
    def done(self):
        return all(pacer.stage is Stage.DONE for pacer in self.pacers.values())

    @property
    def payload_bytes(self):
        return sum(len(sent.payload) for sent in self.sent)

    @property
    def incomplete(self):
        """Each node and round that did not end with all that it waited for."""
        return [
            (index, outcome.round_number)
            for index, own in self.ended.items()
            for _, outcome in own
            if isinstance(outcome, Held) or not outcome.complete
        ]

    def lose(self, kind, number, times=1, receiver=None):
        """The first copies of that kind and round, for that receiver."""
        before, left = self.delays, iter(range(times))

        def delays(sent, to):
            meant = (sent.kind, sent.number) == (kind, number) and receiver in (None, to)
            return [] if meant and next(left, None) is not None else before(sent, to)

        self.delays = delays

    def _call(self, index, pacer, payload):
        if pacer is not self.pacers.get(index):
            return
        if self.now < self._busy_until_s[index]:
            self.at(self._busy_until_s[index], self._call, index, pacer, payload)
            return
        now_s = self.now * self.rates[index]
        if payload:
            self._act(index, pacer.receive(payload, now_s))
        elif pacer.wake_s <= now_s + 1e-9:
            self._act(index, pacer.tick(max(now_s, pacer.wake_s)))

    def _arrive(self, index, payload):
        if pacer := self.pacers.get(index):
            self._call(index, pacer, payload)

    def _act(self, index, actions):
        pacer, at_s = self.pacers[index], self.now
        for action in actions:
            if self.stumbles():
                self.crash(index, down_s=self.rng.choice([0.1, 30, 150]))
                return
            if isinstance(action, Work):
                at_s += self.work_s[index, action.task]
            elif isinstance(action, Save):
                self.saved[index], self.saves = pacer.node.checkpoint(), self.saves + 1
            elif isinstance(action, Publish):
                self._send(Sent(at_s, *peek(action.payload), action.receivers, action.payload))
            else:
                assert isinstance(action, Updated | Held)
                self.ended[index].append((at_s, action))
        self._busy_until_s[index] = at_s
        if pacer.wake_s < inf:
            self.at(max(at_s, pacer.wake_s / self.rates[index]), self._call, index, pacer, None)

    def _send(self, sent):
        self.sent.append(sent)
        for receiver in sent.receivers:
            nonce = sent.kind, sent.sender, sent.number, receiver
            assert self._bodies.setdefault(nonce, sent.payload) == sent.payload, "a nonce is reused"
            for delay_s in self.delays(sent, receiver):
                self.at(sent.at_s + delay_s, self._arrive, receiver, sent.payload)
