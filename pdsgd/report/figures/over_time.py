"""How well each predictor predicted the readings as they came in."""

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
from pdsgd.wording.sums import PREDICTORS

_LEAST = 1e-12  # that a logarithmic axis is asked to show
_FAR_BEHIND = 2.0
_LOOKS = {
    "own_model": (style.BLUE, "-", 2.4),
    "shared": (style.GREEN, "--", 1.5),
    "alone": (style.VERMILION, ":", 1.8),
    "last_value": (style.ORANGE, "-.", 1.3),
    "constant": (style.MUTED, "-", 1.0),
}


def draw(
    name: str,
    times_s: Sequence[float],
    errors: Sequence[Mapping[str, float]],
    joins_s: Mapping[str, float],
) -> Chart:
    """`errors` has each predictor's at each time, and `joins_s` when some late nodes joined."""
    size, unit = unit_for(times_s[-1], TIME_UNITS)
    with new_sheet("Each reading, predicted before it was used in training", "wide", 3.2) as sheet:
        axes, times = sheet.axes, [time_s / size for time_s in times_s]
        for predictor in (predictors := _worth_drawing(errors)):
            colour, line, width = _LOOKS[predictor]
            values = [max(each[predictor], _LEAST) for each in errors]
            marker = "o" if len(times) == 1 else None
            axes.plot(
                times,
                values,
                line,
                color=colour,
                linewidth=width,
                marker=marker,
                label=PREDICTORS[predictor].capitalize(),
            )
        for node, time_s in joins_s.items():
            label = f"Node {short(node, 10)} joins"
            axes.axvline(time_s / size, color=style.MUTED, linestyle=":", label=label)
        axes.set(yscale="log", xlim=(0, None), xlabel=f"Time ({unit})", ylabel=name)
        label_decades(axes.yaxis, scientific)
        sheet.legend(len(predictors) + len(joins_s))
        last = ", ".join(
            f"{PREDICTORS[key]} {scientific(error)}" for key, error in errors[-1].items()
        )
        return sheet.finish("over-time", f"{name} over time. At the end: {last}.")


def _worth_drawing(errors: Sequence[Mapping[str, float]]) -> list[str]:
    """A constant that is always far behind would only flatten the other lines."""
    others = [predictor for predictor in errors[0] if predictor != "constant"]
    is_near = any(
        each["constant"] < _FAR_BEHIND * max(each[predictor] for predictor in others)
        for each in errors
    )
    return list(errors[0]) if is_near else others
