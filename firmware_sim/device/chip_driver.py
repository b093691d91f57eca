"""A node that runs the compiled C node, which does its own pacing.

The device's Python node never runs. It only mirrors the C node's state, for the summary.
"""

from collections.abc import Iterator
from functools import partial
from math import inf

from firmware_sim.clock import Clock
from firmware_sim.compiled.chip import NEVER_US, US_PER_S, Chip, Status, Turn
from firmware_sim.device.firmware_costs import FirmwareCosts
from firmware_sim.device.paced import Observer, SelfPaced
from firmware_sim.device.processor import Device, DeviceAction
from firmware_sim.device.spec import DeviceSpec
from pdsgd_core.actions import Updated
from pdsgd_core.errors import NodeOverflowError, NotFiniteError, RunError, SlotOverflowError
from pdsgd_core.pacing import Held, Listen

ASSUMPTIONS = (
    "Gossip's cipher is priced by the byte. Random bytes, flash reads and a gradient of your own"
    " cost nothing. Pacing counts as learning, and so does receiving gossip's messages"
)
_IGNORED = "malformed", "forged", "repeated", "late"


class FirmwareDriver(SelfPaced):
    def __init__(
        self,
        device: Device,
        clock: Clock,
        rate: float,
        observer: Observer,
        spec: DeviceSpec,
        chip: Chip,
    ) -> None:
        super().__init__(device, clock, chip.rounds, rate, observer)
        self.chip, self._node = chip, device.node
        self.costs = FirmwareCosts(spec, chip)
        device.log = self.costs.log
        self._alarm_us: int | None = None  # an alarm for any other time is stale
        self._polling = False  # a poll is waiting for the processor
        self._rang_at_us = 0
        self._is_listening = True

    @property
    def done(self) -> bool:
        return self.chip.report.status == Status.FINISHED

    @property
    def began_s(self) -> float:
        return self.chip.report.began_s

    def idle_until_s(self) -> float:
        report = self.chip.report
        if self.done:
            return inf
        return report.wake_us / US_PER_S / self._rate if report.resting else self._clock.now

    def switch(self, powered: bool) -> None:
        self.powered, self._alarm_us, self._polling = powered, None, False
        self.in_sync = powered and not self._device.crashes
        if powered:
            self.chip.start(round(self._clock.now * self._rate * US_PER_S))
            self._note_start()

    def wake_for(self, start_s: float) -> None:
        if not self.done:
            self.chip.wake(self._clock.now * self._rate, start_s * self._rate)
            self._note_start()

    def receive(self, payload: bytes) -> None:
        self._device.submit(partial(self._hear, payload))

    def reconnect(self) -> None:
        self.chip.reconnect(self._now_us())
        self._set_alarm()

    def save(self) -> Iterator[DeviceAction]:
        self.chip.save(self._now_us())
        return self._play_turn(self.chip.take_turn())

    def _now_us(self) -> int:
        return max(self._rang_at_us, int(self._clock.now * self._rate * US_PER_S))

    def _note_start(self) -> None:
        self._node.round_number, self._is_listening = self.chip.report.round_number, True
        self.chip.show_record()
        self._set_alarm()

    def _set_alarm(self) -> None:
        wake_us = self.chip.report.wake_us
        if wake_us == NEVER_US:
            self._alarm_us = None
        elif wake_us != self._alarm_us:
            self._alarm_us = wake_us
            delay_s = max(0.0, wake_us / US_PER_S / self._rate - self._clock.now)
            self._clock.after(delay_s, partial(self._ring, wake_us))

    def _ring(self, alarm_us: int) -> None:
        if alarm_us == self._alarm_us:
            self._alarm_us, self._rang_at_us = None, max(self._rang_at_us, alarm_us)
            self._ask_for_poll()

    def _ask_for_poll(self) -> None:
        """The poll queues behind any messages that have already arrived."""
        if not self._polling:
            self._polling = True
            self._device.submit(self._poll)

    def _hear(self, payload: bytes) -> Iterator[DeviceAction]:
        self.chip.receive(self._now_us(), payload)
        yield from self._play_turn(self.chip.take_turn())
        self._ask_for_poll()

    def _poll(self) -> Iterator[DeviceAction]:
        chip, node, self._polling = self.chip, self._node, False
        was_resting = chip.report.resting
        chip.poll(self._now_us())
        if node.round_number < chip.report.round_number <= self._rounds:
            self._observer.entering(chip.report.round_number)
            if not self.powered:  # its battery would not last the round
                return
        node.round_number, busy = chip.report.round_number, not chip.report.wake_us
        if was_resting and not chip.report.resting:
            chip.note_entry()
            yield from self._switch_receiver()
        yield from self._play_turn(chip.take_turn())
        yield from self._switch_receiver()
        if busy:
            self._ask_for_poll()
        else:
            self._set_alarm()

    def _switch_receiver(self) -> Iterator[Listen]:
        if self._is_listening != self.chip.is_listening:
            self._is_listening = self.chip.is_listening
            yield Listen(self._is_listening)

    def _play_turn(self, turn: Turn) -> Iterator[DeviceAction]:
        """Let the turn's time pass, then apply its effects. A power failure cancels them."""
        self._check_status()
        yield self.costs.price(turn)
        self.chip.keep(turn)
        self.costs.book(turn)
        node, counts = self._node, turn.counts
        node.ignored.update({reason: counts[reason] for reason in _IGNORED if counts[reason]})
        self.counts.repeats += counts["repeats"]
        self.counts.skipped_rounds += counts["held_rounds"] + counts["jumped_rounds"]
        yield from map(self.chip.addressed, turn.published)
        if counts["steps"] or counts["held_rounds"]:
            self.chip.show_record()
        if counts["steps"]:
            yield Updated(node.round_number, complete=not counts["incomplete_steps"])
        elif counts["held_rounds"]:
            yield Held(node.round_number)

    def _check_status(self) -> None:
        device, status = self._device, Status(self.chip.report.status)
        cause: SlotOverflowError
        if status is Status.OVERFLOW:
            cause = SlotOverflowError("its state or a running total overflowed")
        elif status is Status.NOT_FINITE:
            cause = NotFiniteError("its gradient step is not a finite number")
        elif status > Status.FINISHED:
            raise RunError(f"The C node stopped with the status PDSGD_{status.name}.")
        else:
            return
        raise NodeOverflowError(device.index, device.node.round_number, cause)
