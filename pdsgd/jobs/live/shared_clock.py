"""Live parties that keep their own timers, all by one clock that skips the waits.

It stops while a message is in flight or a client is offline, and then jumps to the next timer.
So a timeout expires only if something was lost, however slow the host or the broker is.
"""

import threading
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf

from pdsgd.jobs.live.network import LiveNetwork
from pdsgd_core.actions import Publish, Updated
from pdsgd_core.errors import RunError
from pdsgd_core.pacing import Held, PacedAction, Rules, Stage

_HOPELESS_LOSSES = 3  # in a row, from one sender to one topic
_MOST_IN_FLIGHT = 100  # more would only fill the broker's queue for the party that they all go to


class SharedClock:
    def __init__(self, network: LiveNetwork, rounds: int, rules: Rules, has_deadline: bool) -> None:
        """With `has_deadline`, the clock keeps wall time while a message is under way."""
        self.ended_round = 0  # the last that any party has left
        self._network, self._has_deadline = network, has_deadline
        # With no radio to share, a stagger would only make each node wait for the one before.
        self._rules = replace(rules, stagger_s=0.0, deadline_s=rules.deadline_s - rules.stagger_s)
        self._now_s = 0.0
        self._timers = [
            party.switch_on(index, rounds, self._rules, self._now_s, fresh=True)
            for index, party in enumerate(network.parties)
        ]
        self._losses: Counter[tuple[int, str]] = Counter()
        network.receive = self._receive
        network.on_passed = lambda envelope: self._reset_losses(envelope.sender, envelope.topic)

    @property
    def has_finished(self) -> bool:
        """A wired party may end the job before its last round."""
        done = [timers.stage is Stage.DONE for timers in self._timers]
        return all(done) or any(done[len(self._network.nodes) :])

    def play(self, round_number: int, stop: threading.Event) -> bool:
        """Until only timers of later rounds are left.

        False if `stop` ended it early, which it does only while the broker is failing.
        """
        network = self._network
        end_s = self._alarm_s(round_number) + self._rules.deadline_s
        while (alarm_s := self._alarm_s(round_number)) < inf:
            self._now_s = max(self._now_s, alarm_s)
            self._wake_due(round_number, end_s)
            if self._drop_overdue() or network.away():
                network.await_clients(stop)
                if stop.is_set():
                    return False
        self.ended_round = round_number
        return True

    def _wake_s(self, index: int, round_number: int) -> float:
        timers = self._timers[index]
        is_for_later = timers.stage is Stage.RESTING and timers.next_round() > round_number
        return inf if is_for_later else timers.wake_s

    def _alarm_s(self, round_number: int) -> float:
        return min(self._wake_s(index, round_number) for index in range(len(self._timers)))

    def _wake_due(self, round_number: int, end_s: float) -> None:
        """Wakes the parties that are due, and waits for all that follows from it."""
        network, reactor = self._network, self._network.reactor
        parties, under_way = range(len(self._timers)), network.tally.under_way
        due = deque(each for each in parties if self._wake_s(each, round_number) <= self._now_s)
        network.note_progress()
        while due or network.is_busy:
            if due and not reactor.jobs and len(under_way) < _MOST_IN_FLIGHT:
                reactor.jobs.append(partial(self._tick, due.popleft()))
            before_s, is_waiting = reactor.now, not reactor.jobs
            if not network.turn():
                return
            if self._has_deadline and is_waiting:
                self._now_s += reactor.woke_s - before_s  # the host's computing does not count
                if self._now_s >= min(end_s, self._alarm_s(round_number)):
                    return

    def _drop_overdue(self) -> bool:
        """Whether the broker lost any. Raises RunError if it keeps losing the same."""
        routes = dict.fromkeys((each.sender, each.topic) for each in self._network.drop_overdue())
        for sender, topic in routes:
            self._losses[sender, topic] += 1
            if self._losses[sender, topic] >= _HOPELESS_LOSSES:
                topics = self._network.topics
                raise RunError(
                    self._network.bridge_loop
                    or f"The broker passed nothing on from client {topics.client_id(sender)} to"
                    f" {topic}, {_HOPELESS_LOSSES} times in a row. Check its log, and allow"
                    f" {topics.root}/# in its ACL."
                )
        return bool(routes)

    def _reset_losses(self, sender: int, topic: str) -> None:
        del self._losses[sender, topic]

    def _tick(self, index: int) -> None:
        self._act(index, self._timers[index].tick)
        self._network.note_progress()

    def _receive(self, index: int, payload: bytes) -> None:
        self._act(index, partial(self._timers[index].receive, payload))

    def _act(self, index: int, step: Callable[[float], list[PacedAction]]) -> None:
        network, timers = self._network, self._timers[index]
        was_in_round = timers.stage is Stage.IN_ROUND
        for action in step(self._now_s):
            if isinstance(action, Publish):
                network.post(index, action)
            elif isinstance(action, Held) or (isinstance(action, Updated) and not action.complete):
                network.missed_deadlines[index] += 1
        if was_in_round and timers.stage is not Stage.IN_ROUND:
            self.ended_round = max(self.ended_round, network.parties[index].round_number)
