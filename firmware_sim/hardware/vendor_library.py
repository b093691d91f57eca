"""Paillier on a third-party library: counted products, priced from published RSA timings."""

import math

from firmware_sim.hardware.board import Board
from firmware_sim.hardware.counting import SCHEMES, Count, PaillierCounts, times
from firmware_sim.hardware.memory import LEANEST, Budget
from firmware_sim.hardware.planning import Planner
from firmware_sim.hardware.processor import Basis, Processor
from firmware_sim.hardware.toolchain import cores, libraries
from pdsgd_core.errors import Notice
from pdsgd_core.workload import Task, Workload

PAILLIER_UNCERTAINTY = 0.15  # assumed, of carrying RSA timings over to Paillier
SHORT_SQUARE_SHARE = 0.27  # of keys, whose n^2 is one bit shorter than twice n's length


class VendorLibrary:
    """The node makes its own keys and tables when it is set up."""

    method = "Counted multiplications, priced from RSA timings; no Paillier timing was found"

    def __init__(self, board: Board, name: str, workload: Workload, private_calls: bool) -> None:
        self._board, self._library = board, libraries()[name]
        self._processor = Processor(
            board.core, name, board.clock_hz, board.calibration, private_calls
        )
        self._counts: PaillierCounts | None = None
        self.basis: Basis = "assumed"
        self.uncertainty = PAILLIER_UNCERTAINTY
        self.notices: list[Notice] = []
        key_bits = workload.layout.key_bits
        self._engines = [self._processor.engine(bits) for bits in (key_bits, 2 * key_bits)]
        if not private_calls:
            self._engines.append(self._processor.software)
        self.uses_rsa_timing = any(each.basis == "calibrated" for each in self._engines)
        if not workload.scheme:
            self.memory = Budget(board, workload, fixed_base=False).memory(LEANEST)
            return
        exponents = SCHEMES[workload.scheme](key_bits)
        budget = Budget(board, workload, exponents.fixed_base)
        planner = Planner(self._processor, workload, exponents)
        plan = planner.best(budget)
        self._counts = planner.counts(plan)
        _, uncertainty, self.basis = self._processor.estimate(planner.round(plan))
        self.uncertainty = math.hypot(uncertainty, PAILLIER_UNCERTAINTY)
        self.notices = self._caveats(key_bits)
        self.memory = budget.memory(plan)

    def seconds(self, task: Task, amount: float) -> float:
        big_numbers_s = self._processor.seconds(self._count(task, amount))
        if task is not Task.SET_UP:
            return big_numbers_s
        board, tables = self._board, self.memory.breakdown.get("tables")
        writing_s = tables.flash_bytes / board.flash_write_bytes_per_s if tables else 0.0
        link_keys_s = (amount + 1) * cores()[board.core].x25519_cycles / board.clock_hz
        return big_numbers_s + (link_keys_s + writing_s)

    def _count(self, task: Task, amount: float) -> Count:
        if counts := self._counts:
            match task:
                case Task.SET_UP:
                    return counts.set_up(round(amount))
                case Task.ENCRYPT:
                    return times(amount, counts.request())
                case Task.REPLY:
                    return times(amount, counts.reply())
                case Task.DECRYPT:
                    return counts.decryption(round(amount))
        return []

    def _caveats(self, key_bits: int) -> list[Notice]:
        board, chosen, engines = self._board, self._library, self._engines
        found = {}
        if (widest := engines[1].library) is not chosen:
            found["operand-width"] = (
                f"{chosen.name} takes operands of up to {chosen.widest_bits} bits, and a "
                f"{key_bits}-bit key needs {2 * key_bits}. Wider work falls to {widest.name}."
            )
        elif chosen.exact_widths:
            found["operand-width"] = (
                f"{chosen.name} takes only moduli that fill their width. About "
                f"{SHORT_SQUARE_SHARE:.0%} of keys have an n² one bit short, whose powers would "
                f"fall to {chosen.fallback}. The prices assume that such keys are drawn again."
            )
        if self._processor.private_calls and chosen.private_product:
            found["private-calls"] = (
                f"Prices assume that firmware can call the Montgomery product inside {chosen.name}"
                ", which is private, and that it checks no gcd. Real firmware can take over twice "
                "as long for a reply. Set hardware.private_calls = false to price public calls."
            )
        if chosen.is_accelerator:
            found["accelerator"] = (
                f"Prices on {chosen.name} come from RSA timings. They assume that firmware can "
                "give it any power, and that it draws the processor's current."
            )
        if guessed := [each for each in engines if each.basis in ("inferred", "assumed")]:
            found["processor-estimate"] = (
                f"No published measurement of {guessed[0].library.name} on {board.core} was "
                f"found, so its speed is {guessed[0].basis}. Time RSA on {board.name} and give "
                "the result in a profile."
            )
        return [Notice(code, message) for code, message in found.items()]
