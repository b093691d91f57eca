"""Every node as its own MQTT client, all in this process, keeping step round by round."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from enum import IntEnum
from functools import partial

from pdsgd.jobs.live.injected_loss import Injector
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.client.roll_call import call_roll
from pdsgd_broker.client.terms import ClientRules
from pdsgd_broker.model.tally import Letter, Tally
from pdsgd_broker.packets import Mqtt
from pdsgd_broker.topics import Topics
from pdsgd_core.actions import Action, Publish, Updated
from pdsgd_core.errors import NodeOverflowError, RunError, SlotOverflowError
from pdsgd_core.node import Node

_SILENCE_S = 3.0  # with nothing heard for this long, what is under way counts as lost
_CONNECT_S = 60.0
_HOPELESS_ROUNDS = 2
_NAGLE_WAIT_S = 0.035, 0.05


class LiveNetwork:
    def __init__(
        self,
        reactor: Reactor,
        endpoints: Sequence[Endpoint],
        rules: ClientRules,
        topics: Topics,
        nodes: Sequence[Node],
        injectors: Sequence[Injector],
    ) -> None:
        self.nodes = nodes
        self.tally = Tally(reactor)
        self.clients: list[Client] = []
        self.missed_deadlines = [0] * len(nodes)
        self.nagle_waits = 0
        self._reactor = reactor
        self._topics = topics
        self._dialect = Mqtt(rules.version_5)
        self._injectors = injectors
        self._letters: dict[bytes, Letter] = {}
        self._kinds_passed: set[IntEnum] = set()
        self._rounds_lost: Counter[IntEnum] = Counter()
        self._unfinished = 0
        self._progress_s = reactor.now  # strangers' messages are no progress
        for index, (node, endpoint) in enumerate(zip(nodes, endpoints, strict=True)):
            heard = topics.subscriptions(index, list(node.exchange.edges.values()))
            name, hear = topics.client_id(index), partial(self._hear, index)
            self.clients.append(Client(reactor, endpoint, rules, name, heard, hear))

    def call_roll(self, stop: threading.Event) -> None:
        """Before the first round. Raises RunError if the broker will not hold every node."""
        call_roll(self._reactor, self.clients, stop.is_set)

    def await_clients(self, stop: threading.Event) -> None:
        """No round starts while the broker is away."""

        def away() -> list[Client]:
            return [] if stop.is_set() else [client for client in self.clients if not client.ready]

        if not self._reactor.run_until(lambda: not away(), _CONNECT_S):
            raise RunError(
                f"{len(away())} of {len(self.clients)} nodes had no connection to"
                f" {away()[0].endpoint} for {_CONNECT_S:g} s: {away()[0].trouble or 'no answer'}."
            )

    def play(self, round_number: int, deadline_s: float | None, longest_delay_s: float) -> None:
        reactor, start_s = self._reactor, self._reactor.now
        self._letters = {body: each for body, each in self._letters.items() if each.unsettled}
        self._unfinished, self._progress_s = len(self.nodes), start_s
        for index, node in enumerate(self.nodes):
            reactor.jobs.append(partial(self._act, index, partial(node.start_round, round_number)))
        while self._unfinished and (reactor.jobs or self.tally.under_way):
            if not reactor.jobs and deadline_s and reactor.now > start_s + deadline_s:
                break
            if not self._turn(longest_delay_s):
                break
        self._write_off(reactor.now - _SILENCE_S - longest_delay_s)
        for index, node in enumerate(self.nodes):
            self._act(index, node.pass_deadline)

    def close(self) -> None:
        self._reactor.run_until(
            lambda: not self.tally.under_way and all(c.flushed for c in self.clients), 1.0
        )
        self.tally.close()
        for client in self.clients:
            client.close()

    def _write_off(self, sent_before_s: float) -> None:
        """Raises RunError if the broker keeps losing a kind of message that it has never passed."""
        lost = [letter for letter in self.tally.under_way if letter.sent_s <= sent_before_s]
        for letter in lost:
            self.tally.drop(letter, letter.message.receivers, "no_answer")
        for kind, topic in {letter.message.kind: letter.topic for letter in lost}.items():
            self._rounds_lost[kind] += 1
            if kind not in self._kinds_passed and self._rounds_lost[kind] >= _HOPELESS_ROUNDS:
                raise RunError(
                    f"The broker passed no {kind.name.lower()} on, as to {topic}."
                    f" Allow {self._topics.root}/# in its ACL."
                )

    def _turn(self, longest_delay_s: float) -> bool:
        """False once the broker has been silent for too long."""
        reactor = self._reactor
        before_s, was_idle = reactor.last_job_s, not reactor.jobs
        reactor.turn(_SILENCE_S)
        if was_idle and reactor.last_job_s != before_s and not longest_delay_s:
            self.nagle_waits += _NAGLE_WAIT_S[0] < reactor.woke_s - before_s < _NAGLE_WAIT_S[1]
        return (
            bool(reactor.jobs) or reactor.woke_s - self._progress_s < _SILENCE_S + longest_delay_s
        )

    def _act(self, index: int, step: Callable[[], list[Action]]) -> None:
        node = self.nodes[index]
        try:
            actions = step()
        except SlotOverflowError as error:
            raise NodeOverflowError(index, node.round_number, error) from None
        if any(isinstance(action, Publish | Updated) for action in actions):
            self._progress_s = self._reactor.now
        for action in actions:
            if isinstance(action, Publish):
                self._post(index, action)
            elif isinstance(action, Updated):
                self._unfinished -= 1
                self.missed_deadlines[index] += not action.complete

    def _post(self, sender: int, message: Publish) -> None:
        client, topic = self.clients[sender], self._topics.of_message(sender, message)
        steps = self._dialect.publish(topic, len(message.payload), client.rules.qos)
        round_number = self.nodes[sender].round_number
        letter = Letter(sender, round_number, topic, message, steps, self._reactor.now)
        self._letters[message.payload] = letter
        self.tally.post(letter)

        def lose(reason: str | None) -> None:
            if reason:
                self.tally.drop(letter, message.receivers, reason)

        def publish() -> None:
            lose(client.publish(topic, message.payload))

        lose(self._injectors[sender].carry(True, message.kind, publish))

    def _hear(self, receiver: int, topic: str, payload: bytes) -> None:
        receive = partial(self._act, receiver, partial(self.nodes[receiver].receive, payload))
        letter = self._letters.get(payload)
        if letter is None or receiver not in letter.unsettled:
            receive()  # not one that we are waiting for: the node will judge it
            return
        self._kinds_passed.add(letter.message.kind)

        def deliver() -> None:
            self.tally.deliver(letter, receiver)
            receive()
            self._progress_s = self._reactor.now

        if reason := self._injectors[receiver].carry(False, letter.message.kind, deliver):
            self.tally.drop(letter, (receiver,), reason)
