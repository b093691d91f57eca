"""Message counts and latencies."""

from typing import TypedDict


class Latency(TypedDict):
    p50: float | None
    p95: float | None
    p99: float | None


class Handled(TypedDict):
    sent: int
    """Messages published"""
    ignored: dict[str, int]
    """Messages received but ignored, by reason"""


class Reconnected(TypedDict):
    reconnects: int
    """Reconnections to the broker"""


class Tallied(Handled):
    expected: int
    """Copies due, one per receiver: `delivered` (see `delivery_ratio`) or `dropped` (see
    `dropped_by_reason`). `duplicates` arrived again"""
    delivered: int
    dropped: int
    dropped_by_reason: dict[str, int]
    delivery_ratio: float | None
    duplicates: int
    bytes: int
    """PUBLISH bytes sent, including `payload_bytes`"""
    payload_bytes: int


class LiveMessages(Tallied, Reconnected):
    """A live run has no radio to model."""


class Repeated(TypedDict):
    repeats: int
    """Messages that nodes retransmitted"""


class LoneMessages(Handled, Reconnected, Repeated):
    """A lone node cannot know whether its messages arrived."""

    payload_bytes: int


class Messages(Tallied, Reconnected, Repeated):
    air_bytes: int
    """Bytes on the air"""
    latency_s: Latency
    """From publish to delivery: `p50`, `p95` and `p99`"""
    retry_energy_j: float
    """Energy spent on retries"""
    pings: int
    """Keep-alive pings"""


class EdgeRecord(TypedDict):
    nodes: list[str]
    terms: list[int]
    delivered: int
    dropped: int
