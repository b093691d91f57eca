"""What became of the messages."""

from typing import TypedDict


class Latency(TypedDict):
    p50: float | None
    """The median"""
    p95: float | None
    """The 95th percentile"""
    p99: float | None
    """The 99th percentile"""


class Handled(TypedDict):
    sent: int
    """Messages published"""
    ignored: dict[str, int]
    """Messages that arrived and were ignored, by reason"""


class Reconnected(TypedDict):
    reconnects: int
    """Times that a node connected to the broker again"""


class Tallied(Handled):
    expected: int
    """Copies due, one for each receiver"""
    delivered: int
    """Copies that arrived"""
    dropped: int
    """Copies that did not"""
    dropped_by_reason: dict[str, int]
    """The same, by reason"""
    delivery_ratio: float | None
    """`delivered` over `expected`"""
    duplicates: int
    """Copies that arrived again"""
    bytes: int
    """The PUBLISH packets of the messages sent"""
    payload_bytes: int
    """Their payloads alone"""


class LiveMessages(Tallied, Reconnected):
    """A live run has no radio to model."""


class Repeated(TypedDict):
    repeats: int
    """Messages that a node sent again, as no answer came or a neighbour lacked them"""


class LoneMessages(Handled, Reconnected, Repeated):
    """A lone node cannot know what became of its messages."""

    payload_bytes: int
    """Their payloads alone"""


class Messages(Tallied, Reconnected, Repeated):
    air_bytes: int
    """Bytes on the air"""
    latency_s: Latency
    """From publishing to delivery"""
    retry_energy_j: float
    """The energy that went on retries"""
    pings: int
    """Keep-alive pings"""


class EdgeRecord(TypedDict):
    nodes: list[str]
    """Its two ends"""
    terms: list[int]
    """The terms that each end worked out"""
    delivered: int
    """Messages delivered, both ways"""
    dropped: int
    """Messages dropped, both ways"""
