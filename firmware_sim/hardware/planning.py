"""The fastest way to compute a job's powers that fits its board's memory."""

from collections.abc import Iterator
from dataclasses import dataclass

from firmware_sim.hardware.counting import Comb, Count, Exponents, PaillierCounts, times
from firmware_sim.hardware.memory import LEANEST, Budget, Plan
from firmware_sim.hardware.processor import Processor
from firmware_sim.hardware.toolchain import libraries
from pdsgd_core.workload import Workload

MOST_TABLE_ENTRIES = 4096  # beyond this, tables take long to build and save little
COMBS = [
    comb
    for teeth in range(2, 13)
    for blocks in (1, 2, 3, 4, 6, 8, 12, 16)
    if (comb := Comb(teeth, blocks)).entries <= MOST_TABLE_ENTRIES
]


@dataclass(frozen=True)
class Planner:
    processor: Processor
    workload: Workload
    exponents: Exponents

    def counts(self, plan: Plan) -> PaillierCounts:
        def window_at(bits: int) -> int:
            library = self.processor.engine(bits).library
            return library.window if library.is_accelerator else min(plan.window, library.window)

        layout, weight_bits = self.workload.layout, self.workload.weight_bits
        checks_gcd = not self.processor.private_calls
        return PaillierCounts(self.exponents, layout, weight_bits, window_at, plan.comb, checks_gcd)

    def round(self, plan: Plan) -> Count:
        """A round with a request to every neighbour, and a reply to each."""
        counts, neighbours = self.counts(plan), max(1, self.workload.neighbours)
        return counts.request() + times(neighbours, counts.reply()) + counts.decryption(neighbours)

    def best(self, budget: Budget) -> Plan:
        """The plan with the quickest round, or the leanest if none fits."""
        return min(self._candidates(budget), key=self._round_s, default=LEANEST)

    def _round_s(self, plan: Plan) -> float:
        return self.processor.seconds(self.round(plan))

    def _candidates(self, budget: Budget) -> Iterator[Plan]:
        """For each window: no table, and the quickest table that fits beside it."""
        combs = self._worthwhile_combs() if self.exponents.fixed_base else []
        for window in range(1, max(library.window for library in libraries().values()) + 1):
            if budget.allows(plain := self._plan(window, None)):
                yield plain
            tabled = self._plan(window, COMBS[0])
            for comb in combs:
                if budget.allows(plan := tabled._replace(comb=comb)):
                    yield plan
                    break

    def _worthwhile_combs(self) -> list[Comb]:
        """Quickest first, each smaller than all before it."""
        kept: list[Comb] = []
        for comb in sorted(COMBS, key=lambda each: self._round_s(LEANEST._replace(comb=each))):
            if not kept or comb.entries < kept[-1].entries:
                kept.append(comb)
        return kept

    def _plan(self, window: int, comb: Comb | None) -> Plan:
        tables = self.counts(Plan(window, 0, comb)).window_table_bytes()
        in_ram = [
            size_bytes
            for bits, size_bytes in tables.items()
            if not self.processor.engine(bits).library.is_accelerator  # it has its own memory
        ]
        return Plan(window, max(in_ram, default=0), comb)
