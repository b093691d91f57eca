"""Clocks and waits that give a test the same outcome on a slow or busy machine."""

import threading
import time

from pdsgd_broker.client.reactor import Reactor

HUNG_S = 600  # no check rests on this limit: it only ends a test that would never finish
_LEAST_TURN_S, _LONGEST_TURN_S = 1e-5, 0.02


def until(condition):
    end_s = time.monotonic() + HUNG_S
    while not condition():
        assert time.monotonic() < end_s, "the condition never held"
        time.sleep(0.01)


class SteppedReactor(Reactor):
    """For tests without sockets. A wait takes no real time, and nothing else takes any at all."""

    now = 0.0

    def _await_sockets(self, wait_s):
        self.now += max(wait_s, _LEAST_TURN_S)
        return []


class IdleClock:
    """One clock for all the reactors of a test, which runs only while all of them are waiting.

    Computing, saving and being kept off the processor take no time on it. So a timeout expires
    because nothing was coming, and never because the machine was slow.
    """

    def __init__(self, monkeypatch):
        self.now = 0.0
        self.awaited_threads = 0  # it stands still until this many have started
        self._started_threads = set()
        self._lock = threading.Lock()
        self._working_threads = set()
        self._idle_since_s = time.monotonic()
        await_sockets, close = Reactor._await_sockets, Reactor.close

        def await_idly(reactor, wait_s):
            self._rest()
            try:
                return await_sockets(reactor, wait_s)
            finally:
                self._wake()

        monkeypatch.setattr(Reactor, "now", property(lambda _: self.now))
        monkeypatch.setattr(Reactor, "_await_sockets", await_idly)
        monkeypatch.setattr(Reactor, "close", lambda reactor: (self._rest(), close(reactor)))

    def _rest(self):
        with self._lock:
            self._working_threads.discard(threading.get_ident())
            self._idle_since_s = time.monotonic()

    def _wake(self):
        with self._lock:
            self._started_threads.add(threading.get_ident())
            is_busy = self._working_threads or len(self._started_threads) < self.awaited_threads
            idle_s = 0 if is_busy else time.monotonic() - self._idle_since_s
            self.now += min(max(idle_s, _LEAST_TURN_S), _LONGEST_TURN_S)
            self._working_threads.add(threading.get_ident())
