"""Nodes that each run on their own clock. This emulator only observes them.

A round's record opens when the first node enters it, and is reported once every node that is in
sync with its neighbours has finished it.
"""

from functools import cached_property

from firmware_sim.device.chip_driver import FirmwareDriver
from firmware_sim.device.paced import PacedDriver, SelfPaced
from firmware_sim.device.processor import Device
from firmware_sim.testbed.emulator import Emulator, OnRound, Round
from pdsgd_core.actions import Updated
from pdsgd_core.pacing import Held
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws

_BUDGET_PERIODS = 1.001  # a little over one, so that slow clocks need no second budget
_LOOKS_PER_PERIOD = 100  # for nodes that are still at work after the last period


class _Stopped(Exception):
    """Ends the run from within an event. It holds the reason."""


class DeployedEmulator(Emulator):
    _on_round: OnRound
    _drivers: list[SelfPaced]
    _opened = 0

    def entering(self, number: int) -> None:
        while self._opened < number and not self._has_finished:
            self._open_round()

    def ended(self, device: Device, outcome: Updated | Held, took_s: float) -> None:
        record = self._record(outcome.round_number)
        record.time_s = max(record.time_s, took_s)
        record.missed_deadlines += isinstance(outcome, Held) or not outcome.complete
        assert record.states is not None
        record.states[device.index] = device.node.state.copy()
        if self._drivers[device.index].done:
            (meter := self.bed.network.meters[device.index]).advance(self._clock.now)
            self.spent_when_done_j[device.index] = sum(meter.energy_j().values())

    @property
    def _has_finished(self) -> bool:
        """A wired party may end the job before its last round."""
        return any(wired.has_finished for wired in self.bed.wired.values())

    @cached_property
    def _rates(self) -> list[float]:
        """Each clock has a constant drift, anywhere within its board's tolerance.

        The fastest sets everybody's pace, so it is the one that the run is timed by.
        """
        specs = self._site.devices
        if self._pace.keeps_own_time or any(spec.deep_sleep for spec in specs):  # clocks are set
            return [1.0] * len(specs)
        draws = SeededDraws(self._site.seed, NETWORK).uniforms(Purpose.DRIFT, 0, len(specs))
        rates = 1 + (2 * draws - 1) * [spec.board.clock_drift_ppm * 1e-6 for spec in specs]
        return list(map(float, rates / rates.max()))

    def _drive(self, device: Device) -> SelfPaced:
        rate, spec = self._rates[device.index], self._site.devices[device.index]
        if chip := self._chips.get(device.index):
            return FirmwareDriver(device, self._clock, rate, self, spec, chip)
        return PacedDriver(device, self._clock, self._rounds, self._pace.rules, rate, self)

    def _play(self, on_round: OnRound) -> str | None:
        self._on_round, self._drivers = on_round, []
        crashes = [f for f in self._faults if f.kind == "crash" and f.end_s is not None]
        returning = {node for fault in crashes for node in fault.nodes}
        for device in self.bed.devices:
            assert isinstance(device.driver, SelfPaced)
            self._drivers.append(device.driver)
            if device.index in returning:
                device.saved = device.node.checkpoint()
            if not (self.bed.power_cuts[device.index] or device.driver.powered):
                device.driver.switch(powered=True)
        for wired in self.bed.wired.values():
            wired.start(self._rounds, self._pace.rules)
        planned_s = self._rounds * self._pace.period_s
        returns_s = [f.end_s for f in crashes if f.end_s is not None and f.end_s < planned_s]
        try:
            self._open_round()
            self._play_until_the_last_round(max(returns_s, default=0.0))
        except _Stopped as stopped:
            return str(stopped)
        self._advance_to(self._opened * self._pace.period_s)
        while any(driver.is_finishing for driver in self._drivers):
            self._advance_to(self._clock.now + self._pace.period_s / _LOOKS_PER_PERIOD)
        return None

    def _play_until_the_last_round(self, last_return_s: float) -> None:
        clock, batteries = self._clock, self.batteries
        while self._opened < self._rounds and not self._has_finished:
            if clock.now > last_return_s and not any(each.powered for each in self._drivers):
                self._advance_to(self._opened * self._pace.period_s)
                self.entering(self._opened + 1)  # nobody is left to do so
            elif clock.now < batteries.budgeted_until_s:
                clock.advance_to(batteries.budgeted_until_s)
            elif reason := self._budget(clock.now + self._pace.period_s):
                raise _Stopped(reason)

    def _advance_to(self, time_s: float) -> None:
        if time_s > self.batteries.budgeted_until_s:
            self.batteries.budget(time_s)
        self._clock.advance_to(time_s)

    def _open_round(self) -> None:
        now_s, period_s = self._clock.now, self._pace.period_s
        if self._open:
            self._book(self._open[-1])
        reason = self._budget(now_s + _BUDGET_PERIODS * period_s)
        running = [driver for driver in self._drivers if driver.powered]
        ended = min((each.ended_round for each in running if each.in_sync), default=self._opened)
        while not reason and self._open and self._open[0].number <= ended:
            reason = self._on_round(self._open.popleft())
        if reason:
            raise _Stopped(reason)
        self._opened += 1
        self._open.append(Round(self._opened, now_s, len(running), states={}))
