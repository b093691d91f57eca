"""TCP over datagrams: a lost segment costs time and energy, and holds up those behind it.

Each segment is acknowledged by itself. Windows, delayed acknowledgements and fast retransmit are
left out.
"""

from collections import deque
from collections.abc import Callable

from firmware_sim.hardware.radios.base import cut
from firmware_sim.network.datagrams import Datagrams
from pdsgd_broker.model.handshake import Handshake, Retry


class Tcp:
    """A carrier that keeps order and loses nothing. If it has to give up, it calls `broken`."""

    def __init__(self, datagrams: Datagrams, segment_bytes: int, retry: Retry) -> None:
        self.datagrams = datagrams
        self.retry = retry
        self.epoch = 0
        self.broken: Callable[[], None] = self.reset
        self._segment_bytes = segment_bytes
        self._streams: tuple[deque[_Segment], ...] = (deque(), deque())  # not yet passed on
        self._open = True
        self._after_opening: list[Callable[[], None]] = []

    def send(
        self,
        up: bool,
        size_bytes: int,
        arrived: Callable[[], None],
        lost: Callable[[str], None],
        again: bool,
    ) -> None:
        if not self._open:
            self._after_opening.append(lambda: self.send(up, size_bytes, arrived, lost, again))
            if len(self._after_opening) == 1:
                _Segment(self, True, 0, acknowledged=self._opened).start()  # SYN and its answer
            return
        pieces = cut(size_bytes, self._segment_bytes)
        for number, piece_bytes in enumerate(pieces, start=1):
            segment = _Segment(self, up, piece_bytes, arrived if number == len(pieces) else None)
            self._streams[up].append(segment)
            segment.start(again)

    def reset(self) -> None:
        self.epoch += 1
        self.datagrams.reset()
        self._open = False
        self._after_opening.clear()
        for stream in self._streams:
            stream.clear()

    def pass_on(self, up: bool) -> None:
        stream = self._streams[up]
        while stream and stream[0].received:
            if completes := stream.popleft().completes:
                completes()

    def _opened(self) -> None:
        self._open = True
        waiting, self._after_opening = self._after_opening, []
        for send in waiting:
            send()


class _Segment(Handshake):
    __slots__ = ("_acknowledged", "_tcp", "completes", "received")

    def __init__(
        self,
        tcp: Tcp,
        up: bool,
        size_bytes: int,
        completes: Callable[[], None] | None = None,
        acknowledged: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(tcp.datagrams.clock, tcp.datagrams, tcp.retry, up, ((size_bytes, 0),))
        self.completes = completes
        self.received = False
        self._acknowledged = acknowledged
        self._tcp = tcp

    def reached(self) -> None:
        self.received = True
        self._tcp.pass_on(self.up)

    def ended(self, failure: str | None) -> None:
        if failure:
            self._tcp.broken()
        elif self._acknowledged:
            self._acknowledged()
