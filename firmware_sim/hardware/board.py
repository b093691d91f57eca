"""A board: its processor, memory, supply and radios, and how a profile describes one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from firmware_sim.hardware.figures import NOT_GIVEN, Figure, Quantity, Table
from firmware_sim.hardware.partitions import SLOT, STORAGE, divided
from firmware_sim.hardware.processor import CLOCK_HZ, Calibration
from firmware_sim.hardware.radios import RADIOS
from firmware_sim.hardware.timings import Benchmark, read_benchmark, read_rsa
from firmware_sim.hardware.toolchain import (
    OWN_LIBRARY,
    core_aliases,
    cores,
    is_counted,
    libraries,
    libraries_for,
)

NO_ACCELERATOR = "none"

BOARD_QUANTITIES = {
    "clock_hz": CLOCK_HZ,
    "clock_drift_ppm": Quantity("its timers' greatest drift in ppm", 0, 1e5, usual=40),
    "ram_bytes": Quantity("RAM in bytes", 1024, 2**40, exact=True),
    "unretained_ram_bytes": Quantity("bytes of RAM not retained in sleep", 0, 2**40, exact=True),
    "flash_bytes": Quantity("flash in bytes", 4096, 2**44, exact=True),
    "application_bytes": Quantity(
        "the flash slot for code, tables and data", 0, 2**44, exact=True, usual=0
    ),
    "storage_bytes": Quantity(
        "the flash partition for saved state, or 0", 0, 2**44, exact=True, usual=0
    ),
    "flash_write_bytes_per_s": Quantity("the speed of erasing and writing flash", 10, 1e10),
    "flash_page_bytes": Quantity("bytes erased at once", 16, 2**24, exact=True, usual=4096),
    "flash_unit_bytes": Quantity("bytes written at once", 1, 256, exact=True, usual=8),
    "flash_erase_s": Quantity("seconds to erase a page", 0, 5, usual=0.085),
    "flash_cycles": Quantity("erasures that a page survives", 100, 1e16, usual=10_000),
    "firmware_ram_bytes": Quantity("bytes of RAM for the system and network stack", 0, 2**40),
    "firmware_flash_bytes": Quantity("bytes of flash for all code", 0, 2**44),
    "supply_v": Quantity("volts at which the currents hold", 0.5, 48, exact=True),
    "min_supply_v": Quantity("the lowest working supply in volts", 0.5, 48, exact=True),
    "active_a": Quantity("amperes while computing, radio off", 1e-6, 3),
    "sleep_a": Quantity("amperes asleep, with RAM and timers kept", 0, 3),
    "deep_sleep_a": Quantity("amperes powered down, with only a timer kept", 0, 3, usual=0),
    "deep_sleep_drift_ppm": Quantity("that timer's greatest drift in ppm", 0, 1e5, usual=0),
    "boot_s": Quantity("seconds from power-up until the program runs", 0, 300, usual=0.1),
    "sensors_a": Quantity("amperes that its sensors draw all the time", 0, 3, usual=0),
    "float_cycles": Quantity("cycles for a multiply-add, with its loads and loop", 0.01, 1e5),
}
# Where a profile gives neither, the board is taken to have no deeper sleep than its usual one.
AS_IN_USUAL_SLEEP = {"deep_sleep_a": "sleep_a", "deep_sleep_drift_ppm": "clock_drift_ppm"}
RADIO_QUANTITIES = {
    "tx_a": Quantity("amperes while sending", 1e-6, 3),
    "rx_a": Quantity("amperes while receiving", 1e-6, 3),
    "tx_dbm": Quantity("output power in dBm", -50, 40, exact=True),
    "sensitivity_dbm": Quantity("the weakest signal received, in dBm", -160, -30),
    "start_up_c": Quantity("coulombs to start the radio and stack for a frame", 0, 0.1, usual=5e-6),
    "join_s": Quantity("seconds to join the network and get an address", 0, 600, usual=1),
}
BOARD_NAMES = ("title", "core", "accelerator", "library", "battery", "radio")
TIMINGS = ("paillier", "rsa")


@dataclass(frozen=True)
class Transceiver:
    tx_a: float
    rx_a: float
    tx_dbm: float
    sensitivity_dbm: float
    start_up_c: float
    join_s: float
    includes_processor: bool  # the currents are the whole chip's
    figures: tuple[Figure, ...]


@dataclass(frozen=True, eq=False)
class Board:
    name: str
    title: str
    chip: str  # the first of its bases with the same core
    core: str
    accelerator: str
    library: str
    battery: str
    radio: str
    bare_chip: bool  # its currents leave out a regulator, LEDs and whatever else a board has
    clock_hz: float
    clock_drift_ppm: float
    ram_bytes: int
    unretained_ram_bytes: int
    flash_bytes: int
    application_bytes: int
    storage_bytes: int  # 0 if the saved state shares the application's slot
    flash_write_bytes_per_s: float
    flash_page_bytes: int
    flash_unit_bytes: int
    flash_erase_s: float
    flash_cycles: float
    storage_address: int | None  # None: where its chip usually keeps the saved state
    firmware_ram_bytes: int
    firmware_flash_bytes: int
    supply_v: float
    min_supply_v: float
    active_a: float
    sleep_a: float
    deep_sleep_a: float
    deep_sleep_drift_ppm: float
    boot_s: float
    sensors_a: float
    float_cycles: float
    radios: Mapping[str, Transceiver]
    calibration: Calibration | None
    benchmark: Benchmark | None
    figures: tuple[Figure, ...]  # the radios' too, named like "ble.tx_a"

    @property
    def libraries(self) -> list[str]:
        return _offered(self.core, self.accelerator, bool(self.benchmark))

    def repartitioned(self, sizes_bytes: Mapping[str, int], source: str) -> "Board":
        """With another slot or storage partition. Raises ValueError if flash cannot hold them."""
        figures = {figure.name: figure for figure in self.figures}
        figures |= {key: Figure(key, size, "user", source, 0) for key, size in sizes_bytes.items()}
        partitions = divided(figures, sizes_bytes)
        values: dict[str, Any] = {key: round(each.value) for key, each in partitions.items()}
        return replace(self, figures=tuple((figures | partitions).values()), **values)


def _offered(core: str, accelerator: str, benchmarked: bool) -> list[str]:
    others = [
        name
        for name in libraries_for(core)
        if name == accelerator or not libraries()[name].is_accelerator
    ]
    return [OWN_LIBRARY, *others] if benchmarked or is_counted(core) else others


def read_board(name: str, table: Table, base: Board | None, batteries: Collection[str]) -> Board:
    others = "base", "bare_chip", "storage_address", "radios"
    table.allow(*others, *BOARD_NAMES, *BOARD_QUANTITIES, *TIMINGS)
    figures = table.figures(BOARD_QUANTITIES, base.figures if base else ())
    for deep, light in AS_IN_USUAL_SLEEP.items():
        if figures[deep].source == NOT_GIVEN:
            figures[deep] = figures[deep]._replace(value=figures[light].value)
    # The base's partitions belong to its flash, so flash of another size inherits none.
    same_flash = bool(base and base.flash_bytes == figures["flash_bytes"].value)
    try:
        figures |= divided(figures, table.items, inherit=same_flash)
    except ValueError as error:
        table.refuse(SLOT if SLOT in table.items else STORAGE, str(error))
    values: dict[str, Any] = {
        key: round(figure.value) if key.endswith("_bytes") else figure.value
        for key, figure in figures.items()
    }
    for lesser, greater in (
        ("sleep_a", "active_a"),
        ("min_supply_v", "supply_v"),
        ("unretained_ram_bytes", "ram_bytes"),
    ):
        if values[lesser] > values[greater]:
            table.refuse(lesser, f"is {values[lesser]:g}, above {greater}. Change one of the two.")
    if values["flash_unit_bytes"].bit_count() != 1:
        table.refuse("flash_unit_bytes", "must be a power of two, such as 8, 16 or 256.")

    core = table.choice("core", cores(), base.core if base else None, core_aliases())
    # An accelerator and a timing belong to the base's core, so another core inherits neither.
    twin = base if base and base.core == core else None
    engines = [each for each in libraries_for(core) if libraries()[each].is_accelerator]
    accelerator = table.choice(
        "accelerator", [*engines, NO_ACCELERATOR], twin.accelerator if twin else NO_ACCELERATOR
    )
    calibration, benchmark = (twin.calibration, twin.benchmark) if twin else (None, None)
    inherited = tuple(f"{key}." for key in TIMINGS if key not in table.items)
    listed = list(figures.values())
    listed += [each for each in (twin.figures if twin else ()) if each.name.startswith(inherited)]
    offered = _offered(core, accelerator, bool(benchmark) or "paillier" in table.items)
    usual = base.library if base and base.library in offered else offered[0]
    if "paillier" in table.items:
        benchmark, timings = read_benchmark(table.table("paillier"), core, values["clock_hz"])
        listed += timings
        usual = OWN_LIBRARY
    elif "rsa" in table.items and usual == OWN_LIBRARY:  # which has no RSA to time
        usual = libraries_for(core)[0]
    library = table.choice("library", offered, usual)
    if "rsa" in table.items:
        calibration, timing = read_rsa(table.table("rsa"), core, library, values["clock_hz"])
        listed.append(timing)

    radios = _read_radios(table.table("radios"), base.radios if base else {})
    if not radios:
        table.refuse("radios", f"is missing. Describe at least one of {', '.join(RADIOS)}.")
    for kind, radio in radios.items():
        listed += [figure._replace(name=f"{kind}.{figure.name}") for figure in radio.figures]
    # A board differs most from its chip in sleep current, so a profile with one is a whole board.
    as_bare_as_base = bool(base and base.bare_chip) and "sleep_a" not in table.items
    return Board(
        name=name,
        title=table.text("title", base.title if base and base.name == name else name),
        chip=twin.chip if twin else name,
        storage_address=_read_storage_address(table, twin, values["flash_page_bytes"]),
        core=core,
        accelerator=accelerator,
        library=library,
        battery=table.choice("battery", batteries, base.battery if base else None),
        radio=table.choice("radio", radios, base.radio if base else next(iter(radios))),
        bare_chip=table.flag("bare_chip", as_bare_as_base),
        radios=radios,
        calibration=calibration,
        benchmark=benchmark,
        figures=tuple(listed),
        **values,
    )


def _read_storage_address(table: Table, base: Board | None, page_bytes: int) -> int | None:
    address: object = table.items.get("storage_address", base.storage_address if base else None)
    if address is None:
        return None
    if type(address) is not int or address not in range(0, 2**32, page_bytes):
        table.refuse("storage_address", f"must start a flash page, at a multiple of {page_bytes}.")
    return address


def _read_radios(tables: Table, inherited: Mapping[str, Transceiver]) -> dict[str, Transceiver]:
    for name in RADIOS:
        head, dot, _ = name.partition(".")
        if dot and head in tables.items:  # TOML has split the name at its dots
            tables.refuse(head, f'needs quotes. Write [{tables.path}."{name}"].')
    tables.allow(*RADIOS)
    radios = dict(inherited)
    for kind in tables.items:
        table, base = tables.table(kind), inherited.get(kind)
        table.allow(*RADIO_QUANTITIES, "includes_processor")
        figures = table.figures(RADIO_QUANTITIES, base.figures if base else ())
        radios[kind] = Transceiver(
            includes_processor=table.flag(
                "includes_processor", base.includes_processor if base else False
            ),
            figures=tuple(figures.values()),
            **{key: figure.value for key, figure in figures.items()},
        )
    return radios
