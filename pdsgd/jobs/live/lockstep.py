"""Live nodes that are all told when a round starts, and when it is over."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import partial

from pdsgd.jobs.live.network import LiveNetwork
from pdsgd_core.actions import Action, Publish, Updated
from pdsgd_core.errors import NodeOverflowError, RunError, SlotOverflowError
from pdsgd_core.node import Node

_HOPELESS_ROUNDS = 2


class Lockstep:
    has_finished = False  # they take every round that they are given

    def __init__(
        self, network: LiveNetwork, nodes: Sequence[Node], deadline_s: float | None
    ) -> None:
        self.ended_round = 0
        self._network, self._nodes, self._deadline_s = network, nodes, deadline_s
        self._kinds_passed: set[IntEnum] = set()
        self._rounds_lost: Counter[IntEnum] = Counter()
        self._unfinished = 0
        network.receive = self._receive
        network.on_passed = lambda envelope: self._kinds_passed.add(envelope.message.kind)

    def play(self, round_number: int, stop: threading.Event) -> bool:
        """A round is short, so `stop` never ends one early."""
        network, reactor, deadline_s = self._network, self._network.reactor, self._deadline_s
        self._unfinished, start_s = len(self._nodes), reactor.now
        network.note_progress()
        for index, node in enumerate(self._nodes):
            reactor.jobs.append(partial(self._act, index, partial(node.start_round, round_number)))
        while self._unfinished and network.is_busy:
            if not reactor.jobs and deadline_s and reactor.now > start_s + deadline_s:
                break
            if not network.turn():
                break
        self._drop_overdue()
        for index, node in enumerate(self._nodes):
            self._act(index, node.pass_deadline)
        self.ended_round = round_number
        return True

    def _drop_overdue(self) -> None:
        """Raises RunError if the broker keeps losing a kind of message that it has never passed."""
        lost = self._network.drop_overdue()
        for kind, topic in {envelope.message.kind: envelope.topic for envelope in lost}.items():
            self._rounds_lost[kind] += 1
            if kind not in self._kinds_passed and self._rounds_lost[kind] >= _HOPELESS_ROUNDS:
                raise RunError(
                    self._network.bridge_loop
                    or f"The broker passed no {kind.name.lower()} on, as to {topic}."
                    f" Allow {self._network.topics.root}/# in its ACL."
                )

    def _receive(self, index: int, payload: bytes) -> None:
        self._act(index, partial(self._nodes[index].receive, payload))

    def _act(self, index: int, step: Callable[[], list[Action]]) -> None:
        try:
            actions = step()
        except SlotOverflowError as error:
            raise NodeOverflowError(index, self._nodes[index].round_number, error) from None
        for action in actions:
            if isinstance(action, Publish):
                self._network.post(index, action)
            elif isinstance(action, Updated):
                self._unfinished -= 1
                self._network.missed_deadlines[index] += not action.complete
                self._network.note_progress()
