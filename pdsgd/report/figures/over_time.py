"""How well each rival predicted the readings as they came in."""

from collections.abc import Mapping, Sequence

from pdsgd.report.figures import style
from pdsgd.report.figures.chart import (
    TIME_UNITS,
    Chart,
    label_decades,
    new_sheet,
    scientific,
    short,
    unit_for,
)

_LEAST = 1e-12  # that a logarithmic axis is asked to show
_FAR_BEHIND = 2.0
_LOOKS = {
    "own model": (style.BLUE, "-", 2.4),
    "shared": (style.GREEN, "--", 1.5),
    "alone": (style.VERMILION, ":", 1.8),
    "last reading": (style.ORANGE, "-.", 1.3),
    "a constant": (style.MUTED, "-", 1.0),
}


def draw(
    name: str,
    times_s: Sequence[float],
    misses: Sequence[Mapping[str, float]],
    joins_s: Mapping[str, float],
) -> Chart:
    """`misses` has each rival's at each time, and `joins_s` when some late nodes joined."""
    size, unit = unit_for(times_s[-1], TIME_UNITS)
    with new_sheet("Each reading, scored before it was learnt", "wide", 3.2) as sheet:
        axes, times = sheet.axes, [time_s / size for time_s in times_s]
        for rival in (rivals := _worth_drawing(misses)):
            colour, line, width = _LOOKS[rival]
            values = [max(each[rival], _LEAST) for each in misses]
            marker = "o" if len(times) == 1 else None
            axes.plot(
                times,
                values,
                line,
                color=colour,
                linewidth=width,
                marker=marker,
                label=rival.capitalize(),
            )
        for node, time_s in joins_s.items():
            label = f"Node {short(node, 10)} joins"
            axes.axvline(time_s / size, color=style.MUTED, linestyle=":", label=label)
        axes.set(yscale="log", xlim=(0, None), xlabel=f"Time ({unit})", ylabel=name)
        label_decades(axes.yaxis, scientific)
        sheet.legend(len(rivals) + len(joins_s))
        last = ", ".join(f"{rival} {scientific(miss)}" for rival, miss in misses[-1].items())
        return sheet.finish("over-time", f"{name} over time. At the end: {last}.")


def _worth_drawing(misses: Sequence[Mapping[str, float]]) -> list[str]:
    """A constant that is always far behind would only flatten the other lines."""
    others = [rival for rival in misses[0] if rival != "a constant"]
    is_near = any(
        each["a constant"] < _FAR_BEHIND * max(each[rival] for rival in others) for each in misses
    )
    return list(misses[0]) if is_near else others
