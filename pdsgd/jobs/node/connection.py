"""What every deployed party has: a client on a real broker, and an operator."""

import threading
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass

from pdsgd.jobs.connected.broker_access import client_rules
from pdsgd.jobs.connected.warnings import reconnects, with_retained
from pdsgd.records.traffic import LoneMessages
from pdsgd.scenario.keys.mqtt import MqttSettings
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.probe import probe
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.topics import Topics
from pdsgd_core.actions import Publish
from pdsgd_core.edge import Edge
from pdsgd_core.errors import Notice
from pdsgd_core.party import Party, Timers

RESUME = "Its state is saved: the same command goes on from here."
_FLUSH_S = 1.0


@dataclass(frozen=True)
class Operator:
    """The options that a party was started with, and where its messages go."""

    endpoint: Endpoint
    wait_s: float
    telemetry: bool
    allowed: Collection[str]
    stop: threading.Event
    progress: Callable[[int, int], None]
    warn: Callable[[Notice], None]
    tell: Callable[[str], None]


def without_repeats(
    warn: Callable[[Notice], None], kind_of: Callable[[Notice], Hashable] = lambda notice: notice
) -> Callable[[Notice], None]:
    """Passes on only the first warning of each kind."""
    said: set[Hashable] = set()

    def warn_once(notice: Notice) -> None:
        if (kind := kind_of(notice)) not in said:
            said.add(kind)
            warn(notice)

    return warn_once


class Connection:
    def __init__(
        self,
        reactor: Reactor,
        operator: Operator,
        mqtt: MqttSettings,
        run_id: bytes,
        number: int,
        edges: Sequence[Edge],
        hear: Callable[[bytes], None],
    ) -> None:
        self.topics = topics = Topics.of_run(mqtt.prefix, run_id)
        self._reactor, self._operator, self._number = reactor, operator, number
        self._sent = self._payload_bytes = 0
        self._is_online = True
        self.client = Client(
            reactor,
            operator.endpoint,
            client_rules(mqtt),
            topics.client_id(number),
            [*topics.subscriptions(number, edges), topics.probe(number)],
            lambda _, payload: hear(payload),
        )

    def open(self, has_run: bool, largest_bytes: int, outlook: str) -> bool:
        """False if the operator gave up first. Raises RunError if the broker cannot be used.

        `outlook` tells the operator what the party now waits for.
        """
        if has_run:
            self._wait_for_broker()
        if not self._operator.stop.is_set():
            probe(self._reactor, self.client, self.topics.probe(self._number), largest_bytes)
            self._operator.tell(f"Connected to {self.client.endpoint}. {outlook}")
        return not self._operator.stop.is_set()

    def serve(self, timers: Timers) -> None:
        """Polls the network, until the timers' next wake-up at the latest."""
        self._reactor.turn(timers.wake_s - self._reactor.now)
        if self._is_online != self.client.ready:
            self._is_online = self.client.ready
            timers.set_online(self._is_online, self._reactor.now)

    def has_caught_up(self, timers: Timers) -> bool:
        """A deadline must wait for what arrived during a long computation."""
        return self._reactor.woke_s >= timers.wake_s and not self._reactor.jobs

    def publish(self, message: Publish) -> None:
        topic = self.topics.of_message(self._number, message)
        if self.client.publish(topic, message.payload) is None:
            self._sent += 1
            self._payload_bytes += len(message.payload)

    def publish_telemetry(self, report: bytes) -> None:
        self.client.publish(self.topics.telemetry(self._number), report, qos=0)

    def messages(self, party: Party, repeats: int) -> LoneMessages:
        return {
            "sent": self._sent,
            "payload_bytes": self._payload_bytes,
            "repeats": repeats,
            "ignored": with_retained(dict(sorted(party.ignored.items())), [self.client]),
            "reconnects": reconnects([self.client]),
        }

    def close(self) -> None:
        self._reactor.run_until(lambda: self.client.flushed or not self.client.ready, _FLUSH_S)
        self.client.close()

    def _wait_for_broker(self) -> None:
        """After a power cut, a node may well be up before its broker."""
        client, operator = self.client, self._operator

        def down() -> bool:
            return client.trouble is not None and client.trouble.is_outage

        self._reactor.run_until(lambda: client.ready or client.trouble, operator.wait_s)
        if down():
            waiting = f"Waiting up to {operator.wait_s:g} s for {client.endpoint}"
            operator.warn(Notice("broker-down", f"{waiting}: {client.trouble}."))
            self._reactor.run_until(lambda: operator.stop.is_set() or not down(), operator.wait_s)
