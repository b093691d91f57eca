"""The RAM and flash that a node needs, and whether its board has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from firmware_sim.hardware.board import Board
from firmware_sim.hardware.counting import Comb
from pdsgd_core.workload import Use, Workload

# Assumed sizes.
LINK_BYTES = 96  # a neighbour's link key, pinned identity and counters
STATE_BYTES_PER_VALUE = 16  # state, gradient, stepsize and rounded state
TOTAL_BYTES_PER_VALUE = 16  # a running total each way, for each neighbour
WORKING_NUMBERS = 6  # base, result, a double-width product and Montgomery's constants

SHORTEST_KEY_BITS = 1024  # that a verdict will suggest


class Plan(NamedTuple):
    """How much memory is traded for speed."""

    window: int  # the most exponent bits taken at once by an ordinary power
    window_bytes: int
    comb: Comb | None


LEANEST = Plan(window=1, window_bytes=0, comb=None)


@dataclass(frozen=True)
class Memory:
    ram_bytes: int
    flash_bytes: int
    breakdown: Mapping[str, Use]
    table_window: int | None  # the comb's teeth; None without fixed-base tables
    ram_shortfall_bytes: int
    flash_shortfall_bytes: int
    verdict: str

    @property
    def shortfall_bytes(self) -> int:
        return self.ram_shortfall_bytes + self.flash_shortfall_bytes

    @property
    def fits(self) -> bool:
        return not self.shortfall_bytes


def _total(parts: Mapping[str, Use]) -> Use:
    return Use(*map(sum, zip(*parts.values(), strict=True)))


def _size(size_bytes: int) -> str:
    for unit, unit_bytes in (("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10)):
        if size_bytes >= unit_bytes:
            return f"{size_bytes / unit_bytes:.4g} {unit}"
    return f"{size_bytes} bytes"


@dataclass(frozen=True)
class Budget:
    """One job on one board. Keys, readings and tables go in its slot, and more tables in RAM."""

    board: Board
    workload: Workload
    fixed_base: bool

    def essentials(self) -> dict[str, Use]:
        board, layout, neighbours = self.board, self.workload.layout, self.workload.neighbours
        link_bytes = LINK_BYTES + TOTAL_BYTES_PER_VALUE * layout.dimension
        message_bytes = layout.vector_bytes if self.workload.scheme else 4 * layout.dimension
        message_bytes = max(message_bytes, self.workload.body_bytes)
        parts = {
            "firmware": Use(board.firmware_ram_bytes, board.firmware_flash_bytes),
            "model": Use(STATE_BYTES_PER_VALUE * layout.dimension),
            "neighbours": Use(neighbours * link_bytes),
            # A message from each neighbour, one being written and one being transmitted.
            "buffers": Use((neighbours + 2) * message_bytes),
        }
        if (update := self.workload.update_memory).name:
            parts[update.name] = update.assumed
        if self.workload.scheme:
            # In lengths of n: n, n^2 and any fixed base for each key; 5.5 for the private half.
            public = 5 if self.fixed_base else 3
            lengths = public * (neighbours + 1) + 5.5
            parts["keys"] = Use(flash_bytes=round(lengths * layout.key_bits / 8))
        return parts

    def parts(self, plan: Plan, data_bytes: int) -> dict[str, Use]:
        parts = self.essentials() | {"readings": Use(flash_bytes=data_bytes)}
        number_bytes = self.workload.layout.ciphertext_bytes
        if self.workload.scheme:
            parts["arithmetic"] = Use(WORKING_NUMBERS * number_bytes + plan.window_bytes)
        if plan.comb:
            # The node's own table is two of half the width, so all are of one size.
            tables, table_bytes = self.workload.neighbours + 1, plan.comb.entries * number_bytes
            free_bytes = max(0, self.board.application_bytes - _total(parts).flash_bytes)
            in_flash = min(tables, free_bytes // table_bytes) if self.workload.keeps_ram else tables
            parts["tables"] = Use((tables - in_flash) * table_bytes, in_flash * table_bytes)
        return parts

    def _shortfall(self, parts: Mapping[str, Use]) -> Use:
        board, (ram_bytes, flash_bytes) = self.board, _total(parts)
        # Only the arithmetic's scratch space can lie in RAM that is not retained in sleep.
        wiped_bytes = max(0, board.unretained_ram_bytes - parts.get("arithmetic", Use()).ram_bytes)
        return Use(
            max(0, ram_bytes + wiped_bytes - board.ram_bytes),
            max(0, flash_bytes - board.application_bytes),
        )

    def _readings_room_bytes(self) -> int:
        return max(0, self.board.application_bytes - _total(self.essentials()).flash_bytes)

    def _readings_overflow(self) -> bool:
        return self.workload.data_bytes > self._readings_room_bytes()

    def _placed(self, plan: Plan) -> dict[str, Use]:
        """Readings that can never fit do not crowd out the tables: they need other storage."""
        return self.parts(plan, 0 if self._readings_overflow() else self.workload.data_bytes)

    def allows(self, plan: Plan) -> bool:
        return not any(self._shortfall(self._placed(plan)))

    def spare_flash_bytes(self) -> int:
        """What is left with the least tables."""
        return self.board.application_bytes - _total(self._placed(LEANEST)).flash_bytes

    def memory(self, plan: Plan) -> Memory:
        parts = self._placed(plan) | {"readings": Use(flash_bytes=self.workload.data_bytes)}
        total, shortfall = _total(parts), self._shortfall(parts)
        if (
            self._readings_overflow()
        ):  # tables are optional, so they do not count towards the shortfall
            least_bytes = _total(self.essentials()).flash_bytes + self.workload.data_bytes
            total = total._replace(flash_bytes=least_bytes)
            shortfall = shortfall._replace(flash_bytes=least_bytes - self.board.application_bytes)
        teeth = plan.comb.teeth if plan.comb else None
        verdict = self._refusal(plan, shortfall) if any(shortfall) else self._approval(plan, total)
        return Memory(*total, parts, teeth, *shortfall, verdict)

    def _approval(self, plan: Plan, total: Use) -> str:
        board, tables = self.board, ""
        if plan.comb:
            tables = f", with tables of window {plan.comb.teeth}"
        elif self.fixed_base:
            tables = ", with no room for tables that would save time"
        return (
            f"The job fits {board.name}: {_size(total.ram_bytes)} of {_size(board.ram_bytes)} RAM "
            f"and {_size(total.flash_bytes)} of a {_size(board.application_bytes)} flash slot"
            f"{tables}."
        )

    def _refusal(self, plan: Plan, shortfall: Use) -> str:
        workload = self.workload
        missing = " and ".join(
            f"{_size(size_bytes)} of {kind}"
            for size_bytes, kind in zip(shortfall, ("RAM", "flash"), strict=True)
            if size_bytes
        )
        board, ways = self.board, []
        slot_bytes = board.application_bytes + shortfall.flash_bytes
        if shortfall.flash_bytes and slot_bytes + board.storage_bytes <= board.flash_bytes:
            ways.append(
                f"enlarge its flash slot of {_size(board.application_bytes)} "
                f"(hardware.application_bytes = {slot_bytes} or more)"
            )
        if self._readings_overflow() and self._readings_room_bytes() > 0:
            ways.append(
                f"keep fewer readings (they take {_size(workload.data_bytes)}, and at most "
                f"{_size(self._readings_room_bytes())} fit, without tables)"
            )
            ways.append("put them in external storage, as the prices assume")
        if not self.allows(plan):
            if workload.scheme and workload.layout.key_bits > SHORTEST_KEY_BITS:
                ways.append("use a shorter key (weak below 2048 bits)")
            if workload.neighbours > 1:
                ways.append("give it fewer neighbours")
            if len(workload.layout.slots) > 1:
                ways.append("learn fewer parameters")
            ways.append("state a leaner firmware in a profile")
        return (
            f"The job does not fit {board.name}: it is {missing} short. "
            f"You can {', '.join(ways)}, or choose a larger board."
        )
