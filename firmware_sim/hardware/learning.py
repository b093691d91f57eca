"""All of a round's work but Paillier and the cipher, priced from the C node's counted cycles."""

from functools import cache
from statistics import geometric_mean

from firmware_sim.hardware.board import Board
from firmware_sim.hardware.counted import counted_core
from firmware_sim.hardware.figures import GRADES, read_bundled
from firmware_sim.hardware.own_library import silicon_slowdowns
from firmware_sim.hardware.processor import Basis
from firmware_sim.hardware.toolchain import cores
from pdsgd_core.workload import Parts

WITH_FPU = "cortex-m4f"
MOST_FPU_CYCLES = 40  # for a multiply-add. In software it takes over twice that
IN_FLOATS = "multiply_add", "row", "sigmoid"  # the parts that follow a board's `float_cycles`


def counted_build(board: Board) -> str:
    """The build whose counts stand for this board."""
    core = counted_core(board.core)
    return WITH_FPU if core == "cortex-m4" and board.float_cycles <= MOST_FPU_CYCLES else core


@cache
def part_cycles(build: str) -> dict[str, float]:
    return {**read_bundled("learning.toml")[build], **read_bundled("sums.toml")[build]}


class LearningPrice:
    """It is the same with every library, as none of them does this work."""

    def __init__(self, board: Board) -> None:
        self._board, self._cycles = board, part_cycles(build := counted_build(board))
        core, stand_in = cores()[board.core], cores()[counted_core(board.core)]
        assert stand_in.silicon_gap
        least, most = stand_in.silicon_gap
        self.basis: Basis = "counted" if core is stand_in else "assumed"
        self.method = f"The C node's cycles, counted on an emulated {build}, times "
        if core is stand_in:
            self.slowdown = geometric_mean(silicon_slowdowns(board)[0].values())
            spread = (most / least) ** 0.5 - 1
            self.method += "the gap to real silicon"
        else:  # the range starts no lower than the counted core's
            spread = GRADES["assumed"]
            self.slowdown = least * (1 + spread) * max(1.0, core.slowdown)
            self.method += f"{self.slowdown:.2g}, as it was not counted on {board.core}"
        self.method += ". Its gradients are scaled to float_cycles"
        floats = next(figure for figure in board.figures if figure.name == "float_cycles")
        self.uncertainty = max(spread, floats.uncertainty)

    @property
    def usual_float_cycles(self) -> float:
        """What the counts give for this board."""
        return self._cycles["multiply_add"] * self.slowdown

    def seconds(self, parts: Parts) -> float:
        floats = self._board.float_cycles / self.usual_float_cycles
        cycles = sum(
            times * self._cycles[part] * (floats if part in IN_FLOATS else 1)
            for part, times in parts
        )
        return cycles * self.slowdown / self._board.clock_hz
