"""Device time, kept by SimPy.

A message takes six to ten events, and each only calls a function. So that function goes onto
SimPy's private queue as it is, in the place that a timeout would have had. benchmarks/emulation.py
measures what that gains over SimPy's public calls, and a test holds it to their order.
"""

from collections.abc import Callable
from heapq import heappop, heappush

import simpy
from simpy.events import NORMAL


class Clock(simpy.Environment):
    now: float = 0.0  # SimPy has these two the other way round, but we read `now` far more often

    @property
    def _now(self) -> float:
        return self.now

    @_now.setter
    def _now(self, time_s: float) -> None:
        self.now = time_s

    def after(self, delay_s: float, action: Callable[[], None]) -> None:
        heappush(self._queue, (self.now + delay_s, NORMAL, next(self._eid), action))  # type: ignore[misc]

    def advance_to(self, time_s: float) -> None:
        if time_s > self.now:
            self.run(until=time_s)

    def step(self) -> None:
        """Make every call that comes before SimPy's own next event, and then take that."""
        queue = self._queue
        while queue and callable(queue[0][3]):
            self.now, _, _, action = heappop(queue)
            action()  # type: ignore[operator]
        super().step()

    def take_next(self) -> None:
        """One call or event, for callers that look at the time in between."""
        if self._queue and callable(action := self._queue[0][3]):
            self.now = heappop(self._queue)[0]
            action()
        else:
            super().step()
