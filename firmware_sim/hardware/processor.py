"""What counted products cost on one core, with one library, at one clock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, NamedTuple

from firmware_sim.hardware import counting
from firmware_sim.hardware.counting import Count, Products
from firmware_sim.hardware.figures import Quantity, find, read_bundled
from firmware_sim.hardware.toolchain import (
    OWN_LIBRARY,
    Library,
    core_aliases,
    cores,
    libraries,
    libraries_for,
)
from pdsgd_core.errors import InputError

# Timed by the user; counted on an emulated core; fitted to this core and library; inferred from
# their timings with others; or assumed.
Basis = Literal["calibrated", "counted", "fitted", "inferred", "assumed"]

WORD_BITS = 32
CLOCK_HZ = Quantity("the clock in hertz", 1e5, 1e10, exact=True)
RSA_BITS = Quantity("the RSA key's bits", 256, 16384, exact=True)
UNCERTAINTY_PER_DOUBLING = 0.1  # assumed, for operands outside the widths that were timed
ASSUMED_UNCERTAINTY = 1.0  # a factor of two either way
# A product by Barrett's method on public calls, over the private one. Counted for Mbed TLS 3.6.6 on
# a Cortex-M4, where a request took 1.55 times as long, and a reply 1.65. Assumed for the others.
PUBLIC_SLOWDOWN = 1.65


class Estimate(NamedTuple):
    time_s: float
    uncertainty: float  # relative
    basis: Basis

    @property
    def low_s(self) -> float:
        return self.time_s / (1 + self.uncertainty)

    @property
    def high_s(self) -> float:
        return self.time_s * (1 + self.uncertainty)


class Calibration(NamedTuple):
    """An RSA private operation with CRT, timed by the user."""

    library: str
    clock_hz: float
    bits: int
    time_s: float
    uncertainty: float


def steps(products: Products, library: Library, row_overhead: float) -> float:
    """The products in units of one inner-loop step: L rows of L steps and some overhead each."""
    words = math.ceil(products.bits / WORD_BITS)
    equivalent = products.multiplications + library.squaring_share * products.squarings
    slowdown = 1.0 if products.chained else library.lone_slowdown
    return equivalent * slowdown * words * (words + row_overhead)


@dataclass(frozen=True)
class Engine:
    """One library on one core, with the constants that tools/fit_processor.py gives it."""

    library: Library
    row_overhead: float
    cycles_per_step: float
    uncertainty: float
    basis: Basis
    narrowest_timed_bits: int
    widest_timed_bits: int

    def cycles(self, products: Products) -> float:
        return self.cycles_per_step * steps(products, self.library, self.row_overhead)

    def uncertainty_at(self, bits: int) -> float:
        outside = max(bits / self.widest_timed_bits, self.narrowest_timed_bits / bits, 1)
        return math.hypot(self.uncertainty, UNCERTAINTY_PER_DOUBLING * math.log2(outside))


@cache
def _engines() -> Mapping[tuple[str, str], Engine]:
    fitted = read_bundled("fitted.toml")
    return {
        (core, name): Engine(libraries()[name], fitted["row_overhead"][name], **constants)
        for core, by_library in fitted["speed"].items()
        for name, constants in by_library.items()
    }


class Processor:
    """Prices each operand on the chosen library, or on its fallback if it is too wide."""

    def __init__(
        self,
        core: str,
        library: str,
        clock_hz: float,
        calibration: Calibration | None = None,
        private_calls: bool = False,
    ) -> None:
        self.clock_hz, self.private_calls = clock_hz, private_calls
        self._engines = [_engines()[core, library]]
        while fallback := self._engines[-1].library.fallback:
            self._engines.append(_engines()[core, fallback])
        if calibration:
            self._calibrate(core, calibration)
        self.software = self._engines[-1]  # for any width, and for what the public API cannot do

    def _calibrate(self, core: str, timing: Calibration) -> None:
        plain = Processor(core, timing.library, timing.clock_hz, private_calls=True)
        width = timing.bits // 2
        timed = plain.engine(width)
        scale = timing.time_s / plain.rsa_private(timing.bits).time_s
        calibrated = replace(
            timed,
            cycles_per_step=timed.cycles_per_step * scale,
            uncertainty=timing.uncertainty,
            basis="calibrated",
            narrowest_timed_bits=width,
            widest_timed_bits=width,
        )
        self._engines = [calibrated if engine is timed else engine for engine in self._engines]

    def engine(self, bits: int) -> Engine:
        return next(each for each in self._engines if bits <= (each.library.widest_bits or bits))

    def _priced(self, products: Products) -> tuple[float, Engine]:
        """The cycles, and the engine that spends them."""
        engine, software = self.engine(products.bits), self.software
        if products.in_software:
            return software.cycles(products), software
        if engine.library.private_product and not (products.chained or self.private_calls):
            return PUBLIC_SLOWDOWN * software.cycles(products), software
        return engine.cycles(products), engine

    def seconds(self, count: Count) -> float:
        return sum(self._priced(each)[0] for each in count) / self.clock_hz

    def estimate(self, count: Count) -> Estimate:
        """The time, with each part's uncertainty weighted by its share, and the main basis."""
        parts = [(*self._priced(each), each.bits) for each in count]
        cycles = sum(part for part, _, _ in parts)
        spread = sum(part * engine.uncertainty_at(bits) for part, engine, bits in parts)
        _, main, _ = max(parts, key=lambda part: part[0])
        return Estimate(cycles / self.clock_hz, spread / cycles, main.basis)

    def rsa_private(self, bits: int) -> Estimate:
        return self.estimate(counting.rsa_private(bits, self.engine(bits // 2).library.window))


def rsa_private(core: str, library: str, clock_hz: float, bits: int) -> Estimate:
    """One RSA private operation with CRT, with its range and basis."""
    core = find("core", core, cores(), core_aliases())
    library = find("library", library, [OWN_LIBRARY, *libraries()])
    if library == OWN_LIBRARY:
        raise InputError(f"{library} has no RSA. Price its steps with `pdsgd cost paillier`.")
    if library not in (offered := libraries_for(core)):
        raise InputError(f"{library} does not run on {core}. Choose from {', '.join(offered)}.")
    for value, (meaning, low, high, *_) in ((clock_hz, CLOCK_HZ), (bits, RSA_BITS)):
        if not low <= value <= high:
            raise InputError(f"Give {meaning} as a number from {low:g} to {high:g}, not {value}.")
    # A library's own RSA does use its internal Montgomery multiplication.
    return Processor(core, library, clock_hz, private_calls=True).rsa_private(bits)


def rsa_private_s(core: str, library: str, clock_hz: float, bits: int) -> float:
    return rsa_private(core, library, clock_hz, bits).time_s
