"""What one model costs by each way of learning, on one logarithmic scale."""

from matplotlib.lines import Line2D

from pdsgd.records.comparison import Comparison
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import Chart, label_decades, new_sheet
from pdsgd.text import duration, joules, lifetime
from pdsgd.wording.comparison import cost_of, error_name, error_text

_LOOKS = {  # a marker and its colour
    "Recommended": ("D", style.GREEN),
    "Works": ("o", style.BLUE),
    "Does not work": ("X", style.MUTED),
}
_BESIDE = 1.12, 1.27, 1.44  # the columns of figures, in widths of the axes


def draw(summary: Comparison) -> list[Chart]:
    rows, chosen = summary["methods"], summary["recommendation"]["method"]
    costs = {n: c for n, row in rows.items() if (c := cost_of(summary, row)) and c.energy_j > 0}
    if not costs:
        return []
    with new_sheet("What one model costs", "wide", 1.5 + 0.4 * len(rows)) as sheet:
        axes, used, said = sheet.axes, set(), []

        def beside(place: float, cells: list[str], **look: str) -> None:
            for left, cell in zip(_BESIDE, cells, strict=True):
                at = axes.get_yaxis_transform()
                axes.text(left, place, cell, look, transform=at, ha="right", va="center")

        beside(-0.85, ["Time", "Battery life", error_name(summary)], color=style.MUTED)
        for place, (name, row) in enumerate(rows.items()):
            if not (cost := costs.get(name)):
                continue
            kind = "Does not work" if row["works"] == "no" else "Works"
            used.add(kind := "Recommended" if name == chosen else kind)
            (marker, colour), energy = _LOOKS[kind], joules(cost.energy_j)
            axes.plot(cost.energy_j, place, marker, color=colour, markersize=10)
            at = cost.energy_j, place
            axes.annotate(energy, at, (11, 0), textcoords="offset points", va="center")
            cells = [
                duration(cost.time_s),
                lifetime(row["lifetime_days"]),
                error_text(summary, row),
            ]
            beside(place, cells, weight="bold" if name == chosen else "normal")
            said.append(f"{row['title']} {energy}")
        energies_j = [cost.energy_j for cost in costs.values()]
        margin = max(2.0, (max(energies_j) / min(energies_j)) ** 0.16)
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
