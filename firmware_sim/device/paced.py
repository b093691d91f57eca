"""A node that runs on its own clock, with the same pacer as a deployed node."""

from abc import abstractmethod
from functools import partial
from math import inf
from typing import Protocol

from firmware_sim.clock import Clock
from firmware_sim.device.processor import Device, Driver
from pdsgd_core.actions import Updated
from pdsgd_core.pacing import Counts, Held, PacedAction, Rules, Save, Stage
from pdsgd_core.party import Timers

_RESTING = Stage.RESTING


class Observer(Protocol):
    def entering(self, number: int) -> None:
        """A node is about to enter this round."""

    def ended(self, device: Device, outcome: Updated | Held, took_s: float) -> None: ...


class SelfPaced(Driver):
    """Its clock runs `rate` times as fast as true time. It starts out switched off."""

    def __init__(
        self, device: Device, clock: Clock, rounds: int, rate: float, observer: Observer
    ) -> None:
        self.counts = Counts()
        self.powered = False
        self.in_sync = False  # it has not restarted or held a round since its last step
        self.ended_round = 0
        self._device = device
        self._clock = clock
        self._rounds = rounds
        self._rate = rate
        self._observer = observer

    @property
    @abstractmethod
    def done(self) -> bool: ...

    @property
    @abstractmethod
    def began_s(self) -> float:
        """When its round began, on its own clock."""

    @property
    def is_finishing(self) -> bool:
        """Whether the run waits for it. An isolated node that lags would only prolong the run."""
        if not self.powered or self.done:
            return False
        return self.in_sync or self._device.node.round_number >= self._rounds

    def end_round(self, outcome: Updated | Held) -> None:
        self.ended_round, self.in_sync = outcome.round_number, isinstance(outcome, Updated)
        took_s = self._clock.now - self.began_s / self._rate
        self._observer.ended(self._device, outcome, took_s)


class PacedDriver(SelfPaced):
    pacer: Timers

    def __init__(
        self,
        device: Device,
        clock: Clock,
        rounds: int,
        rules: Rules,
        rate: float,
        observer: Observer,
    ) -> None:
        super().__init__(device, clock, rounds, rate, observer)
        self._rules = rules
        self._alarm_s = inf  # on its own clock. An alarm for any other time is stale

    @property
    def done(self) -> bool:
        return self.pacer.stage is Stage.DONE

    @property
    def began_s(self) -> float:
        return self.pacer.began_s

    def switch(self, powered: bool) -> None:
        device = self._device
        self.powered, self._alarm_s = powered, inf
        self.in_sync = powered and not device.crashes
        if powered:
            if device.crashes:
                self._restore()
            self._start_pacer()

    def idle_until_s(self) -> float:
        resting = self.pacer.stage in (_RESTING, Stage.DONE)
        return self.pacer.wake_s / self._rate if resting else self._clock.now

    def wake_for(self, start_s: float) -> None:
        if self.pacer.stage is not Stage.DONE:
            self._restore()
            self._start_pacer(start_s * self._rate)

    def receive(self, payload: bytes) -> None:
        self._device.submit(partial(self._hear, payload))

    def reconnect(self) -> None:
        self.pacer.set_online(True, self._clock.now * self._rate)
        self._set_alarm()

    def save(self) -> list[PacedAction]:
        return [Save()]

    def _restore(self) -> None:
        if saved := self._device.saved:
            self._device.node.restore(saved)

    def _start_pacer(self, start_s: float | None = None) -> None:
        node, now_s = self._device.node, self._clock.now * self._rate
        fresh = not node.round_number
        self.pacer = node.switch_on(
            self._device.index, self._rounds, self._rules, now_s, fresh, start_s
        )
        self.pacer.counts = self.counts  # they span restarts
        self._alarm_s = inf
        self._set_alarm()

    def _hear(self, payload: bytes) -> list[PacedAction]:
        actions = self.pacer.receive(payload, self._clock.now * self._rate)
        if self.pacer.wake_s < self._alarm_s:
            self._set_alarm()
        return actions

    def _set_alarm(self) -> None:
        """An alarm that is too early still fires, which is cheaper than rescheduling it."""
        if (wake_s := self.pacer.wake_s) < self._alarm_s:
            self._alarm_s = wake_s
            delay_s = max(0.0, wake_s / self._rate - self._clock.now)
            self._clock.after(delay_s, partial(self._ring, wake_s))

    def _ring(self, alarm_s: float) -> None:
        if alarm_s != self._alarm_s:
            return
        if self.pacer.wake_s > alarm_s:
            self._alarm_s = inf
            self._set_alarm()
        else:
            self._alarm_s = -inf  # no new alarm until the processor has handled this one
            self._device.submit(partial(self._tick, alarm_s))

    def _tick(self, alarm_s: float) -> list[PacedAction]:
        pacer, now_s = self.pacer, max(alarm_s, self._clock.now * self._rate)
        due = pacer.stage is _RESTING and now_s >= pacer.wake_s
        if due and self._device.node.round_number < self._rounds:
            self._observer.entering(pacer.next_round())
            if not self.powered:  # its battery would not last the round
                return []
        actions, self._alarm_s = pacer.tick(now_s), inf
        self._set_alarm()
        return actions
