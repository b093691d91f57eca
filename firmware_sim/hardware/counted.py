"""The cycles and memory of the C node in firmware/, as tools/count_firmware.py counted them."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from firmware_sim.hardware.counting import Comb
from firmware_sim.hardware.figures import read_bundled
from firmware_sim.hardware.toolchain import cores
from pdsgd_core.packing import Layout
from pdsgd_core.workload import Use

WIDEST_SLOT_BITS = 63
WIDEST_WEIGHT_BITS = 32
WEIGHT_WINDOW = 2  # as PDSGD_WEIGHT_WINDOW
STAND_IN_CORE = "cortex-m4"  # its counts are scaled for a core that was not counted


class Cycles(NamedTuple):
    """The parts of each job, for one ciphertext. Those of the own key cover both its primes."""

    request: float  # all but the comb
    own_squaring: float
    own_look_up: float
    own_entry: float  # each look-up reads every entry of a block
    reply: float  # all but the comb and the weight; mostly the gcd check
    peer_squaring: float
    peer_look_up: float
    peer_entry: float
    weight_window: float
    opening: float  # one reply alone
    merge: float  # each further reply
    shift: float  # each bit that it moves the others by


@cache
def _data() -> dict[str, Any]:
    return read_bundled("counted.toml")


def padded_bits(key_bits: int) -> int:
    """The arithmetic works on whole blocks of limbs."""
    return -(-key_bits // 256) * 256


def counted_core(core: str) -> str:
    """The core whose counts stand for this one."""
    return next(each for each in (core, cores()[core].like, STAND_IN_CORE) if each in _data())


def code_bytes(core: str) -> int:
    return int(_data()[counted_core(core)]["code_bytes"])


def sums_use(core: str) -> Use:
    """What a node of masked sums takes whatever its job: code, settings, stack and `pdsgd_node`."""
    return Use(**read_bundled("sums.toml")["linked"][counted_core(core)])


@cache
def figure(core: str, name: str, key_bits: int) -> float:
    """Quadratic interpolation over the three nearest sizes, as multiplication is quadratic."""
    bits = padded_bits(key_bits)
    counts = zip(_data()["key_bits"], _data()[counted_core(core)][name], strict=True)
    nearest = sorted(counts, key=lambda count: abs(math.log(count[0] / bits)))[:3]

    def weight(size: int) -> float:
        return float(math.prod((bits - at) / (size - at) for at, _ in nearest if at != size))

    if name == "opening":  # an exponentiation has a multiplication for each exponent bit
        return float(key_bits * sum(weight(size) * value / size for size, value in nearest))
    return float(sum(weight(size) * value for size, value in nearest))


@dataclass(frozen=True)
class CountedJobs:
    """The cycles of whole jobs on an emulated core."""

    core: str
    layout: Layout
    weight_bits: int
    comb: Comb

    @property
    def _cycles(self) -> Cycles:
        return _cycles(self.core, self.layout.key_bits)

    def _randomiser(self, squaring: float, look_up: float, entry: float) -> float:
        comb = self.comb
        columns = comb.columns(8 * math.ceil(self.layout.key_bits / 16))
        look_ups = columns * comb.blocks
        return (
            (columns - 1) * squaring + (look_ups - 1) * look_up + (look_ups << comb.teeth) * entry
        )

    def request(self) -> float:
        cycles = self._cycles
        randomiser = self._randomiser(cycles.own_squaring, cycles.own_look_up, cycles.own_entry)
        return len(self.layout.slots) * (cycles.request + randomiser)

    def reply(self) -> float:
        cycles = self._cycles
        randomiser = self._randomiser(cycles.peer_squaring, cycles.peer_look_up, cycles.peer_entry)
        weighing = math.ceil(self.weight_bits / WEIGHT_WINDOW) * cycles.weight_window
        return len(self.layout.slots) * (cycles.reply + weighing + randomiser)

    def decryption(self, replies: int) -> float:
        cycles, layout, total = self._cycles, self.layout, 0.0
        for slots in set(layout.slots):
            groups = math.ceil(replies / layout.merge_width(slots))
            merging = cycles.merge + slots * layout.slot_bits * cycles.shift
            column = groups * cycles.opening + (replies - groups) * merging
            total += layout.slots.count(slots) * column
        return total


@cache
def _cycles(core: str, key_bits: int) -> Cycles:
    return Cycles(*(figure(core, name, key_bits) for name in Cycles._fields))
