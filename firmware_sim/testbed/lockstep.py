"""Rounds on one common clock, with no retransmission. If the period is too short, they overlap."""

from collections import Counter

from firmware_sim.device.lockstep import LockstepDriver
from firmware_sim.device.processor import Device
from firmware_sim.testbed.emulator import Emulator, OnRound, Round
from pdsgd_core.actions import Updated


class LockstepEmulator(Emulator):
    _drivers: list[tuple[LockstepDriver, float]]  # each with its slot
    _unfinished: Counter[int]  # by round, how many nodes have yet to update

    def _drive(self, device: Device) -> LockstepDriver:
        return LockstepDriver(device, self._clock, self._note_end)

    def _play(self, on_round: OnRound) -> str | None:
        period_s, rules = self._pace.period_s, self._pace.rules
        self._drivers, self._unfinished = [], Counter()
        for device in self.bed.devices:
            assert isinstance(device.driver, LockstepDriver)
            self._drivers.append((device.driver, rules.slot_s(device.index)))
        number, reason = 0, self._budget(period_s)
        while number < self._rounds and not reason:
            number += 1
            self._play_round(number)
            if number < self._rounds:
                reason = self._budget((number + 1) * period_s)
            last = number == self._rounds or bool(reason)  # the last stays open for late messages
            while len(self._open) > last and not self._unfinished[self._open[0].number]:
                del self._unfinished[self._open[0].number]
                reason = on_round(self._open.popleft()) or reason
        while self._unfinished.total():  # the period was too short, and nodes are still at work
            if (next_s := self._clock.peek()) > self.batteries.budgeted_until_s:
                self.batteries.budget(next_s + period_s)
            self._clock.take_next()
        return reason

    def _play_round(self, number: int) -> None:
        start_s, cuts = (number - 1) * self._pace.period_s, self.bed.power_cuts
        deadline_s = start_s + self._pace.deadline_s
        awake = [each for node, each in enumerate(self._drivers) if not cuts.get(node)]
        record = Round(number, start_s, nodes_up=len(awake))
        self._open.append(record)
        self._unfinished[number] = len(awake)
        for driver, slot_s in awake:
            driver.start_round(number, deadline_s, slot_s)
        self._clock.advance_to(deadline_s)
        for driver, _ in awake:
            driver.pass_deadline()
        self._clock.advance_to(number * self._pace.period_s)
        self._book(record)

    def _note_end(self, number: int, updated: Updated | None) -> None:
        self._unfinished[number] -= 1
        if updated:
            record = self._record(number)
            record.missed_deadlines += not updated.complete
            record.time_s = self._clock.now - record.start_s
