"""A carrier that holds packets back until something has been done once, such as joining."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from pdsgd_broker.model.handshake import Carrier, Clock

# Keeps the node's processor busy for this many seconds, and then calls back.
Compute = Callable[[float, Callable[[], None]], None]


class Gate(ABC):
    """It starts out open. Once it is closed, the next packet triggers `_prepare`."""

    added_bytes = 0  # to each packet that passes

    def __init__(self, clock: Clock, inner: Carrier) -> None:
        self.clock = clock
        self.inner = inner
        self.epoch = inner.epoch
        self.is_open = True
        self._waiting: list[tuple[Callable[[], None], Callable[[str], None]]] = []

    def send(
        self,
        up: bool,
        size_bytes: int,
        arrived: Callable[[], None],
        lost: Callable[[str], None],
        again: bool,
    ) -> None:
        if self.is_open:
            self.inner.send(up, size_bytes + self.added_bytes, arrived, lost, again)
            return
        self._waiting.append((partial(self.send, up, size_bytes, arrived, lost, again), lost))
        if len(self._waiting) == 1:
            self._prepare()

    def reset(self) -> None:
        self.epoch += 1
        self._waiting.clear()
        self.inner.reset()

    @abstractmethod
    def _prepare(self) -> None:
        """Do what opens the gate, and then call `_prepared`."""

    def _prepared(self, failure: str | None) -> None:
        self.is_open, epoch = not failure, self.epoch
        waiting, self._waiting = self._waiting, []
        for send, lost in waiting:
            if epoch != self.epoch:
                return
            if failure:
                lost(failure)
            else:
                send()

    def _unless_reset(self, action: Callable[[], None]) -> Callable[[], None]:
        epoch = self.epoch
        return lambda: action() if self.epoch == epoch else None
