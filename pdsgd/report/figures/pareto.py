"""A sweep's workable combinations, with its Pareto front and its choice."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pdsgd.jobs.sweep.measures import MeasureName
from pdsgd.jobs.sweep.records import CombinationRecord, SweepSummary
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import Chart, Sheet, label_decades, new_sheet, scientific
from pdsgd.text import counted, duration, joules, three_digits

Points = dict[int, tuple[float, float]]  # by the combination's number
_MOST_NUMBERED, _MOST_VECTORS = 24, 1500
_LEAST_SPAN = 1.1  # a narrower axis would show noise, under labels that are all alike
_LEAST, _LEAST_EXCESS = 1e-40, 1e-5  # a logarithmic axis has no zero
_AGAINST: dict[str, MeasureName] = {"time": "time_s", "error": "error"}
_AXES: dict[MeasureName, tuple[str, Callable[[float], str]]] = {
    "energy_j": ("Energy per round", joules),
    "total_energy_j": ("Total energy, set-up included", joules),
    "time_s": ("Time per round", duration),
    "error": ("Final error", scientific),
    "excess_loss": (
        "Worst node's loss over the central one",
        lambda x: f"{three_digits(100 * x)}%",
    ),
}


def draw_front(summary: SweepSummary) -> list[Chart]:
    front = ("On the front", "Off the front", set(summary["front"]))
    return [
        _draw(summary, f"pareto-{name}", f"Energy against {name}", ("energy_j", measure), front)
        for name, measure in _AGAINST.items()
    ]


def draw_energy_against_loss(summary: SweepSummary) -> Chart:
    meeting = {each["number"] for each in summary["combinations"] if each["meets"]}
    marked = ("Meets" if summary["requirements"] else "Workable", "Misses", meeting)
    title = "Total energy against accuracy"
    return _draw(summary, "worth", title, ("total_energy_j", "excess_loss"), marked)


def _draw(
    summary: SweepSummary,
    name: str,
    title: str,
    measures: tuple[MeasureName, MeasureName],
    marked: tuple[str, str, set[int]],
) -> Chart:
    """`marked`: the names of the marked combinations and of the others, and which are marked."""
    (x_label, show_x), (y_label, show_y) = (_AXES[measure] for measure in measures)
    points = {
        each["number"]: (_mean(each, measures[0]), _mean(each, measures[1]))
        for each in summary["combinations"]
        if each["status"] == "ok"
    }
    (inside, outside, picked), best = marked, summary["choice"] or summary["nearest"]
    assert best is not None  # a sweep with a front has one or the other
    kinds: list[tuple[str, set[int], dict[str, Any]]] = [
        (outside, points.keys() - picked, {"color": style.MUTED, "marker": "x", "s": 26}),
        (inside, picked, {"color": style.BLUE, "s": 42}),
        (
            "The choice" if summary["choice"] else "The nearest",
            {best},
            {"facecolor": "none", "edgecolor": style.VERMILION, "s": 190, "linewidth": 2},
        ),
    ]
    with new_sheet(title, "half", 3.9) as sheet:
        axes = sheet.axes
        axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
        axes.margins(0.14)
        for kind, numbers, look in kinds:
            if numbers:
                x, y = np.transpose([points[number] for number in sorted(numbers)])
                axes.scatter(x, y, label=kind, rasterized=len(x) > _MOST_VECTORS, **look)
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            if high < _LEAST_SPAN * low:
                axis.set_view_interval(high / _LEAST_SPAN, low * _LEAST_SPAN, ignore=True)
        label_decades(axes.xaxis, show_x)
        label_decades(axes.yaxis, show_y)
        named = [best, *sorted(picked - {best}), *sorted(points.keys() - picked - {best})]
        _number(sheet, {number: points[number] for number in named[:_MOST_NUMBERED]})
        sheet.legend(3)
        alt = (
            f"{title} for {counted(len(points), 'workable combination')}."
            f" {inside}: {len(picked):,}. Number {best} is ringed."
        )
        return sheet.finish(name, alt)


def _mean(combination: CombinationRecord, key: MeasureName) -> float:
    return max(
        _LEAST_EXCESS if key == "excess_loss" else _LEAST, combination["measures"][key]["mean"] or 0
    )


def _number(sheet: Sheet, points: Points) -> None:
    """A number that would overlap an earlier one is left out."""
    axes = sheet.axes
    to_shares = axes.transScale + axes.transLimits
    taken = np.empty((0, 2))
    for number, point in points.items():
        place = to_shares.transform(point)
        if not (abs(taken - place) < (0.06, 0.06)).all(axis=1).any():
            taken = np.vstack([taken, place])
            axes.annotate(f"#{number}", point, (0, 9), textcoords="offset points", ha="center")
