"""One C node on its core. It is told the time, and says what it did and in how many cycles."""

from typing import TYPE_CHECKING

from firmware_sim.compiled.chip.port import Port
from firmware_sim.compiled.chip.turn import COUNTS, REPORT, TASKS, Report, Turn
from firmware_sim.compiled.node import NodePlan, first_record
from firmware_sim.hardware import Board
from pdsgd_core.objectives import GradientSource
from pdsgd_core.randomness import Draws

if TYPE_CHECKING:
    from firmware_sim.compiled.machine import Machine

_MOST_SLICES = 16  # between looks at the clock and the inbox. Each look costs the host time
_SWITCHED_OFF = Report._make(REPORT.unpack(bytes(REPORT.size)))


class Chip:
    def __init__(
        self,
        machine: "Machine",
        plan: NodePlan,
        board: Board,
        draws: Draws,
        objective: GradientSource,
    ) -> None:
        self.image, self.plan = machine.image, plan
        self.report = _SWITCHED_OFF
        self._machine = machine
        self._port = Port(machine, plan, board, draws, objective)
        self._lasting = bytes(self._port.storage)
        self._cycles = 0
        self.record_bytes = len(first_record(plan))

    @property
    def record(self) -> bytes:
        """As it is in RAM."""
        return self._machine.read(self._machine.address("record"), self.record_bytes)

    @property
    def ram_bytes(self) -> int:
        """With the deepest stack so far."""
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
        assert len(payload) <= self.plan.largest_message_bytes
        inbox = self._machine.address("emulator_inbox")
        self._machine.write(inbox, payload)
        self._call("receive", now_us, inbox, len(payload))

    def reconnect(self, now_us: int) -> None:
        self._call("reconnect", now_us)

    def save(self, now_us: int) -> None:
        self._call("save", now_us)

    def take_turn(self) -> Turn:
        """All that it has done since the last one."""
        turn, self._port.turn = self._port.turn, Turn()
        return turn

    def keep(self, turn: Turn) -> None:
        """The power lasted until the turn was over."""
        self._lasting = turn.storage or self._lasting

    def _call(self, name: str, now_us: int, *arguments: int) -> None:
        machine, turn, before = self._machine, self._port.turn, self.report
        machine.write(machine.address("emulator_now_us"), now_us.to_bytes(8, "little"))
        machine.call(f"emulator_{name}", *arguments)
        told = machine.read(machine.address("emulator_report"), REPORT.size)
        self.report = report = Report._make(REPORT.unpack(told))
        task = TASKS[report.worked_on] if name == "poll" else name if name in TASKS else "pacing"
        cycles = machine.count().cycles
        turn.cycles[task] += cycles - self._cycles
        self._cycles = cycles
        for count in COUNTS:
            turn.counts[count] += getattr(report, count) - getattr(before, count)
