"""The error against rounds, time and energy."""

from collections.abc import Mapping

import numpy as np
from matplotlib.ticker import EngFormatter, MaxNLocator

from pdsgd.records.privacy_price import PrivacyPrice
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import (
    ENERGY_UNITS,
    TIME_UNITS,
    Chart,
    label_decades,
    new_sheet,
    scientific,
    unit_for,
)
from pdsgd.text import three_digits
from pdsgd_core.arrays import Floats

_STRETCHES = 400
_DRAWABLE = 1e-40, 1e40


def draw(
    first_error: float,
    rounds: Mapping[str, Floats],
    price: PrivacyPrice | None,
    period_s: float,
    round_word: str,
) -> list[Chart]:
    errors = np.append(first_error, rounds["error"])
    course = f"The error goes from {scientific(first_error)} to {scientific(errors[-1])}"
    errors = np.nan_to_num(errors, nan=np.inf).clip(*_DRAWABLE)
    kept, plain = downsampled(errors), _unencrypted(price, period_s)
    measures = {
        "rounds": (np.arange(1, len(errors)), [(1.0, f"{round_word}s")]),
        "time": (rounds["start_s"] + rounds["time_s"], TIME_UNITS),
        "energy": (np.cumsum(rounds["energy_j"]), ENERGY_UNITS),
    }
    charts = []
    for name, (spent, units) in measures.items():
        size, unit = unit_for(spent[-1], units)
        against = unit if name == "rounds" else name
        with new_sheet(f"Error against {against}", "third", 3.0) as sheet:
            axes = sheet.axes
            axes.plot(np.append(0, spent)[kept] / size, errors[kept], label="This run")
            if price and plain:
                point = plain[name] / size, price["target_error"]
                label = "Unencrypted, at target"
                axes.plot(*point, "D", color=style.VERMILION, clip_on=False, label=label)
                sheet.legend(2)
            axes.set(yscale="log", xlim=(0, None), xlabel=f"{name.capitalize()} ({unit})")
            label_decades(axes.yaxis, scientific)
            if name == "rounds":
                axes.set_xlabel(round_word.capitalize())
                axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
                axes.xaxis.set_major_formatter(EngFormatter(sep=""))
            alt = f"{course} over {three_digits(spent[-1] / size)} {unit}."
            charts.append(sheet.finish(f"error-by-{name}", alt))
    return charts


def downsampled(errors: Floats) -> list[int]:
    """The ends, and the highest and lowest of each short stretch, so that no spike is lost."""
    kept, length = {0, len(errors) - 1}, -(-len(errors) // _STRETCHES)
    for start in range(0, len(errors), length):
        stretch = errors[start : start + length]
        kept |= {start + int(stretch.argmin()), start + int(stretch.argmax())}
    return sorted(kept)


def _unencrypted(price: PrivacyPrice | None, period_s: float) -> dict[str, float] | None:
    """What it had spent on reaching the target."""
    if not (price and (spent := price["unencrypted"]["to_target"])):
        return None
    elapsed_s = (spent["rounds"] - 1) * period_s + price["unencrypted"]["time_per_round_s"]
    return {"rounds": spent["rounds"], "time": elapsed_s, "energy": spent["energy_j"]}
