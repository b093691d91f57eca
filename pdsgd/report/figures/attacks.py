"""Each attack's score beside that of a blind guess."""

from collections.abc import Mapping
from typing import Any, Literal

from matplotlib.ticker import PercentFormatter

from pdsgd.methods.findings import percent
from pdsgd.records.audit import Attack, Metric
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import Chart, new_sheet

Attacks = Mapping[str, Attack]
_METRICS: dict[Metric, tuple[str, str]] = {
    "success_rate": ("Share guessed right", "Higher reveals more"),
    "median_relative_error": ("Error of the estimate", "Lower reveals more"),
    "worst_node_error": ("Error in one node's moments", "Lower reveals more"),
}
_BARS: dict[Literal["score", "blind_score"], tuple[float, dict[str, Any]]] = {
    "score": (-0.18, {"color": style.BLUE, "label": "The attack"}),
    "blind_score": (0.18, {"color": "#999999", "hatch": "////", "label": "A blind guess"}),
}
_WIDEST = 2.0  # a wild estimate would squeeze the others out of sight


def draw(attacks: Attacks) -> list[Chart]:
    tested = {name: each for name, each in attacks.items() if each["verdict"] != "untested"}
    by_metric = {m: {n: a for n, a in tested.items() if a["metric"] == m} for m in _METRICS}
    height = max(3.9, 1.1 + 0.42 * max(map(len, by_metric.values())))
    return [_draw_one(metric, alike, height) for metric, alike in by_metric.items() if alike]


def _draw_one(metric: Metric, attacks: Attacks, height: float) -> Chart:
    title, reading = _METRICS[metric]
    rows = range(len(attacks))
    with new_sheet(title, "half", height) as sheet:
        axes, widest = sheet.axes, 1.0
        for key, (shift, look) in _BARS.items():
            scores = [each[key] or 0.0 for each in attacks.values()]
            widths = [min(score, _WIDEST) for score in scores]
            bars = axes.barh([row + shift for row in rows], widths, 0.33, **look)
            axes.bar_label(bars, [*map(percent, scores)], padding=3, fontsize=9)
            widest = max(widest, *widths)
        names = [f"{n}\n{a['verdict']}{' (control)' * a['control']}" for n, a in attacks.items()]
        axes.set_yticks(rows, names)
        axes.set(xlim=(0, 1.2 * widest), ylim=(len(rows) - 0.5, -0.5), xlabel=reading)
        axes.set_xticks([0, 0.5, 1])
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(False, axis="y")
        sheet.legend(2)
        alt = "; ".join(
            f"{name} {percent(each['score'])}, blind {percent(each['blind_score'])}"
            for name, each in attacks.items()
        )
        return sheet.finish(f"attacks-{metric.replace('_', '-')}", f"{title}: {alt}.")
