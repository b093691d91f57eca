"""One thread that serves any number of sockets, timers and jobs.

paho's own loop uses select(), which fails past descriptor 1023, and a thread for each client.
Network callbacks only queue jobs, which run here between polls of the sockets, so cryptography
never holds up a keep-alive for longer than one job.
"""

import heapq
import selectors
import time
from collections import deque
from collections.abc import Callable
from itertools import count
from typing import Any

Action = Callable[[], None]
_SLICE_S = 0.02  # the longest that jobs run, or the loop sleeps, between polls


class Reactor:
    def __init__(self) -> None:
        self.jobs: deque[Action] = deque()  # other threads may append
        self.last_job_s = self.woke_s = self.now
        self._selector = selectors.DefaultSelector()
        self._timers: list[tuple[float, int, Action]] = []
        self._order = count()

    @property
    def now(self) -> float:
        return time.monotonic()

    def after(self, delay_s: float, action: Action) -> None:
        heapq.heappush(self._timers, (self.now + delay_s, next(self._order), action))

    def watch(self, sock: Any, serve: Action, writable: bool) -> None:
        events = selectors.EVENT_READ | (selectors.EVENT_WRITE if writable else 0)
        if sock not in self._selector.get_map():
            self._selector.register(sock, events, serve)
        else:
            self._selector.modify(sock, events, serve)

    def forget(self, sock: Any) -> None:
        if sock in self._selector.get_map():
            self._selector.unregister(sock)

    def run_until(self, done: Callable[[], object], timeout_s: float = float("inf")) -> bool:
        """False if the time ran out first."""
        end_s = self.now + timeout_s
        while not done():
            if self.now >= end_s:
                return False
            self.turn(end_s - self.now)
        return True

    def turn(self, wait_s: float) -> None:
        if self._timers:
            wait_s = min(wait_s, self._timers[0][0] - self.now)
        wait_s = 0.0 if self.jobs else max(0.0, min(wait_s, _SLICE_S))
        for serve in self._await_sockets(wait_s):
            serve()
        self.woke_s = self.now
        while self._timers and self._timers[0][0] <= self.now:
            heapq.heappop(self._timers)[2]()
        end_s = self.now + _SLICE_S
        while self.jobs and self.now < end_s:
            self.jobs.popleft()()
            self.last_job_s = self.now

    def close(self) -> None:
        self._selector.close()

    def _await_sockets(self, wait_s: float) -> list[Action]:
        """The only place that blocks. Returns the handlers of the sockets that are ready."""
        if not self._selector.get_map():
            time.sleep(wait_s)  # Windows refuses to select on nothing
            return []
        return [key.data for key, _ in self._selector.select(wait_s)]
