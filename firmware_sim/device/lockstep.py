"""A node that a common clock tells when to start each round, and when to stop waiting."""

from collections.abc import Callable
from functools import partial
from math import inf

from firmware_sim.clock import Clock
from firmware_sim.device.processor import Device
from pdsgd_core.actions import Action, Updated
from pdsgd_core.node import Node
from pdsgd_core.pacing import Counts, Held, PacedAction, Save


class LockstepDriver:
    def __init__(
        self, device: Device, clock: Clock, ended: Callable[[int, Updated | None], None]
    ) -> None:
        """`ended` gets the number of each round begun, and its update unless a crash came first."""
        self.counts = Counts()
        self._device = device
        assert isinstance(device.node, Node), "only gossip has rounds that one clock can drive"
        self._node = device.node
        self._clock = clock
        self._ended = ended
        self._unfinished_rounds: list[int] = []
        self._deadline_s = 0.0

    def start_round(self, number: int, deadline_s: float, slot_s: float = 0.0) -> None:
        self._unfinished_rounds.append(number)
        if slot_s:
            self._clock.after(slot_s, partial(self._enter, number, deadline_s))
        else:
            self._enter(number, deadline_s)

    def pass_deadline(self) -> None:
        if self._device.busy or self._node.in_round:
            self._device.submit(self._node.pass_deadline)

    def receive(self, payload: bytes) -> None:
        self._device.submit(lambda: self._node.receive(payload, self._clock.now > self._deadline_s))

    def end_round(self, outcome: Updated | Held) -> None:
        assert isinstance(outcome, Updated), "only a pacer holds a round"
        self._unfinished_rounds.remove(outcome.round_number)
        self._ended(outcome.round_number, outcome)

    def switch(self, powered: bool) -> None:
        while self._unfinished_rounds:
            self._ended(self._unfinished_rounds.pop(), None)

    def reconnect(self) -> None:
        """Lockstep never retransmits."""

    def save(self) -> list[PacedAction]:
        return [Save()]

    def idle_until_s(self) -> float:
        return self._clock.now if self._unfinished_rounds else inf

    def wake_for(self, start_s: float) -> None:
        """The common clock starts the round."""

    def _enter(self, number: int, deadline_s: float) -> None:
        def job() -> list[Action]:
            self._deadline_s = deadline_s
            if self._clock.now >= deadline_s:
                return self._node.sit_out_round(number)
            return self._node.start_round(number)

        if number in self._unfinished_rounds:
            self._device.submit(job)
