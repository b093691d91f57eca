"""The seconds that each task takes on one board, and how far to trust them."""

import math

from firmware_sim.hardware import own_library
from firmware_sim.hardware.board import Board
from firmware_sim.hardware.figures import GRADES, find
from firmware_sim.hardware.learning import LearningPrice
from firmware_sim.hardware.own_library import OwnLibrary
from firmware_sim.hardware.processor import Basis
from firmware_sim.hardware.toolchain import OWN_LIBRARY, cores, libraries, libraries_for
from firmware_sim.hardware.vendor_library import VendorLibrary
from pdsgd_core.errors import InputError, Notice, Obstacle
from pdsgd_core.workload import Task, Workload

_SHA256_BLOCK_BYTES = 64
AEAD_SET_UP_BYTES = 128  # assumed: the one-time key and the tag cost as much as this much text


def sha256_padded_bytes(size_bytes: float) -> int:
    """SHA-256 pads with nine bytes or more, to whole blocks."""
    return _SHA256_BLOCK_BYTES * math.ceil((size_bytes + 9) / _SHA256_BLOCK_BYTES)


class PriceList:
    """A true time should lie within a factor of 1 + `uncertainty` of its price, either way."""

    def __init__(
        self, board: Board, library: str | None, workload: Workload, private_calls: bool = False
    ) -> None:
        self._board = board
        self.workload = workload
        self.notices: list[Notice] = []
        self.library = self._choose(library, workload, private_calls)
        self._arithmetic = arithmetic = (
            OwnLibrary(board, workload)
            if self.library == OWN_LIBRARY
            else VendorLibrary(board, self.library, workload, private_calls)
        )
        self.learning = LearningPrice(board)
        self._known_s: dict[tuple[Task, float], float] = {}
        self.basis: Basis = arithmetic.basis if workload.scheme else "assumed"
        self.uncertainty = arithmetic.uncertainty if workload.scheme else GRADES["assumed"]
        self.method, self.memory = arithmetic.method, arithmetic.memory
        self.notices += arithmetic.notices
        if workload.scheme and board.calibration and not arithmetic.uses_rsa_timing:
            message = (
                f"The RSA timing of {board.name} was made with {board.calibration.library}, "
                "which does none of this work, so it is not used."
            )
            self.notices.append(Notice("calibration-unused", message))
        if not self.memory.fits:
            self.notices.append(Obstacle("memory", self.memory.verdict))

    def seconds(self, task: Task, amount: float) -> float:
        if (task, amount) not in self._known_s:
            big_numbers_s = self._arithmetic.seconds(task, amount)
            self._known_s[task, amount] = big_numbers_s + self._other_s(task, amount)
        return self._known_s[task, amount]

    def _choose(self, asked: str | None, workload: Workload, private_calls: bool) -> str:
        board = self._board
        library = find("library", asked or board.library, [OWN_LIBRARY, *libraries()])
        if library not in board.libraries:
            raise InputError(
                f"{library} does not run on {board.name}. Choose from {', '.join(board.libraries)}."
            )
        if library != OWN_LIBRARY:
            return library
        other = libraries_for(board.core)[0]
        if private_calls and not asked and not board.benchmark:
            return other
        if obstacle := own_library.obstacle(workload):
            message = f"The C node {obstacle}, so {board.name} is priced with {other}."
            self.notices.append(Notice("other-library", message))
            return other
        return library

    def _other_s(self, task: Task, amount: float) -> float:
        board, core = self._board, cores()[self._board.core]
        match task:
            case Task.AUTHENTICATE:
                return (amount + AEAD_SET_UP_BYTES) * core.aead_cycles_per_byte / board.clock_hz
            case Task.LEARN:
                return amount * self.learning.seconds(self.workload.learning)
        if task is Task.HASH:
            amount = sha256_padded_bytes(amount)
        seconds, counted = self.learning.seconds, self.workload.counted
        return sum(seconds(c.once) + amount * seconds(c.each) for c in counted if c.task is task)
