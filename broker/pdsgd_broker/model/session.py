"""Both ends of one client's modelled connection: QoS, queues, keep-alive and reconnecting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from pdsgd_broker.model.handshake import Carrier, Clock, Handshake, Retry
from pdsgd_broker.model.tally import Envelope, Tally
from pdsgd_broker.packets import PING, Dialect, Steps

INFLIGHT_FULL = "inflight_full"
_RECONNECT = Retry(wait_s=1.0, times=0, doubling=True)
_NO_REPEATS = Retry(wait_s=0.0, times=0)


class Server(Protocol):
    """What a session needs of the broker."""

    running: bool
    tally: Tally

    def route(self, envelope: Envelope) -> None: ...


@dataclass(frozen=True)
class SessionRules:
    dialect: Dialect
    qos: int
    retry: Retry
    queue_limit: int
    keepalive_s: float | None
    clean: bool = False  # a clean session: nothing outlives a connection, whatever the QoS
    # Set behind a gateway that never retransmits a downlink. A lost acknowledgement then takes a
    # place in the broker's in-flight window until the connection ends. A full window blocks it.
    max_inflight: int | None = None


class Session:
    """Starts out connected and subscribed. At QoS 1 and 2 it may outlive its connections."""

    def __init__(
        self,
        node: int,
        clock: Clock,
        carrier: Carrier,
        server: Server,
        rules: SessionRules,
        topics: Sequence[str],
        deliver: Callable[[bytes], None],
    ) -> None:
        self.node = node
        self.clock = clock
        self.carrier = carrier
        self.server = server
        self.rules = rules
        self.topics = topics
        self.deliver = deliver
        self.connected = True
        self.reconnected: Callable[[], None] = lambda: None
        self.reconnects = self.pings = 0
        self.unacknowledged = 0  # downlinks that the broker will wait for until the connection ends
        self.went_deaf = False
        self.sends_downlinks_once = bool(rules.qos and rules.max_inflight)
        self.largest_contents_bytes = 0  # a topic and its payload
        # The messages not yet acknowledged, oldest first: towards the client, and from it.
        self.queues: tuple[dict[_AckedPublish | _Qos0Publish, None], ...] = ({}, {})
        self._held: list[_AckedPublish | _Qos0Publish] = []  # downlinks beyond `max_inflight`
        self._inflight = 0
        self._lasts = bool(rules.qos) and not rules.clean
        self._known_to_broker = True
        self._powered = True
        self._failures = 0
        self._offline_reason = self._unpowered_reason = ""
        self._last_sent_s = clock.now
        self._watch_silence()

    def send(self, envelope: Envelope, up: bool) -> None:
        rules, steps, queue = self.rules, envelope.steps, self.queues[up]
        if envelope.contents_bytes > self.largest_contents_bytes:
            self.largest_contents_bytes = envelope.contents_bytes
        if not up:  # the sender may use another MQTT dialect
            steps = rules.dialect.publish(envelope.topic, envelope.payload_bytes, rules.qos)
        flight = (_AckedPublish if rules.qos else _Qos0Publish)(self, envelope, up, steps)
        if not self.connected and not (self._lasts and (up or self._known_to_broker)):
            flight.discard(self._why_offline())
        elif len(queue) >= rules.queue_limit:
            flight.discard("queue_full")
        else:
            queue[flight] = None
            if self.connected and up:
                self._last_sent_s = self.clock.now
                flight.resume()
            elif self.connected:
                self._launch_downlink(flight)

    def settle_downlink(self, acknowledged: bool) -> None:
        self._inflight -= acknowledged
        self.unacknowledged += not acknowledged
        self._send_held()

    def pass_on(self, envelope: Envelope, up: bool) -> None:
        """The message has crossed this leg."""
        if up:
            self.server.route(envelope)
        else:
            self.server.tally.deliver(envelope, self.node)
            self.deliver(envelope.message.payload)

    def drop(self, envelope: Envelope, up: bool, reason: str) -> None:
        self.server.tally.drop(envelope, envelope.message.receivers if up else (self.node,), reason)

    def lose_connection(self, reason: str = "connection_lost") -> None:
        """Both ends notice at once. A powered client reconnects with exponential backoff."""
        self.carrier.reset()
        self._held.clear()
        self._inflight = self.unacknowledged = 0
        if self.connected:
            self.connected, self._offline_reason = False, reason
        if not self._lasts:
            self._empty(True, reason)
            self._empty(False, reason)
        if self._powered:
            self._failures += 1
            self._later(_RECONNECT.wait_before(self._failures), self.connect)

    def power_off(self, reason: str = "node_down") -> None:
        self._powered, self._unpowered_reason = False, reason
        self.lose_connection(reason)
        self._empty(True, reason)

    def power_on(self, reason: str = "") -> None:
        """`reason`: for messages lost until it connects. By default, that of `power_off`."""
        self._powered, self._failures = True, 0
        self._offline_reason = reason or self._offline_reason
        self.connect()

    def forget(self) -> None:
        """The broker went down, and lost the subscriptions and its queue."""
        self._known_to_broker = False
        self.lose_connection("broker_down")
        self._empty(False, "broker_down")

    def connect(self) -> None:
        _Request(self, self.rules.dialect.connect(self.topics), self._resume).start()

    def _launch_downlink(self, flight: "_AckedPublish | _Qos0Publish") -> None:
        if self.sends_downlinks_once:
            self._held.append(flight)
            self._send_held()
        else:
            flight.resume()

    def _send_held(self) -> None:
        """Fill the broker's in-flight window. If it is blocked permanently, drop the rest."""
        most, held = self.rules.max_inflight or 0, self._held
        while held and self._inflight < most:
            self._inflight += 1
            held.pop(0).resume()
        self.went_deaf |= self.unacknowledged >= most
        while held and self.unacknowledged >= most:
            held.pop(0).discard(INFLIGHT_FULL)

    def _why_offline(self) -> str:
        if not self._powered:
            return self._unpowered_reason
        return self._offline_reason if self._known_to_broker else "broker_down"

    def _resume(self) -> None:
        self.reconnects += not self.connected
        self.connected = self._known_to_broker = True
        self._failures, self._last_sent_s = 0, self.clock.now
        for flight in list(self.queues[False]):
            self._launch_downlink(flight)
        for flight in list(self.queues[True]):
            flight.resume()
        self._watch_silence()
        self.reconnected()

    def _watch_silence(self) -> None:
        if (keepalive_s := self.rules.keepalive_s) is None:
            return
        left_s = self._last_sent_s + keepalive_s - self.clock.now
        if left_s > 1e-6:
            self._later(left_s, self._watch_silence)
        else:
            self.pings += 1
            self._last_sent_s = self.clock.now
            _Request(self, PING, self._watch_silence).start()

    def _later(self, delay_s: float, action: Callable[[], None]) -> None:
        """Act after a delay, unless the connection has changed by then."""
        epoch = self.carrier.epoch
        self.clock.after(delay_s, lambda: action() if self.carrier.epoch == epoch else None)

    def _empty(self, up: bool, reason: str) -> None:
        for flight in list(self.queues[up]):
            flight.discard(reason)


class _Qos0Publish:
    """One PUBLISH at QoS 0 on one leg of its journey: sent once, and never answered."""

    __slots__ = ("_envelope", "_session", "_size_bytes", "_up")

    def __init__(self, session: Session, envelope: Envelope, up: bool, steps: Steps) -> None:
        self._session = session
        self._envelope = envelope
        self._up = up
        self._size_bytes = steps[0][0]

    def resume(self) -> None:
        self._session.carrier.send(self._up, self._size_bytes, self._arrived, self.discard, False)

    def discard(self, failure: str) -> None:
        self._session.queues[self._up].pop(self, None)
        self._session.drop(self._envelope, self._up, failure)

    def _arrived(self) -> None:
        del self._session.queues[self._up][self]
        self._session.pass_on(self._envelope, self._up)


class _AckedPublish(Handshake):
    """One PUBLISH at QoS 1 or 2 on one leg of its journey."""

    __slots__ = ("_envelope", "_passed_on", "_session")

    def __init__(self, session: Session, envelope: Envelope, up: bool, steps: Steps) -> None:
        retry = _NO_REPEATS if session.sends_downlinks_once and not up else session.rules.retry
        super().__init__(session.clock, session.carrier, retry, up, steps)
        self._session = session
        self._envelope = envelope
        self._passed_on = False
        envelope.holds += session.rules.qos == 1

    def reached(self) -> None:
        session = self._session
        if self._passed_on and session.rules.qos == 2:
            return
        self._passed_on = True
        session.pass_on(self._envelope, self.up)

    def ended(self, failure: str | None) -> None:
        self.discard(failure)
        if self._session.sends_downlinks_once and not self.up:
            self._session.settle_downlink(acknowledged=not failure)

    def discard(self, failure: str | None) -> None:
        session = self._session
        session.queues[self.up].pop(self, None)
        if failure and not self._passed_on:
            session.drop(self._envelope, self.up, failure)
        if session.rules.qos == 1:
            session.server.tally.release(self._envelope)


class _Request(Handshake):
    """Connecting or pinging. Without an answer, the client takes the connection for lost."""

    __slots__ = ("_session", "_then")

    def __init__(self, session: Session, steps: Steps, then: Callable[[], None]) -> None:
        super().__init__(session.clock, session.carrier, session.rules.retry, True, steps)
        self._session = session
        self._then = then

    def reached(self) -> None:
        if not self._session.server.running:
            self._session.lose_connection()

    def ended(self, failure: str | None) -> None:
        if failure:
            self._session.lose_connection()
        else:
            self._then()
