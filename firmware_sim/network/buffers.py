"""The message buffers of a parent, which all the packets that it forwards have to share."""

from math import inf
from typing import Protocol

BUFFERS_FULL = "buffers_full"


class Forwarded(Protocol):
    def crossed(self, failure: str | None) -> None: ...


class Buffers:
    """As in OpenThread, a new packet evicts the oldest ones that still wait for a poll."""

    def __init__(self, count: float) -> None:
        self.dropped = 0
        self.evicted: set[Forwarded] = set()  # but still in their hop's queue
        self._count = self._free = count
        self._held: dict[Forwarded, tuple[int, float]] = {}  # how many buffers, and since when
        self._unfetched: dict[Forwarded, None] = {}  # oldest first

    def take(self, packet: Forwarded, needed: int, now_s: float, awaits_poll: bool) -> bool:
        """False if there is no room. Each dropped packet, new or evicted, is notified."""
        while self._free < needed <= self._count and self._unfetched:
            oldest = next(iter(self._unfetched))
            self.release(oldest)
            self.evicted.add(oldest)
            self._drop(oldest)
        if needed > self._free:
            self._drop(packet)
            return False
        self._free -= needed
        self._held[packet] = needed, now_s
        if awaits_poll:
            self._unfetched[packet] = None
        return True

    def begin_sending(self, packet: Forwarded) -> None:
        self._unfetched.pop(packet, None)

    def held_since_s(self, packet: Forwarded) -> float:
        """Infinite for the parent's own packets."""
        return self._held[packet][1] if packet in self._held else inf

    def release(self, packet: Forwarded) -> None:
        if hold := self._held.pop(packet, None):
            self._free += hold[0]
            self._unfetched.pop(packet, None)
        else:
            self.evicted.discard(packet)

    def _drop(self, packet: Forwarded) -> None:
        self.dropped += 1
        packet.crossed(BUFFERS_FULL)
