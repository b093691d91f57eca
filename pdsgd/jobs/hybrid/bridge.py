"""What joins the emulator to a real broker: a real-time clock, and a relay."""

from collections import Counter
from collections.abc import Callable, Set
from enum import IntEnum
from typing import NamedTuple

from firmware_sim.clock import Clock
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.model.broker import Broker
from pdsgd_broker.model.tally import Envelope
from pdsgd_core.actions import Publish
from pdsgd_core.errors import PeerError


class WallClock(Clock):
    """Waits for each event's time, and serves the network meanwhile."""

    def __init__(self, reactor: Reactor, speed: float, on_lag: Callable[[float], None]) -> None:
        super().__init__()
        self._reactor = reactor
        self._speed = speed
        self._on_lag = on_lag
        self._zero_s: float | None = None

    def step(self) -> None:
        self._reactor.turn(0.0)
        while (early_s := (self.peek() - self._wall_s()) / self._speed) > 0:
            self._reactor.turn(early_s)
        self._on_lag(-early_s)
        self.take_next()

    def soon(self, action: Callable[[], None]) -> None:
        """Act at the device time that the wall clock has reached."""
        self.after(max(0.0, self._wall_s() - self.now), action)

    def _wall_s(self) -> float:
        if self._zero_s is None:
            self._zero_s = self._reactor.now
        return (self._reactor.now - self._zero_s) * self._speed


class Bridge:
    """Represents the outside nodes in the modelled broker."""

    def __init__(
        self,
        clock: WallClock,
        broker: Broker,
        outside: Set[int],
        client: Client,
        largest_bytes: int,
        peek: Callable[[bytes], tuple[IntEnum, int, int]],
    ) -> None:
        self.ignored: Counter[str] = Counter()
        self.heard: Counter[int] = Counter()
        self._clock = clock
        self._broker = broker
        self._outside = outside
        self._client = client
        self._largest_bytes, self._peek = largest_bytes, peek
        for node in outside:
            broker.stand_in(_StandIn(node, self._pass_out))
        client.deliver = self._take_in

    def _pass_out(self, envelope: Envelope, receiver: int) -> None:
        if envelope.sender in self._outside:
            return
        first = receiver == min(self._outside & set(envelope.message.receivers))  # once for all
        if first and (reason := self._client.publish(envelope.topic, envelope.message.payload)):
            self._broker.tally.drop(envelope, self._outside, reason)
        if receiver in envelope.unsettled:
            self._broker.tally.deliver(envelope, receiver)

    def _take_in(self, topic: str, payload: bytes) -> None:
        """Only a node can authenticate a message, but obvious junk is dropped here."""
        try:
            kind, sender, round_number = self._peek(payload)
        except PeerError:
            self.ignored["malformed"] += 1
            return
        receivers = [node for node in self._broker.subscribers(topic) if node not in self._outside]
        if len(payload) > self._largest_bytes:
            self.ignored["malformed"] += 1
        elif sender not in self._outside or not receivers:
            self.ignored["forged"] += 1
        else:
            self.heard[sender] += 1
            message = Publish(kind, payload, receivers, None)
            self._clock.soon(lambda: self._broker.take_in(sender, round_number, topic, message))


class _StandIn(NamedTuple):
    node: int
    pass_out: Callable[[Envelope, int], None]

    def send(self, envelope: Envelope, up: bool) -> None:
        self.pass_out(envelope, self.node)
