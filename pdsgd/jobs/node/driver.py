"""One deployed node: its pacer, on the wall clock, a real broker and a disk."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pdsgd.jobs.connected.broker_access import client_rules
from pdsgd.jobs.connected.telemetry import report
from pdsgd.jobs.kit.bundle import Bundle, SavedState
from pdsgd.jobs.node.absences import Absences
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.probe import probe
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.topics import Topics
from pdsgd_core.actions import Publish, Updated
from pdsgd_core.errors import Notice
from pdsgd_core.node import Node
from pdsgd_core.pacing import Held, PacedAction, Pacer, Save, Stage

_FAREWELL_S = 1.0


@dataclass(frozen=True)
class Operator:
    """What whoever runs the node has asked for, and how they are kept informed."""

    wait_s: float
    telemetry: bool
    stop: threading.Event
    progress: Callable[[int, int], None]
    warn: Callable[[Notice], None]


class LoneNode:
    def __init__(
        self,
        reactor: Reactor,
        folder: Path,
        bundle: Bundle,
        node: Node,
        endpoint: Endpoint,
        operator: Operator,
    ):
        self.node = node
        self.missed_deadlines = self.sent = self.payload_bytes = 0
        self.topics = Topics.of_run(bundle.mqtt.prefix, bundle.run_id)
        self._reactor = reactor
        self._folder = folder
        self._bundle = bundle
        self._operator = operator
        self._saved = SavedState.load(folder, bundle)
        self._absences = Absences(bundle, operator.warn)
        rules, fresh = bundle.pacing_rules(operator.wait_s), not self._saved.steps
        self.pacer = Pacer(node, bundle.node, bundle.rounds, rules, reactor.now, fresh)
        own, edges = bundle.node, list(node.exchange.edges.values())
        topics = [*self.topics.subscriptions(own, edges), self.topics.probe(own)]
        name, session = self.topics.client_id(own), client_rules(bundle.mqtt)
        self.client = Client(reactor, endpoint, session, name, topics, self._hear)

    def run(self) -> str:
        """Returns why it ended: "finished", "interrupted", or "isolated" after `wait_s` alone."""
        bundle, node, operator = self._bundle, self.node, self._operator
        if node.round_number:
            self._outwait_outage()
        if operator.stop.is_set():
            return "interrupted"
        largest_bytes = bundle.algorithm.wire.largest_message_bytes(len(bundle.neighbours))
        probe(self._reactor, self.client, self.topics.probe(bundle.node), largest_bytes)
        self.pacer.set_online(True, self._reactor.now)
        reason = self._keep_pace()
        self._save()  # its last step, which no message has needed
        return reason

    def close(self) -> None:
        self._reactor.run_until(lambda: self.client.flushed or not self.client.ready, _FAREWELL_S)
        self.client.close()

    def _outwait_outage(self) -> None:
        """After a power cut, a node may well be up before its broker."""
        client, operator = self.client, self._operator

        def down() -> bool:
            return client.trouble is not None and client.trouble.is_outage

        self._reactor.run_until(lambda: client.ready or client.trouble, operator.wait_s)
        if down():
            waiting = f"Waiting up to {operator.wait_s:g} s for {client.endpoint}"
            operator.warn(Notice("broker-down", f"{waiting}: {client.trouble}."))
            self._reactor.run_until(lambda: operator.stop.is_set() or not down(), operator.wait_s)

    def _keep_pace(self) -> str:
        reactor, pacer, operator = self._reactor, self.pacer, self._operator
        began_s, online = reactor.now, True
        while pacer.stage is not Stage.DONE:
            if operator.stop.is_set():
                return "finished" if pacer.stage is Stage.CLOSING else "interrupted"
            reactor.turn(pacer.wake_s - reactor.now)
            if online != self.client.ready:
                online = self.client.ready
                pacer.set_online(online, reactor.now)
            self._absences.report(pacer, reactor.now)
            alone_s = reactor.woke_s - max(began_s, pacer.presence.last_heard_s)
            if self.node.in_round and alone_s > operator.wait_s + self._bundle.patience_s:
                return "isolated"
            # A round that is open must first get what arrived during a long computation.
            caught_up = reactor.woke_s >= pacer.wake_s and not reactor.jobs
            if caught_up or pacer.stage is Stage.RESTING:
                self._act(pacer.tick(reactor.now))
        return "finished"

    def _hear(self, topic: str, payload: bytes) -> None:
        self._act(self.pacer.receive(payload, self._reactor.now))

    def _act(self, actions: Sequence[PacedAction]) -> None:
        # A save among these actions holds their step already.
        self._saved.steps += any(isinstance(action, Updated) for action in actions)
        for action in actions:
            if isinstance(action, Save):
                self._save()
            elif isinstance(action, Publish):
                self._publish(action)
            elif isinstance(action, Updated | Held):
                self._end_round(action)

    def _save(self) -> None:
        self._saved.checkpoint = self.node.checkpoint()
        self._saved.save(self._folder)

    def _publish(self, message: Publish) -> None:
        topic = self.topics.of_message(self._bundle.node, message)
        if self.client.publish(topic, message.payload) is None:
            self.sent += 1
            self.payload_bytes += len(message.payload)

    def _end_round(self, outcome: Updated | Held) -> None:
        bundle = self._bundle
        self.missed_deadlines += isinstance(outcome, Held) or not outcome.complete
        self._operator.progress(outcome.round_number, bundle.rounds)
        if self._operator.telemetry:
            text = report(bundle.id, self.node, self.client, bundle.budget, self.missed_deadlines)
            self.client.publish(self.topics.telemetry(bundle.node), text, qos=0)
