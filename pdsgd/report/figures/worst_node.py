"""The worst node's loss against the joules spent."""

import numpy as np

from pdsgd.emulation.gaps import GOOD_ENOUGH
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import (
    ENERGY_UNITS,
    Chart,
    label_decades,
    new_sheet,
    scientific,
    unit_for,
)
from pdsgd.report.figures.convergence import downsampled
from pdsgd.text import excess, three_digits
from pdsgd_core.arrays import Floats

_DRAWABLE = 1e-5, 1e30  # with a penalty, a node may even lie below the central loss


def draw(excess_losses: Floats, energies_j: Floats, set_up_j: float, round_word: str) -> Chart:
    spent_j, percents = set_up_j + np.cumsum(energies_j), 100 * excess_losses.clip(*_DRAWABLE)
    size, unit = unit_for(spent_j[-1], ENERGY_UNITS)
    kept = downsampled(percents)
    with new_sheet("The worst node's loss over the central one", "wide", 2.7) as sheet:
        axes = sheet.axes
        axes.plot(
            spent_j[kept] / size, percents[kept], label=f"The worst node of each {round_word}"
        )
        axes.axhline(100 * GOOD_ENOUGH, color=style.VERMILION, linestyle="--", label="Within 1%")
        axes.set(yscale="log", xlim=(0, None), xlabel=f"Energy, set-up included ({unit})")
        label_decades(axes.yaxis, lambda percent: f"{scientific(percent)}%")
        sheet.legend(2)
        return sheet.finish(
            "worst-node",
            f"The worst node's loss goes from {excess(excess_losses[0])} to"
            f" {excess(excess_losses[-1])} of the central one, over"
            f" {three_digits(spent_j[-1] / size)} {unit}.",
        )
