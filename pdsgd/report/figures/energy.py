"""Each node's energy for a round, by activity."""

from collections.abc import Sequence

import numpy as np

from pdsgd.records.nodes import NodeRecord
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import ENERGY_UNITS, Chart, new_sheet, short, unit_for
from pdsgd.summary.activities import GROUPS, grouped
from pdsgd.text import capitalised, joules

_MOST_BARS, _RANK_GROUPS = 24, 10
_LOOKS = {  # hatched too, so that they survive printing in grey
    "crypto": (style.BLUE, ""),
    "radio": (style.VERMILION, "////"),
    "listening": (style.SKY, ""),
    "learning": (style.GREEN, "xxxx"),
    "saving state": (style.INK, ""),
    "sleep": (style.MUTED, ""),
    "deep sleep": (style.MUTED, "----"),
    "boot, join and TLS": (style.ORANGE, "...."),
    "sensors": (style.PURPLE, "++"),
}


def draw(nodes: Sequence[NodeRecord], rounds: int, round_word: str) -> Chart:
    spent_j = np.array([[*grouped(node["energy_j"]).values()] for node in nodes]) / rounds
    totals_j = spent_j.sum(axis=1)
    order = np.argsort(-totals_j, kind="stable")
    title, labels, bars_j = "Energy by node", [short(nodes[i]["id"]) for i in order], spent_j[order]
    alt = (
        f"Energy per {round_word}, by activity. Node {labels[0]} uses the most,"
        f" {joules(totals_j.max())}, and node {labels[-1]} the least, {joules(totals_j.min())}."
    )
    if len(nodes) > _MOST_BARS:
        ranks = np.array_split(np.arange(1, len(nodes)), _RANK_GROUPS)
        title = "Energy by node, ranked"
        labels = [f"node {labels[0]}", *(f"mean of {r[0] + 1:,}–{r[-1] + 1:,}" for r in ranks)]
        bars_j = np.array([bars_j[0], *(bars_j[r].mean(axis=0) for r in ranks)])
    size, unit = unit_for(totals_j.max(), ENERGY_UNITS)
    with new_sheet(title, "half", 1.7 + 0.19 * len(labels)) as sheet:
        axes, rows, left = sheet.axes, range(len(labels)), np.zeros(len(labels))
        for name, widths in zip(GROUPS, bars_j.T / size, strict=True):
            colour, hatch = _LOOKS[name]
            if widths.any():
                axes.barh(
                    rows, widths, 0.75, left, color=colour, hatch=hatch, label=capitalised(name)
                )
            left = left + widths
        axes.set_yticks(rows, labels)
        axes.set(xlabel=f"Energy per {round_word} ({unit})", ylim=(len(labels) - 0.4, -0.6))
        axes.set_xlim(0, 1.03 * left.max() or 1)
        axes.grid(False, axis="y")
        sheet.legend(3)
        return sheet.finish("energy-by-node", alt)
