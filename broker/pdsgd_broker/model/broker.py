"""A modelled broker: it passes each message to the sessions that subscribe to its topic."""

from collections import defaultdict
from collections.abc import Callable, Set
from typing import Protocol

from pdsgd_broker.model.handshake import Clock
from pdsgd_broker.model.session import Session
from pdsgd_broker.model.tally import Envelope, Tally
from pdsgd_broker.packets import Mqtt
from pdsgd_broker.topics import Topics
from pdsgd_core.actions import Publish


class Subscriber(Protocol):
    @property
    def node(self) -> int: ...

    def send(self, envelope: Envelope, up: bool) -> None: ...


class Broker:
    def __init__(self, clock: Clock, topics: Topics, tally: Tally) -> None:
        self.running = True
        self.tally = tally
        self.topics = topics
        self.sessions: dict[int, Session] = {}
        self.splits: list[Set[int]] = []  # no message leaves or enters one of these groups
        self.fault: Callable[[Envelope], str | None] | None = None  # a reason to lose a message
        self._clock = clock
        self._subscribers: defaultdict[str, list[Subscriber]] = defaultdict(list)

    def admit(self, session: Session) -> None:
        self.sessions[session.node] = session
        for topic in session.topics:
            self._subscribers[topic].append(session)

    def admit_wired(self, subscriber: Subscriber) -> None:
        """A party wired to the broker. It has only an inbox, and needs no session."""
        self._subscribers[self.topics.inbox(subscriber.node)].append(subscriber)

    def publish_wired(
        self, sender: int, round_number: int, message: Publish, failure: str | None
    ) -> None:
        topic = self.topics.of_message(sender, message)
        steps = Mqtt().publish(topic, len(message.payload), 0)
        envelope = Envelope(sender, round_number, topic, message, steps, self._clock.now)
        self.tally.post(envelope)
        if failure := failure or (None if self.running else "broker_down"):
            self.tally.drop(envelope, message.receivers, failure)
        else:
            self.route(envelope)

    def stand_in(self, subscriber: Subscriber) -> None:
        """Take the place of a node's session on all of its topics."""
        session = self.sessions[subscriber.node]
        for topic in session.topics:
            listed = self._subscribers[topic]
            listed[listed.index(session)] = subscriber

    def subscribers(self, topic: str) -> list[int]:
        return [subscriber.node for subscriber in self._subscribers.get(topic, ())]

    def take_in(self, sender: int, round_number: int, topic: str, message: Publish) -> None:
        """Route a message that has come by some other way than a session."""
        self.route(self._post(self.sessions[sender], round_number, topic, message))

    def publish(self, sender: int, round_number: int, message: Publish) -> None:
        """Start a message on its way from a client."""
        session = self.sessions[sender]
        topic = self.topics.of_message(sender, message)
        session.send(self._post(session, round_number, topic, message), up=True)

    def _post(self, session: Session, round_number: int, topic: str, message: Publish) -> Envelope:
        steps = session.rules.dialect.publish(topic, len(message.payload), session.rules.qos)
        envelope = Envelope(session.node, round_number, topic, message, steps, self._clock.now)
        self.tally.post(envelope)
        return envelope

    def route(self, envelope: Envelope) -> None:
        if self.fault and (reason := self.fault(envelope)):
            self.tally.drop(envelope, envelope.message.receivers, reason)
            return
        for session in self._subscribers[envelope.topic]:
            if self.splits and self.apart(envelope.sender, session.node):
                self.tally.drop(envelope, (session.node,), "split")
            else:
                session.send(envelope, up=False)

    def stop(self) -> None:
        self.running = False
        for session in self.sessions.values():
            session.forget()

    def start(self) -> None:
        self.running = True

    def apart(self, one: int, other: int) -> bool:
        return any((one in group) != (other in group) for group in self.splits)
