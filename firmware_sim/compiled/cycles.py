"""The cycles that instructions take on each core, with no flash waits and no interrupts.

The timings are from Arm's manuals: DDI 0439D for the M4, 100165 for the M3 and DDI 0484C for the
M0+. Where they give a range, its middle is assumed. So are the M4's floating-point timings, which
were not checked against its manual. A count is a lower bound for real silicon.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from capstone import CS_ARCH_ARM, CS_MODE_MCLASS, CS_MODE_THUMB, Cs


class Timing(NamedTuple):
    refill: int  # added to a branch that is taken
    pipelined: bool  # loads and stores can overlap their neighbours
    slow: Mapping[str, int]  # by the start of the mnemonic; anything else takes one cycle


_DIVISION = {"udiv": 7, "sdiv": 7}
_LONG = {"umull": 4, "smull": 4, "umlal": 5, "smlal": 5}
_TWO_WORDS = {"ldrd": 3, "strd": 3, "tbb": 4, "tbh": 4}
_FLOATS = {"vldr": 2, "vstr": 2, "vdiv": 14, "vsqrt": 14, "vml": 3, "vnml": 3, "vfm": 3, "vfnm": 3}
TIMINGS = {
    "cortex-m0plus": Timing(1, False, {}),  # with the one-cycle multiplier, as in the RP2040
    "cortex-m3": Timing(2, True, {"mla": 2, "mls": 2} | _LONG | _DIVISION | _TWO_WORDS),
    "cortex-m4": Timing(2, True, _DIVISION | _TWO_WORDS | _FLOATS),
}
_DECODER = Cs(CS_ARCH_ARM, CS_MODE_THUMB | CS_MODE_MCLASS)
_REGISTER = re.compile(r"\b[a-z]\w+(?=[],])")
_NO_RESULT = ("cmp", "cmn", "tst", "teq", "stm", "ldm")


def block_cost(core: str, code: bytes) -> tuple[int, int]:
    """The instructions and cycles in straight-line code, without the refill after it."""
    timing = TIMINGS[core]
    instructions = cycles = 0
    written, after_load = "", False  # of the instruction before
    for _, _, mnemonic, operands in _DECODER.disasm_lite(code, 0):
        slow = next((cost for start, cost in timing.slow.items() if mnemonic.startswith(start)), 0)
        target, _, rest = operands.partition(", ")
        is_load, is_store = (not slow and mnemonic.startswith(start) for start in ("ldr", "str"))
        if slow:
            cycles += slow
        elif mnemonic.startswith(("ldm", "stm", "push", "pop", "vldm", "vstm", "vpush", "vpop")):
            registers = operands[operands.index("{") :].count(",") + 1
            cycles += 1 + registers + (not timing.pipelined and "pc" in operands)
        elif not timing.pipelined:
            cycles += 2 if is_load or is_store or mnemonic == "bl" else 1
        elif is_load or is_store:
            address = _REGISTER.findall(rest)
            waits = written in address
            overlaps = (after_load and not waits) or (is_store and len(address) == 1)
            cycles += (1 if overlaps else 2) + (waits and not after_load)
        else:
            cycles += 1
        instructions += 1
        written = "" if is_store or mnemonic.startswith(_NO_RESULT) else target
        after_load = is_load
    return instructions, cycles
