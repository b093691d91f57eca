"""The processor cores and big-number libraries that can be priced."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from firmware_sim.hardware.figures import read_bundled

OWN_LIBRARY = "pdsgd"  # the C node in firmware/, which is counted where the others are fitted


@dataclass(frozen=True)
class Core:
    name: str
    aead_cycles_per_byte: float
    x25519_cycles: float
    source: str
    like: str | None = None  # with no timing of its own, a core is priced as this one
    slowdown: float = 1.0  # ... times this
    silicon_gap: list[float] | None = None  # the least and most real cycles for a counted one
    silicon_gap_source: str = ""


@dataclass(frozen=True)
class Library:
    name: str
    title: str
    cores: list[str]
    window: int  # the most exponent bits taken at once; 1 is a ladder
    squaring_share: float  # of a multiplication's cost
    is_accelerator: bool = False
    lone_slowdown: float = 1.0  # of a product that is not part of an exponentiation
    private_product: bool = False  # no public call makes such a product quickly
    exact_widths: bool = False  # its modulus must have its top bit set
    widest_bits: int | None = None
    fallback: str | None = None  # takes over beyond widest_bits
    like: str | None = None  # with no timing of its own, a library is priced as this one


@cache
def cores() -> Mapping[str, Core]:
    entries = read_bundled("toolchain.toml")["cores"]
    return {name: Core(name, **entry) for name, entry in entries.items()}


@cache
def libraries() -> Mapping[str, Library]:
    entries = read_bundled("toolchain.toml")["libraries"]
    return {name: Library(name, **entry) for name, entry in entries.items()}


def core_aliases() -> dict[str, str]:
    return {name.removeprefix("cortex-"): name for name in cores()} | {
        "cortex-m0": "cortex-m0plus",
        "cortex-m4f": "cortex-m4",
        "risc-v": "rv32imc",
    }


def libraries_for(core: str) -> list[str]:
    return [name for name, library in libraries().items() if core in library.cores]


def is_counted(core: str) -> bool:
    """Whether the C node was counted on this core, or on a Cortex-M like it."""
    return core.startswith("cortex-m") and bool(cores()[cores()[core].like or core].silicon_gap)
