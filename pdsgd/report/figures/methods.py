"""What one model costs by each way of learning, on one logarithmic scale."""

from matplotlib.lines import Line2D

from pdsgd.records.comparison import Comparison
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import Chart, label_decades, new_sheet
from pdsgd.text import duration, joules
from pdsgd.wording.comparison import cost_of

_LOOKS = {  # a marker and its colour
    "Recommended": ("D", style.GREEN),
    "Works": ("o", style.BLUE),
    "Does not work": ("X", style.MUTED),
}


def draw(summary: Comparison) -> list[Chart]:
    rows, chosen = summary["methods"], summary["recommendation"]["method"]
    costs = {n: c for n, row in rows.items() if (c := cost_of(summary, row)) and c.energy_j > 0}
    if not costs:
        return []
    with new_sheet("What one model costs", "wide", 1.5 + 0.4 * len(rows)) as sheet:
        axes, used, said = sheet.axes, set(), []
        for place, (name, row) in enumerate(rows.items()):
            if not (cost := costs.get(name)):
                at_left = axes.get_yaxis_transform()
                axes.text(
                    0.01, place, "cannot run", transform=at_left, va="center", color=style.MUTED
                )
                continue
            kind = "Does not work" if row["works"] == "no" else "Works"
            used.add(kind := "Recommended" if name == chosen else kind)
            marker, colour = _LOOKS[kind]
            axes.plot(cost.energy_j, place, marker, color=colour, markersize=10)
            text = f"{joules(cost.energy_j)} in {duration(cost.time_s)}"
            weight = "bold" if name == chosen else "normal"
            at = cost.energy_j, place
            axes.annotate(text, at, (11, 0), textcoords="offset points", va="center", weight=weight)
            said.append(f"{row['title']} {text}")
        energies_j = [cost.energy_j for cost in costs.values()]
        margin = 2 * (max(energies_j) / min(energies_j)) ** 0.3  # for the last label
        axes.set(xscale="log", xlim=(min(energies_j) / 2, max(energies_j) * margin))
        axes.set(
            ylim=(len(rows) - 0.5, -0.5), xlabel="Energy of all nodes. Further left is cheaper"
        )
        axes.set_yticks(range(len(rows)), [row["title"] for row in rows.values()], color=style.INK)
        axes.grid(False, axis="y")
        label_decades(axes.xaxis, joules)
        looks = [(kind, *look) for kind, look in _LOOKS.items() if kind in used]
        sheet.legend(3, [Line2D([], [], ls="", marker=m, color=c, label=k) for k, m, c in looks])
        return [sheet.finish("methods", f"The energy of one model: {'; '.join(said)}.")]
