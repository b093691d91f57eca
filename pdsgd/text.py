"""Numbers and names as people read them."""

import math
from collections.abc import Callable, Sequence

_PREFIXES = {-3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G"}


def printable(text: str) -> str:
    """With control characters spelt out, so that a name from a file cannot control the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def three_digits(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 100 <= abs(rounded) < 1e7 else f"{rounded:.3g}"


def quantity(value: float | None, unit: str) -> str:
    """With an SI prefix: 0.0123 and "J" give "12.3 mJ"."""
    if value is None:
        return "n/a"
    rounded = float(f"{value:.3g}")
    thousands = math.floor(math.log10(abs(rounded)) / 3) if rounded else 0
    thousands = min(3, max(0 if unit == "B" else -3, thousands))
    return f"{three_digits(value / 1000.0**thousands)} {_PREFIXES[thousands]}{unit}"


def joules(energy_j: float | None) -> str:
    return quantity(energy_j, "J")


def duration(time_s: float | None) -> str:
    if time_s is None or time_s < 120:
        return quantity(time_s, "s")
    for unit_s, name, below in ((60, "min", 120), (3600, "h", 48), (86_400, "days", 730)):
        if time_s < below * unit_s:
            return f"{three_digits(time_s / unit_s)} {name}"
    return f"{three_digits(time_s / (365.25 * 86_400))} years"


def lifetime(days: float | None) -> str:
    return "on mains" if days is None else duration(days * 86_400)


def with_range(
    value: float | None, ends: Sequence[float] | None, show: Callable[[float | None], str]
) -> str:
    if not ends or show(ends[0]) == show(ends[1]):
        return show(value)
    return f"{show(value)} ({show(ends[0])} to {show(ends[1])})"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def share(part: float) -> str:
    """As a percentage that is never rounded to 0% or 100%."""
    if 0 < part < 0.001 or 0.999 < part < 1:
        return "under 0.1%" if part < 0.5 else "over 99.9%"
    return f"{part:.1%}" if 0 < part < 0.1 or 0.9 < part < 1 else f"{part:.0%}"


def excess(part: float) -> str:
    """How far one figure lies above another, as a signed percentage."""
    if abs(part) >= 1e4:
        return f"{100 * part:+.2g}%"
    return f"{part:+,.{2 if abs(part) < 0.01 else 1 if abs(part) < 1 else 0}%}"
