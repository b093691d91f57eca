"""One C node on its core. It is told the time, and says what it did and in how many cycles."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from firmware_sim.compiled.chip.port import Port
from firmware_sim.compiled.chip.turn import COUNTS, REPORT, TASKS, Report, Turn
from pdsgd_core.actions import Publish

if TYPE_CHECKING:
    from firmware_sim.compiled.machine import Machine

_MOST_SLICES = 16  # between checks of the clock and the inbox, which cost the host time
_SWITCHED_OFF = Report._make(REPORT.unpack(bytes(REPORT.size)))


class Chip(ABC):
    crypto_tasks: tuple[str, ...]  # those whose cycles are booked as cryptography

    def __init__(self, machine: "Machine", port: Port, rounds: int, inbox_bytes: int) -> None:
        self.image, self.rounds, self.record_bytes = machine.image, rounds, port.record_bytes
        self.report = _SWITCHED_OFF
        self._machine, self._port = machine, port
        self._inbox, self._inbox_bytes = machine.place(bytes(inbox_bytes)), inbox_bytes
        self._lasting = bytes(port.storage)
        self._cycles = 0

    @abstractmethod
    def wake(self, now_s: float, start_s: float) -> None:
        """From reset, for a round that starts at that time on its own clock."""

    @abstractmethod
    def addressed(self, payload: bytes) -> Publish:
        """One that it has published."""

    @abstractmethod
    def show_record(self) -> None:
        """Copy to the Python node the fields that the summary reads."""

    def note_entry(self) -> None:  # noqa: B027
        """It has just entered a round, and done none of its work yet."""

    @property
    def is_listening(self) -> bool:
        return True

    @property
    def record(self) -> bytes:
        """As it is in RAM."""
        return self._machine.read(self._machine.address("record"), self.record_bytes)

    @property
    def ram_bytes(self) -> int:
        """With the deepest stack so far. An incoming message is in the network stack's RAM."""
        return self.image.ram_bytes + self._machine.stack_bytes()

    def start(self, now_us: int) -> None:
        """From reset. All is lost but the storage, as the last turn that was kept left it."""
        self._machine.reset_ram()
        self._port.storage[:], self._port.turn = self._lasting, Turn()
        self.report = _SWITCHED_OFF
        self._call("start", now_us)

    def poll(self, now_us: int) -> None:
        self._call("poll", now_us, _MOST_SLICES)

    def receive(self, now_us: int, payload: bytes) -> None:
        assert len(payload) <= self._inbox_bytes
        self._machine.write(self._inbox, payload)
        self._call("receive", now_us, self._inbox, len(payload))

    def reconnect(self, now_us: int) -> None:
        self._call("reconnect", now_us)

    def save(self, now_us: int) -> None:
        self._call("save", now_us)

    def take_turn(self) -> Turn:
        """All that it has done since the last one."""
        turn, self._port.turn = self._port.turn, Turn()
        return turn

    def keep(self, turn: Turn) -> None:
        """Commit a turn's effects, once the power has lasted to its end."""
        self._lasting = turn.storage or self._lasting

    def _call(self, name: str, now_us: int, *arguments: int) -> None:
        machine, turn, before = self._machine, self._port.turn, self.report
        machine.write(machine.address("emulator_now_us"), now_us.to_bytes(8, "little"))
        machine.call(f"emulator_{name}", *arguments)
        told = machine.read(machine.address("emulator_report"), REPORT.size)
        self.report = report = Report._make(REPORT.unpack(told))
        task = TASKS[report.worked_on] if name == "poll" else name if name in TASKS else "pacing"
        self._book(task)
        for count in COUNTS:
            turn.counts[count] += getattr(report, count) - getattr(before, count)

    def _book(self, task: str) -> None:
        cycles = self._machine.count().cycles
        self._port.turn.cycles[task] += cycles - self._cycles
        self._cycles = cycles
