"""A job of masked sums on an in-memory network, with a clock for each party."""

import hashlib
import heapq
import random
from collections import defaultdict
from functools import partial
from itertools import count
from math import inf

import numpy as np

from pdsgd_core.actions import Publish
from pdsgd_core.pacing import Listen, Rules, Save, Stage
from pdsgd_core.sums.collector import Collector
from pdsgd_core.sums.keeper import WiredKeeper
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Column, Roster

PERIOD_S, WINDOW_S = 60.0, 11.0
RULES = Rules(PERIOD_S, deadline_s=5 * WINDOW_S + 1, stagger_s=1.0, repeat_s=1.0, patience_s=inf)
COLUMNS = Column("a", (-8, 8)), Column("b", (-4, 12))


def make_roster(loss="linear", nodes=5, pool=(0, 1, 2), columns=COLUMNS, **changes):
    target = Column("y", (-1, 1) if loss == "logistic" else (-30, 30))
    usual = {"regularization": 0.0, "committee_size": min(2, len(pool)), "min_group": 3}
    return Roster(loss, (*columns, target), nodes=nodes, pool=pool, **usual | changes)


def make_rows(roster, *seed):
    """Each seed has its own slopes, so a model shows whose rows are in it."""
    rng = np.random.default_rng(seed)
    features = rng.uniform(-3, 3, (rng.integers(20, 40), len(roster.columns) - 1))
    scores = features @ rng.normal(0.5, 0.4, features.shape[1]) + rng.normal(size=len(features))
    return features, (scores > 0) * 1.0 if roster.loss == "logistic" else scores


def key(one, other):
    return hashlib.sha256(repr(sorted((one, other))).encode()).digest()


def wiring_of(roster, number, packet_bytes=1000):
    everyone = range(max([roster.collector, *roster.pool]) + 1)
    peers = set(everyone) - {number} if number == roster.collector else {roster.collector}
    keys = {peer: key(number, peer) for peer in everyone}
    return Wiring(number, keys, dict.fromkeys(peers, packet_bytes))


class Host:
    """Drives one party. Only what it has saved survives a crash."""

    def __init__(self, network, party, rate):
        self.network, self.party, self.rate = network, party, rate
        self.number = party.wiring.number
        self.saves = [party.checkpoint()]
        self.timers = None
        self.steps = 0  # saves and packets so far
        self.crash_at_step, self.down_s = inf, inf

    def switch_on(self):
        self.party.restore(self.saves[-1])
        is_first = self.network.now_s == self.network.starts_s[self.number]
        fresh = not self.party.round_number if isinstance(self.party, SumNode) else is_first
        self.offset_s = self.network.rng.uniform(-1e4, 1e4)
        self.is_listening, self.alarm_s = True, inf
        self.timers = self.party.switch_on(
            self.number, self.network.sums, self.network.rules, self.now_s, fresh
        )
        self._act([])

    def crash(self, down_s=inf):
        self.timers, self.crash_at_step = None, inf
        self.party.restore(self.saves[-1])
        self.network.at(self.network.now_s + down_s, self.switch_on)

    @property
    def now_s(self):
        return self.offset_s + self.rate * self.network.now_s

    def deliver(self, payload):
        if self.timers and self.is_listening:
            self._act(self.timers.receive(payload, self.now_s))

    def _ring(self, timers, alarm_s):
        if timers is self.timers and alarm_s == self.alarm_s:
            self.alarm_s = inf
            self._act(timers.tick(max(alarm_s, self.now_s)))

    def _act(self, actions):
        for action in actions:
            if isinstance(action, Listen):
                self.is_listening = action.on
            elif isinstance(action, Save | Publish):
                if self.steps >= self.crash_at_step:
                    self.crash(self.down_s)
                    return
                self.steps += 1
                if isinstance(action, Save):
                    self.saves.append(self.party.checkpoint())
                else:
                    self.network.send(self.number, *action.receivers, action.payload)
        if (wake_s := self.timers.wake_s) != self.alarm_s:
            self.alarm_s = wake_s
            ring = partial(self._ring, self.timers, wake_s)
            self.network.at((wake_s - self.offset_s) / self.rate, ring)


class Network:
    def __init__(
        self,
        roster,
        seed=0,
        sums=1,
        sources=None,
        packet_bytes=1000,
        drop=0.0,
        repeat=0.0,
        straggle=0.0,
        drift=0.0,
        rules=RULES,
    ):
        """`drop`, `repeat` and `straggle` are chances. A straggler takes up to two periods."""
        self.roster, self.sums, self.rules, self.rng = roster, sums, rules, random.Random(seed)
        self.drop, self.repeat, self.straggle = drop, repeat, straggle
        self.rows = [make_rows(roster, seed, node) for node in range(roster.nodes)]
        sources = sources or [StoredRows(roster, *rows) for rows in self.rows]
        wiring = partial(wiring_of, roster, packet_bytes=packet_bytes)
        self.nodes = [
            SumNode(roster, wiring(node), source, np.zeros(roster.dimension))
            for node, source in enumerate(sources)
        ]
        self.collector = Collector(roster, wiring(roster.collector))
        wired = [WiredKeeper(roster, wiring(k)) for k in sorted(roster.pool) if k > roster.nodes]
        self.hosts = [
            Host(self, party, 1 + self.rng.uniform(-drift, drift))
            for party in (*self.nodes, self.collector, *wired)
        ]
        self.now_s, self.sent = 0.0, []
        self.starts_s = defaultdict(float)  # by party
        self.meddle = lambda sender, receiver, payload: payload  # None drops it
        self._events, self._order = [], count()

    def at(self, time_s, event):
        if time_s < inf:
            heapq.heappush(self._events, (max(time_s, self.now_s), next(self._order), event))

    def send(self, sender, receiver, payload):
        rng = self.rng
        self.sent.append((self.now_s, sender, receiver, payload))
        payload = self.meddle(sender, receiver, payload)
        for _ in range(1 + (rng.random() < self.repeat)):
            if payload and rng.random() >= self.drop:
                delay_s = 0.2 + (rng.uniform(0, 0.3) if self.straggle else 0.0)
                if rng.random() < self.straggle:
                    delay_s += 2 * PERIOD_S * rng.random() ** 4
                self.at(self.now_s + delay_s, partial(self.hosts[receiver].deliver, payload))

    def run(self):
        """Until nothing is left to happen, which a livelock would never let it reach."""
        for host in self.hosts:
            self.at(self.starts_s[host.number], host.switch_on)
        for _ in range(5000 * self.sums + 100 * self.roster.nodes):
            if not self._events:
                break
            self.now_s, _, event = heapq.heappop(self._events)
            event()
        assert not self._events
        assert all(h.timers.stage is Stage.DONE for h in self.hosts[: len(self.nodes)] if h.timers)
        return self

    @property
    def outcomes(self):
        return [each.outcome for each in self.collector.log]
