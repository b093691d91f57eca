"""Which columns of a meter's CSV hold the time and the current, and in which units."""

import re
from pathlib import Path
from typing import NamedTuple

from pdsgd.readers.names import listing, quote
from pdsgd_core.errors import InputError

AMPERES = {"A": 1.0, "mA": 1e-3, "uA": 1e-6, "nA": 1e-9}
PPK2_RATE_HZ = 100_000  # unless it was told otherwise
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_TIME = re.compile(r"time|timestamp|t")
_CURRENT = re.compile(r"(.*[ _])?current|(.*\.)?i")
_OTHER = {
    "voltage": re.compile(r"(.*[ _])?volt(age|s)?|(.*\.)?v"),
    "power": re.compile(r"(.*[ _])?power|.*\.p"),
    "energy": re.compile(r"(.*[ _])?energy"),
}


class Columns(NamedTuple):
    source: str
    time: int | None
    current: int
    unit_s: float
    unit_a: float


class _Heading(NamedTuple):
    name: str
    unit: str | None


def _heading(cell: str) -> _Heading:
    text = " ".join(re.sub("[µμ]", "u", cell).strip("# \"'").split())
    if parts := re.fullmatch(r"(.*?) ?[(\[] ?(.*?) ?[)\]]|(.*)[ _]([mun]?[AasVv])", text):
        return _Heading((parts[1] or parts[3] or "").casefold(), parts[2] or parts[4])
    return _Heading(text.casefold(), None)


def is_header(cells: list[str]) -> bool:
    headings = list(map(_heading, cells))
    has_time = len(cells) > 1 and any(_TIME.fullmatch(name) for name, _ in headings)
    return has_time or any(_CURRENT.fullmatch(name) and unit for name, unit in headings)


def find_columns(cells: list[str], path: Path, unit: str | None) -> Columns:
    headings = list(map(_heading, cells))
    names = [name for name, _ in headings]
    time = next((at for at, name in enumerate(names) if _TIME.fullmatch(name)), None)
    if "value" in names:
        source, current = "Otii CSV", names.index("value")
        is_si = _is_named_a_current(path)
    else:
        current = _only_current(cells, names, path)
        is_si = names[current].endswith(".i") or {"current", "charge", "energy"} <= set(names)
        source = "Joulescope CSV" if is_si else "CSV"
        if headings[current] == ("current", "uA") and (time is None or names[time] == "timestamp"):
            source = "PPK2 CSV"
    stated = headings[current].unit
    if stated and stated.casefold() in ("v", "mv"):
        raise _of_another_quantity(path, "voltage")
    unit_a = _factor(stated, AMPERES) or _factor(
        unit or ("A" if is_si and not stated else None), AMPERES
    )
    if not unit_a:
        otii = " Otii's own name for the file, such as 'Main current - Arc.csv', also tells."
        raise InputError(
            f"{path}: the unit of {quote(cells[current].strip())} is unknown. If it is a current,"
            f" give its unit with --unit: {', '.join(AMPERES)}.{otii * ('value' in names)}"
        )
    if unit and unit_a != AMPERES[unit]:
        raise InputError(f"{path} says that its currents are in {stated}. Remove --unit.")
    if time is None:
        if source != "PPK2 CSV":
            raise InputError(f"{path} has no column of times. Export it with its timestamps.")
        source += f" without times, so taken to be at {PPK2_RATE_HZ // 1000} kHz"
        return Columns(source, None, current, 1 / PPK2_RATE_HZ, unit_a)
    in_seconds = "s" if is_si or "value" in names else None
    if not (unit_s := _factor(headings[time].unit or in_seconds, _SECONDS)):
        raise InputError(
            f"{path}: the unit of {quote(cells[time].strip())} is unknown. Write it in the"
            f" header, as in Time(ms), choosing from {', '.join(_SECONDS)}."
        )
    return Columns(source, time, current, unit_s, unit_a)


def _factor(unit: str | None, factors: dict[str, float]) -> float | None:
    return {name.casefold(): factor for name, factor in factors.items()}.get(
        (unit or "").casefold()
    )


def _only_current(cells: list[str], names: list[str], path: Path) -> int:
    currents = [at for at, name in enumerate(names) if _CURRENT.fullmatch(name)]
    if len(currents) > 1:
        several = listing([cells[at].strip() for at in currents], 5)
        raise InputError(f"{path} has several currents: {several}. Export only the board's.")
    if currents:
        return currents[0]
    for quantity, pattern in _OTHER.items():
        if any(map(pattern.fullmatch, names)):
            raise _of_another_quantity(path, quantity)
    raise InputError(
        f"{path} has no column of currents among {listing([c.strip() for c in cells], 8)}."
        " Export the current, or head its column like Current(uA)."
    )


def _is_named_a_current(path: Path) -> bool:
    """Otii writes a file for each channel, and only the file's name says which."""
    name, quantities = path.name.casefold(), "|".join(["current", *_OTHER])
    found = re.findall(rf"(?:main|adc)[ _-]?({quantities})", name) or re.findall(quantities, name)
    if found and "current" not in found:
        raise _of_another_quantity(path, found[0])
    return bool(found)


def _of_another_quantity(path: Path, quantity: str) -> InputError:
    return InputError(f"{path} is a trace of {quantity}, not of current. Export the current.")
