"""Retransmitting until acknowledged, as used by QoS, connecting, pings and TCP segments.

A sender times out only if the packet or its acknowledgement really was lost, so a long queue
causes no spurious retransmissions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pdsgd_broker.packets import Steps

LONGEST_WAIT_S = 64.0


class Clock(Protocol):
    @property
    def now(self) -> float: ...

    def after(self, delay_s: float, action: Callable[[], None]) -> None: ...


class Carrier(Protocol):
    """Moves packets between one client and the broker. `up` is towards the broker."""

    epoch: int

    def send(
        self,
        up: bool,
        size_bytes: int,
        arrived: Callable[[], None],
        lost: Callable[[str], None],
        again: bool,
    ) -> None:
        """Later calls `arrived`, or `lost` with the reason. `again` marks a retransmission."""

    def reset(self) -> None:
        """Start a new epoch. Packets in flight are discarded, and neither callback is called."""


@dataclass(frozen=True)
class Retry:
    wait_s: float
    times: int
    doubling: bool = False

    def wait_before(self, repeat: int) -> float:
        if not self.doubling:
            return self.wait_s
        return max(self.wait_s, min(self.wait_s * 2.0 ** min(repeat - 1, 16), LONGEST_WAIT_S))


class Handshake:
    """Subclasses say what happens when the first packet gets through, and at the end."""

    __slots__ = ("_carrier", "_clock", "_epoch", "_repeats", "_retry", "_step", "_steps", "up")

    def __init__(self, clock: Clock, carrier: Carrier, retry: Retry, up: bool, steps: Steps):
        self.up = up
        self._clock = clock
        self._carrier = carrier
        self._retry = retry
        self._steps = steps
        self._step = 0
        self._epoch = -1

    def resume(self) -> None:
        """Start, or continue from the last acknowledged step after the carrier was reset."""
        self.start(again=self._epoch >= 0)

    def start(self, again: bool = False) -> None:
        self._epoch, self._repeats = self._carrier.epoch, 0
        self._carrier.send(self.up, self._steps[self._step][0], self._arrived, self._lost, again)

    def reached(self) -> None:
        """The first step's packet arrived, perhaps not for the first time."""

    def ended(self, failure: str | None) -> None:
        """Every step was answered, or the sender gave up after a loss for this reason."""

    def _arrived(self) -> None:
        if self._step == 0:
            self.reached()
        if (answer_bytes := self._steps[self._step][1]) is None:
            self.ended(None)
        elif self._epoch == self._carrier.epoch:
            again = self._repeats > 0
            self._carrier.send(not self.up, answer_bytes, self._answered, self._lost, again)

    def _answered(self) -> None:
        self._step += 1
        if self._step == len(self._steps):
            self.ended(None)
        else:
            self.start()

    def _lost(self, reason: str) -> None:
        if self._steps[self._step][1] is None or self._repeats == self._retry.times:
            self.ended(reason)
            return
        self._repeats += 1
        epoch, size_bytes = self._epoch, self._steps[self._step][0]

        def repeat() -> None:
            if epoch == self._carrier.epoch:
                self._carrier.send(self.up, size_bytes, self._arrived, self._lost, True)

        self._clock.after(self._retry.wait_before(self._repeats), repeat)
