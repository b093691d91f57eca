"""Paillier on the C node's own arithmetic: counted cycles, and the gap to real silicon."""

import math
from dataclasses import dataclass

from firmware_sim.hardware import counted
from firmware_sim.hardware.board import Board
from firmware_sim.hardware.counted import CountedJobs
from firmware_sim.hardware.counting import Comb
from firmware_sim.hardware.memory import Budget, Plan
from firmware_sim.hardware.processor import ASSUMED_UNCERTAINTY, UNCERTAINTY_PER_DOUBLING, Basis
from firmware_sim.hardware.toolchain import cores
from pdsgd_core.errors import Notice
from pdsgd_core.wire import HEADER_BYTES, SEAL_BYTES
from pdsgd_core.workload import Task, Use, Workload

# Smallest first. Every look-up reads a whole block, so more teeth than these never pay.
COMBS = sorted(
    (Comb(teeth, blocks) for teeth in range(1, 9) for blocks in (1, 2, 3, 4, 6, 8, 12, 16)),
    key=lambda comb: comb.entries,
)
WORTH_ITS_FLASH = 1.02  # a larger table must be this much quicker
TABLES_SHARE = 0.5  # of a slot's spare flash, if the saved state's log has to share it
NODE_BYTES, NEIGHBOUR_BYTES = 240, 116  # what does not grow with the dimension
TASKS = (Task.ENCRYPT, Task.REPLY, Task.DECRYPT)


def obstacle(workload: Workload) -> str | None:
    """Why the C node cannot do this Paillier, if it cannot."""
    if workload.scheme not in (None, "djn"):
        return f"takes djn keys, not {workload.scheme} ones"
    if workload.scheme and workload.layout.slot_bits > counted.WIDEST_SLOT_BITS:
        return f"takes slots of up to {counted.WIDEST_SLOT_BITS} bits"
    if workload.scheme and workload.weight_bits > counted.WIDEST_WEIGHT_BITS:
        return f"takes weights of up to {counted.WIDEST_WEIGHT_BITS} bits"
    return None


@dataclass(frozen=True)
class _LinkedBudget(Budget):
    """Code, keys and working numbers are as they are linked, and tables lie in flash alone."""

    def essentials(self) -> dict[str, Use]:
        if (update := self.workload.update_memory).replaces_gossip:
            firmware, code = super().essentials()["firmware"], counted.sums_use(self.board.core)
            return {"firmware": firmware, update.name: update.in_c_node, "code": code}
        parts = super().essentials() | self._arrays()
        parts["code"] = Use(flash_bytes=counted.code_bytes(self.board.core))
        if self.workload.scheme:
            # In lengths of n: 7 for a neighbour's key, and 13 for the node's own.
            lengths = 7 * self.workload.neighbours + 13
            parts["keys"] = Use(flash_bytes=lengths * self._key_bytes)
            parts["tables"] = self.tables(COMBS[0])
        return parts

    def _arrays(self) -> dict[str, Use]:
        """As firmware_sim/compiled/node/memory.py declares them, on a 32-bit core."""
        workload, degree = self.workload, self.workload.neighbours
        update = workload.update_memory
        plain_bytes = 8 * workload.layout.dimension
        request_bytes = workload.layout.vector_bytes if workload.scheme else plain_bytes
        reply_bytes = max(request_bytes, workload.body_bytes)
        # Each neighbour's early request, reply and total, then requests, and a body being opened.
        sealed_bytes = reply_bytes + plain_bytes + 3 * (HEADER_BYTES + SEAL_BYTES)
        buffer_bytes = degree * (request_bytes + sealed_bytes)
        buffer_bytes += request_bytes * (1 if workload.scheme else degree)
        buffer_bytes += max(plain_bytes, update.opened_bytes)
        parts = {
            "model": Use(NODE_BYTES + 5 * plain_bytes),
            "neighbours": Use(degree * (NEIGHBOUR_BYTES + 3 * plain_bytes)),
            "buffers": Use(buffer_bytes + reply_bytes),  # and one being transmitted
        }
        if update.name:
            parts[update.name] = update.in_c_node
        return parts

    def parts(self, plan: Plan, data_bytes: int) -> dict[str, Use]:
        parts = self.essentials() | {"readings": Use(flash_bytes=data_bytes)}
        if plan.comb:
            ram_bytes = counted.figure(self.board.core, "ram_bytes", self.workload.layout.key_bits)
            parts |= {"arithmetic": Use(round(ram_bytes)), "tables": self.tables(plan.comb)}
        return parts

    def tables(self, comb: Comb) -> Use:
        return Use(flash_bytes=(self.workload.neighbours + 1) * comb.entries * 2 * self._key_bytes)

    @property
    def _key_bytes(self) -> int:
        return counted.padded_bits(self.workload.layout.key_bits) // 8


def comb_for(board: Board, workload: Workload) -> Comb:
    """The tables that a C node on this board compiles in, and is priced with."""
    budget, layout = _LinkedBudget(board, workload, fixed_base=True), workload.layout

    def round_cycles(comb: Comb) -> float:
        jobs = CountedJobs(board.core, layout, workload.weight_bits, comb)
        return jobs.request() + max(1, workload.neighbours) * jobs.reply()

    room_bytes = budget.spare_flash_bytes() * (1 if board.storage_bytes else TABLES_SHARE)
    fitting = {
        comb: round_cycles(comb)
        for comb in COMBS
        if comb.teeth * comb.blocks <= layout.key_bits // 2
        and budget.tables(comb).flash_bytes <= room_bytes
    }
    quickest = min(fitting.values(), default=0)
    return next((c for c in fitting if fitting[c] <= WORTH_ITS_FLASH * quickest), COMBS[0])


def silicon_slowdowns(board: Board) -> tuple[dict[Task, float], float, Basis]:
    """Real cycles for each counted one, by task, with their uncertainty and its basis."""
    if board.benchmark:
        return dict(board.benchmark.slowdowns), board.benchmark.uncertainty, "calibrated"
    core = cores()[board.core]
    gap = cores()[counted.counted_core(board.core)].silicon_gap
    assert gap is not None
    middle = math.sqrt(gap[0] * gap[1])
    if core.silicon_gap:
        return dict.fromkeys(TASKS, middle), gap[1] / middle - 1, "counted"
    return dict.fromkeys(TASKS, middle * core.slowdown), ASSUMED_UNCERTAINTY, "assumed"


class OwnLibrary:
    """Keys and tables are compiled in, so setting up costs the node nothing."""

    uses_rsa_timing = False

    def __init__(self, board: Board, workload: Workload) -> None:
        layout, comb = workload.layout, comb_for(board, workload) if workload.scheme else None
        self._jobs = comb and CountedJobs(board.core, layout, workload.weight_bits, comb)
        self._clock_hz = board.clock_hz
        self._slowdowns, self.uncertainty, self.basis = silicon_slowdowns(board)
        self.memory = _LinkedBudget(board, workload, bool(comb)).memory(Plan(1, 0, comb))
        self.method = (
            "The C node's cycles, counted on an emulated core, times the gap to real silicon. "
            f"{cores()[counted.counted_core(board.core)].silicon_gap_source}"
        )
        self.notices: list[Notice] = []
        if board.benchmark:
            doublings = abs(math.log2(layout.key_bits / board.benchmark.key_bits))
            self.uncertainty = math.hypot(self.uncertainty, UNCERTAINTY_PER_DOUBLING * doublings)
            self.method = "The C node's counted cycles, scaled to its benchmark on this board"
        elif comb and self.basis == "assumed":
            message = (
                f"The C node was not counted on {board.core}, so its speed is assumed. "
                f"Time it on your board: pdsgd hardware {board.name} --benchmark"
            )
            self.notices.append(Notice("processor-estimate", message))

    def seconds(self, task: Task, amount: float) -> float:
        if not self._jobs or task not in TASKS:
            return 0.0
        if task is Task.DECRYPT:
            cycles = self._jobs.decryption(round(amount))
        else:
            cycles = amount * (self._jobs.request() if task is Task.ENCRYPT else self._jobs.reply())
        return cycles * self._slowdowns[task] / self._clock_hz
