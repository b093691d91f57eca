"""Runs an image's functions on unicorn, and counts their instructions and cycles.

This needs the `firmware` extra, so import it only once `cross.missing_tools` reports nothing.
"""

import ctypes
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
import unicorn
from numba import types
from unicorn import arm_const
from unicorn.unicorn_py3.unicorn import uclib

from firmware_sim.compiled.cross import FLASH_START, RAM_START, Image
from firmware_sim.compiled.cycles import TIMINGS, block_cost

STACK_BYTES = 64 << 10
SPARE_BYTES = 1 << 20  # for `place`

_MODELS = {
    "cortex-m0plus": arm_const.UC_CPU_ARM_CORTEX_M0,
    "cortex-m3": arm_const.UC_CPU_ARM_CORTEX_M3,
    "cortex-m4": arm_const.UC_CPU_ARM_CORTEX_M4,
}
_ARGUMENTS = [getattr(arm_const, f"UC_ARM_REG_R{number}") for number in range(4)]
_RETURN = FLASH_START + 8  # the image leaves this address free
_PAGE_BYTES = 4096
_WORD = 0xFFFF_FFFF
# The tally has a row for each halfword of code. No block starts in row 0, which holds the address
# at which the last one ended.
_RUNS, _JUMPS, _SIZE = range(3)


class Count(NamedTuple):
    instructions: int
    cycles: int


def _tally_block(_engine: Any, address: int, size: int, tally: Any) -> None:
    row = 3 * (np.int64(address) >> 1)
    tally[row + _RUNS] += 1
    tally[row + _JUMPS] += np.int64(address) != tally[0]
    tally[row + _SIZE] = size
    tally[0] = np.int64(address) + size


@cache
def _block_hook() -> Any:
    """As machine code: a hook in Python would take far longer than the block that it counts."""
    signature = types.void(types.voidptr, types.uint64, types.uint32, types.CPointer(types.int64))
    return numba.cfunc(signature)(_tally_block)


def _pages(size_bytes: int) -> int:
    return -(-size_bytes // _PAGE_BYTES) * _PAGE_BYTES


class Machine:
    """One core with an image loaded. Its memory lasts from call to call."""

    def __init__(self, image: Image) -> None:
        self.image = image
        self._core = core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        core.ctl_set_cpu_model(_MODELS[image.core])
        runnable = unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
        writable = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
        core.mem_map(FLASH_START, _pages(len(image.flash)), runnable)
        self._variables_bytes = _pages(image.ram_bytes + 8)
        self._free = RAM_START + self._variables_bytes
        ram_bytes = self._free + SPARE_BYTES - RAM_START
        # The stack lies below the data, so that an overflow faults.
        core.mem_map(RAM_START - STACK_BYTES, STACK_BYTES + ram_bytes, writable)
        self.write(FLASH_START, image.flash)
        self.reset_ram()
        self._tally = np.zeros((image.code_bytes // 2 + 1, 3), np.int64)
        self._costs = np.zeros((len(self._tally), 2), np.int64)
        failed = uclib.uc_hook_add(
            core._uch,
            ctypes.byref(ctypes.c_size_t()),
            unicorn.UC_HOOK_BLOCK,
            ctypes.c_void_p(_block_hook().address),
            ctypes.c_void_p(self._tally.ctypes.data),
            ctypes.c_uint64(_RETURN + 2),
            ctypes.c_uint64(image.code_bytes),
        )
        assert not failed

    def address(self, symbol: str) -> int:
        """Of data. A pointer to a function is this plus one."""
        return self.image.symbols[symbol].address & ~1

    def read(self, address: int, size_bytes: int) -> bytes:
        return bytes(self._core.mem_read(address, size_bytes))

    def write(self, address: int, data: bytes) -> None:
        self._core.mem_write(address, data)

    def reset_ram(self) -> None:
        """The image's variables, as they are after a reset."""
        self.write(RAM_START, self.image.data.ljust(self._variables_bytes, b"\0"))

    def place(self, data: bytes) -> int:
        """Copies bytes to spare RAM, which is never freed, and returns their address."""
        address = self._free
        self.write(address, data)
        self._free += -(-len(data) // 8) * 8
        return address

    def serve(self, name: str, function: Callable[[int, int, int, int], int | None]) -> None:
        """Answers a function that was built as `served`, from its first four words of arguments."""

        def answer(*arguments: int) -> None:
            result = function(*arguments) or 0
            self._core.reg_write(_ARGUMENTS[0], result & _WORD)
            self._core.reg_write(_ARGUMENTS[1], result >> 32 & _WORD)

        self.watch(name, answer)

    def watch(self, name: str, function: Callable[[int, int, int, int], object]) -> None:
        """Passes on a function's first four words of arguments, whenever it is entered."""

        def entered(core: Any, *_: object) -> None:
            function(*map(core.reg_read, _ARGUMENTS))

        address = self.address(name)
        self._core.hook_add(unicorn.UC_HOOK_CODE, entered, begin=address, end=address)

    def call(self, name: str, *arguments: int) -> int:
        """Runs a function of 32-bit arguments to its end. The result is unsigned."""
        core, words = self._core, [argument & _WORD for argument in arguments]
        for register, word in zip(_ARGUMENTS, words, strict=False):
            core.reg_write(register, word)
        stack = RAM_START - (len(words[4:]) + 1) // 2 * 8
        self.write(stack, np.array(words[4:], "<u4").tobytes())
        core.reg_write(arm_const.UC_ARM_REG_SP, stack)
        core.reg_write(arm_const.UC_ARM_REG_LR, _RETURN | 1)
        core.emu_start(self.address(name) | 1, _RETURN)
        return int(core.reg_read(_ARGUMENTS[0]))

    def count(self) -> Count:
        """All that has run so far."""
        _, instructions, cycles = self._blocks()
        return Count(int(instructions.sum()), int(cycles.sum()))

    def profile(self) -> Counter[str]:
        """The cycles so far, by function."""
        rows, _, cycles = self._blocks()
        starts = sorted((self.address(name), name) for name in self.image.symbols)
        owners = np.searchsorted([start for start, _ in starts], 2 * rows, side="right") - 1
        profile: Counter[str] = Counter()
        for owner, spent in zip(owners, cycles, strict=True):
            profile[starts[owner][1]] += int(spent)
        return profile

    def stack_bytes(self) -> int:
        """The deepest that the stack has been written."""
        return len(self.read(RAM_START - STACK_BYTES, STACK_BYTES).lstrip(b"\0"))

    def _blocks(self) -> tuple[Any, Any, Any]:
        """Each block that has run: its row, and the instructions and cycles of all its runs."""
        rows = np.flatnonzero(self._tally[1:, _RUNS]) + 1
        for row in rows[self._costs[rows, 0] == 0]:
            code = self.image.flash[2 * row : 2 * row + self._tally[row, _SIZE]]
            self._costs[row] = block_cost(self.image.core, code)
        runs, jumps, _ = self._tally[rows].T
        instructions, cycles = self._costs[rows].T
        return rows, runs * instructions, runs * cycles + jumps * TIMINGS[self.image.core].refill
