"""A node's processor. It runs one job at a time, and queues the others."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import is_dataclass
from functools import partial
from typing import NamedTuple, Protocol

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.device.spec import DeviceSpec
from firmware_sim.hardware import PriceList
from firmware_sim.hardware.state_log import StateLog
from pdsgd_core.actions import Publish, Updated, Work
from pdsgd_core.errors import NodeOverflowError, SlotOverflowError
from pdsgd_core.pacing import Counts, Held, Listen, PacedAction, Save
from pdsgd_core.party import Party
from pdsgd_core.workload import Task

_LEARNING = Task.LEARN, Task.ADD_ROWS, Task.BLEND, Task.PACK
_OUTPUTS = Publish, Updated, Held, Listen


class Spent(NamedTuple):
    """Work whose duration is already known. The next action is fetched only after it ends."""

    crypto_s: float
    learning_s: float
    saving_s: float


DeviceAction = PacedAction | Spent


class _Seconds(dict[Work, tuple[float, float]]):
    """A cache of the seconds of cryptography and of learning for each piece of work."""

    def __init__(self, prices: PriceList) -> None:
        self._prices = prices

    def __missing__(self, work: Work) -> tuple[float, float]:
        time_s = self._prices.seconds(*work)
        self[work] = (0.0, time_s) if work.task in _LEARNING else (time_s, 0.0)
        return self[work]


def _count_numbers(record: object) -> int:
    if isinstance(record, int | float):
        return 1
    if isinstance(record, bytes):
        return -(-len(record) // 8)
    if is_dataclass(record):
        record = vars(record)
    if isinstance(record, dict):
        record = list(record.values())
    if isinstance(record, list | tuple):
        return sum(map(_count_numbers, record))
    return record is not None


class _ConnectWork(NamedTuple):
    time_s: float
    then: Callable[[], None]


_Job = Callable[[], Iterable[DeviceAction | _ConnectWork]]


class Driver(Protocol):
    """What tells a node when to act."""

    counts: Counts

    def receive(self, payload: bytes) -> None: ...

    def end_round(self, outcome: Updated | Held) -> None: ...

    def switch(self, powered: bool) -> None: ...

    def reconnect(self) -> None: ...

    def save(self) -> Iterable[DeviceAction]:
        """A job that saves the node's state."""

    def idle_until_s(self) -> float:
        """When it next has something to do, unless a message comes."""

    def wake_for(self, start_s: float) -> None:
        """RAM was lost, and the next round starts at this time."""


class Device:
    """Runs one node's jobs, and turns the work that it reports into seconds."""

    driver: Driver

    def __init__(
        self,
        index: int,
        clock: Clock,
        node: Party,
        spec: DeviceSpec,
        meter: Meter,
        publish: Callable[[int, int, Publish], None],
    ) -> None:
        self.index = index
        self.node = node
        self.busy = False
        self.crashes = self.missed_deadlines = 0
        self.saves_in_rounds = 0  # the other saves come after the last round
        record_bytes = spec.prices.workload.record_bytes  # with a serial number and a checksum
        numbers = record_bytes // 8 - 1 if record_bytes else _count_numbers(node.checkpoint())
        self.log = StateLog(spec.board, spec.prices.memory.flash_bytes, numbers)
        self.saved: object = None  # the last checkpoint. Updated only if set, as that is slow
        self.ran_out_of_work: Callable[[], None] | None = None
        self.listen: Callable[[bool], None] = lambda on: None
        self._clock = clock
        self._seconds = _Seconds(spec.prices)
        self._meter = meter
        self._publish = publish
        self._jobs: list[_Job] = []
        self._actions: Iterator[DeviceAction | _ConnectWork] = iter(())

    def submit(self, job: _Job) -> None:
        if self.busy:
            self._jobs.append(job)
        else:
            self.busy = True
            self._work(job)

    def prepare_to_connect(self, time_s: float, then: Callable[[], None]) -> None:
        """Boot, or do the arithmetic of a TLS handshake."""
        self.submit(lambda: [_ConnectWork(time_s, then)])

    def crash(self) -> None:
        self.crashes += 1
        self._jobs.clear()
        self._actions, self.busy = iter(()), False
        self.node.abandon_round()

    def _work(self, job: _Job | None = None) -> None:
        """Run until an action takes emulated time, or no job is left."""
        while True:
            if job:
                try:
                    self._actions = iter(job())
                except SlotOverflowError as error:
                    raise NodeOverflowError(self.index, self.node.round_number, error) from None
            crypto_s = learning_s = 0.0
            output = saving_s = None
            for action in self._actions:
                if isinstance(action, Work):
                    more_crypto_s, more_learning_s = self._seconds[action]
                    crypto_s += more_crypto_s
                    learning_s += more_learning_s
                elif isinstance(action, _OUTPUTS):
                    output = action
                    break
                elif isinstance(action, Save):
                    saving_s = self.log.append()
                elif isinstance(action, _ConnectWork):
                    done = partial(self._end_connect_work, self.crashes, action)
                    self._clock.after(action.time_s, done)
                    return
                else:
                    crypto_s, learning_s, saving_s = action
                    break
            if output or crypto_s or learning_s or saving_s is not None:
                done = partial(self._finish, self.crashes, crypto_s, learning_s, saving_s, output)
                self._clock.after(crypto_s + learning_s + (saving_s or 0.0), done)
                return
            if not self._jobs:
                self.busy = False
                if self.ran_out_of_work:
                    self.ran_out_of_work()
                return
            job = self._jobs.pop(0)

    def _end_connect_work(self, crashes: int, work: _ConnectWork) -> None:
        if crashes == self.crashes and self._meter.join(work.time_s, 0.0):
            work.then()
            self._work()

    def _finish(
        self,
        crashes: int,
        crypto_s: float,
        learning_s: float,
        saving_s: float | None,
        output: Publish | Updated | Held | Listen | None,
    ) -> None:
        if crashes != self.crashes:
            return
        if not self._meter.compute(crypto_s, learning_s, saving_s or 0.0):
            return
        if self.saved and saving_s is not None:
            self.saved = self.node.checkpoint()
        if isinstance(output, Publish):
            self._publish(self.index, self.node.round_number, output)
        elif isinstance(output, Listen):
            self.listen(output.on)
        elif output:
            self.missed_deadlines += isinstance(output, Held) or not output.complete
            self.saves_in_rounds = self.log.saves
            self.driver.end_round(output)
        self._work()
