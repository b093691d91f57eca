"""A node that powers down between rounds, and boots, joins and connects again for each.

It sets its clock as it joins, so all nodes wake for the same round starts, and a timer's error
builds up for one sleep only. Each wakes early by a guard time, which is the most that error can be.
"""

from collections.abc import Iterator
from functools import partial
from math import floor

from firmware_sim.testbed.bed import Testbed
from firmware_sim.testbed.pace import Pace
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws

ASSUMPTIONS = (
    "Nodes set their clocks on joining; all RAM is lost; while awake, they save power as a node"
    " that stays joined does"
)
_ROUNDING_S = 1e-6
_LEAST_LOOK_S = 0.005  # between checks that the last messages have been sent


class DeepSleeper:
    def __init__(self, bed: Testbed, node: int, pace: Pace) -> None:
        self.sleeps = self._crashes = 0
        self.guard_s = 0.0  # of the latest sleep
        self._bed, self._node, self._pace = bed, node, pace
        self._clock = bed.clock
        self._device = bed.devices[node]
        self._session = bed.broker.sessions[node]
        self._drift = bed.site.devices[node].board.deep_sleep_drift_ppm * 1e-6
        draws = SeededDraws(bed.site.seed, NETWORK, node).endless(Purpose.DRIFT)
        self._timer_errors: Iterator[float] = (self._drift * (2 * draw - 1) for draw in draws)
        self._awake_for_s = 0.0  # the round start that it last woke for
        self._leaving_since_s: float | None = None
        self._device.saved = self._device.node.checkpoint()
        self._device.ran_out_of_work = self._consider
        self._session.reconnected = self._reconnect

    def _reconnect(self) -> None:
        """A node that is back from a crash now knows the time too."""
        self._device.driver.reconnect()
        if self._crashes != self._device.crashes:
            self._crashes = self._device.crashes
            self._awake_for_s = 0.0
            if not self._device.busy and self._device.driver.idle_until_s() > self._clock.now:
                self._device.driver.wake_for(self._coming_start_s())
                self._consider()

    def _coming_start_s(self) -> float:
        return (floor(self._clock.now / self._pace.period_s) + 1) * self._pace.period_s

    def _consider(self) -> None:
        """Save, once the round is over. The latest update is only in RAM, which will be lost."""
        if self._leaving_since_s is None and self._next_round_s():
            self._leaving_since_s = self._clock.now
            self._device.submit(self._device.driver.save)
            self._leave()

    def _next_round_s(self) -> float | None:
        """The next round's start, if the node is idle until then and has enough time to sleep."""
        now_s, start_s = self._clock.now, self._coming_start_s()
        knows_the_time = self._crashes == self._device.crashes
        if now_s <= self._awake_for_s or not knows_the_time:
            return None
        idle = self._device.driver.idle_until_s() >= start_s - _ROUNDING_S
        return start_s if idle and now_s < start_s - self._pace.waking_s else None

    def _leave(self) -> None:
        assert self._leaving_since_s is not None
        waited_s = self._clock.now - self._leaving_since_s
        sending = self._session.queues[True] and waited_s < self._pace.repeat_s
        start_s = self._next_round_s()
        if start_s and (self._device.busy or sending):
            self._clock.after(max(_LEAST_LOOK_S, waited_s / 10), self._leave)
            return
        self._leaving_since_s = None
        if start_s:
            self._power_down(start_s)

    def _power_down(self, start_s: float) -> None:
        left_s = start_s - self._pace.waking_s - self._clock.now
        timer_s = left_s / (1 + self._drift)  # so the slowest timer is just in time
        self.sleeps, self.guard_s, self._awake_for_s = self.sleeps + 1, left_s - timer_s, start_s
        self._bed.sleep_deeply(self._node)
        slept_s = timer_s * (1 + next(self._timer_errors))
        self._clock.after(slept_s, partial(self._wake, self._device.crashes))

    def _wake(self, crashes: int) -> None:
        if crashes == self._device.crashes:
            self._device.driver.wake_for(self._awake_for_s)
            self._bed.wake(self._node)
