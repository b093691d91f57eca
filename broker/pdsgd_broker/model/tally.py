"""Accounting for every message. Each receiver's copy is delivered or dropped exactly once."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pdsgd_broker.model.handshake import Clock
from pdsgd_broker.packets import Steps
from pdsgd_core.actions import Publish

_BINS_PER_E = 200  # latencies are kept to half a percent, in constant memory
_BATCH = 4096


class Envelope:
    """A published message in transit, with its topic, sender and remaining receivers."""

    __slots__ = (
        *("contents_bytes", "holds", "message", "payload_bytes", "round_number", "sender"),
        *("pending_drops", "sent_s", "steps", "topic", "unsettled"),
    )

    def __init__(
        self,
        sender: int,
        round_number: int,
        topic: str,
        message: Publish,
        steps: Steps,
        sent_s: float,
    ) -> None:
        self.sender = sender
        self.round_number = round_number
        self.topic = topic
        self.message = message
        self.payload_bytes = len(message.payload)
        self.contents_bytes = len(topic.encode()) + self.payload_bytes
        self.steps = steps
        self.sent_s = sent_s
        self.unsettled = list(message.receivers)
        # At QoS 1 a retransmission may still recover a loss, so drops wait until no leg is open.
        self.holds = 0
        self.pending_drops: tuple[tuple[Iterable[int], str], ...] = ()


class MessageEvent(NamedTuple):
    envelope: Envelope
    receiver: int
    time_s: float
    outcome: str  # "delivered", "duplicate", or why it was dropped


class Tally:
    def __init__(self, clock: Clock, log: Callable[[MessageEvent], None] | None = None) -> None:
        self.sent = self.copies = self.delivered = self.duplicates = 0
        self.bytes = self.payload_bytes = 0
        self.dropped: Counter[str] = Counter()
        self.delivered_between: defaultdict[tuple[int, int], int] = defaultdict(int)
        self.dropped_between: Counter[tuple[int, int]] = Counter()
        self.log = log
        self._clock = clock
        self.under_way: dict[Envelope, None] = {}
        self._latencies: Counter[int] = Counter()
        self._unbinned_s: list[float] = []

    def post(self, envelope: Envelope) -> None:
        self.sent += 1
        self.copies += len(envelope.unsettled)
        self.bytes += envelope.steps[0][0]
        self.payload_bytes += envelope.payload_bytes
        self.under_way[envelope] = None

    def deliver(self, envelope: Envelope, receiver: int) -> None:
        if receiver not in envelope.unsettled:
            self.duplicates += 1
            if self.log:
                self.log(MessageEvent(envelope, receiver, self._clock.now, "duplicate"))
            return
        self.delivered += 1
        self.delivered_between[envelope.sender, receiver] += 1
        self._unbinned_s.append(self._clock.now - envelope.sent_s)
        if len(self._unbinned_s) >= _BATCH:
            self._bin_latencies()
        self._settle(envelope, receiver, "delivered")

    def drop(self, envelope: Envelope, receivers: Iterable[int], reason: str) -> None:
        if envelope.holds:
            envelope.pending_drops += ((receivers, reason),)
            return
        for receiver in receivers:
            if receiver in envelope.unsettled:
                self.dropped[reason] += 1
                self.dropped_between[envelope.sender, receiver] += 1
                self._settle(envelope, receiver, reason)

    def release(self, envelope: Envelope) -> None:
        envelope.holds -= 1
        if not envelope.holds:
            for receivers, reason in envelope.pending_drops:
                self.drop(envelope, receivers, reason)

    def close(self, reason: str = "run_ended") -> None:
        for envelope in list(self.under_way):
            envelope.holds = 1
            self.release(envelope)
            self.drop(envelope, envelope.message.receivers, reason)

    def latency_s(self, percentile: float) -> float | None:
        self._bin_latencies()
        seen = 0
        for key in sorted(self._latencies):
            seen += self._latencies[key]
            if seen >= self.delivered * percentile / 100:
                return math.exp(key / _BINS_PER_E)
        return None

    def _bin_latencies(self) -> None:
        bins = np.rint(np.log(np.array(self._unbinned_s) + 1e-9) * _BINS_PER_E)
        self._latencies.update(bins.astype(int).tolist())
        self._unbinned_s.clear()

    def _settle(self, envelope: Envelope, receiver: int, outcome: str) -> None:
        envelope.unsettled.remove(receiver)
        if not envelope.unsettled:
            del self.under_way[envelope]
        if self.log:
            self.log(MessageEvent(envelope, receiver, self._clock.now, outcome))
