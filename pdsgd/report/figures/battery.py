"""Batteries running down: solid where that was emulated, and dashed where it is extrapolated."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from firmware_sim.hardware.battery import DAY_S
from pdsgd.records.nodes import NodeRecord
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import TIME_UNITS, Chart, new_sheet, short, unit_for
from pdsgd.text import lifetime


class Drain(NamedTuple):
    """A node that draws on a battery."""

    id: str
    battery: str
    lifetime_days: float
    left: list[float]  # the share of its charge, after set-up and after the last round


def drains(nodes: Sequence[NodeRecord]) -> list[Drain]:
    """In the order in which they run out."""
    found = []
    for node in nodes:
        if node["lifetime_days"] is not None and (charge_j := node["charge_j"]):
            spent_j = node["energy_j"]["setup"], node["total_energy_j"]
            left = [max(0.0, 1 - each_j / charge_j) for each_j in spent_j]
            found.append(Drain(node["id"], node["battery"], node["lifetime_days"], left))
    return sorted(found, key=lambda drain: drain.lifetime_days)


def draw(
    nodes: Sequence[Drain], emulated_s: float, first_range_days: Sequence[float] | None
) -> list[Chart]:
    """The nodes come in the order in which they run out."""
    return [_draw_charge(nodes, emulated_s, first_range_days), _draw_survivors(nodes, emulated_s)]


def _draw_charge(
    nodes: Sequence[Drain], emulated_s: float, range_days: Sequence[float] | None
) -> Chart:
    size, unit = unit_for(nodes[-1].lifetime_days * DAY_S, TIME_UNITS)
    picks = {
        len(nodes) // 2: ("Median", style.BLUE, "s"),
        len(nodes) - 1: ("Last", style.GREEN, "^"),
        0: ("First", style.VERMILION, "o"),
    }
    with new_sheet("Battery life left", "half", 3.7) as sheet:
        axes, said = sheet.axes, []
        keys: list[Artist] = []
        for place, (rank, colour, marker) in sorted(picks.items()):
            node = nodes[place]
            life_s = node.lifetime_days * DAY_S
            start, end = node.left
            seen, life = min(life_s, emulated_s) / size, life_s / size
            if life:  # self-discharge and age take their share too, which no meter shows
                end = min(end, start * (1 - seen / life))
            axes.plot([0, seen], [start, end], color=colour, linewidth=3, clip_on=False)
            axes.plot([seen, life], [end, 0], "--" if life > seen else "-", color=colour)
            said.append(f"{rank} ({short(node.id, 10)}): {lifetime(node.lifetime_days)}")
            keys += axes.plot(life, 0, marker, color=colour, clip_on=False, label=said[-1])
        keys += [
            Line2D([], [], color=style.MUTED, linewidth=3, label="Emulated"),
            Line2D([], [], color=style.MUTED, linestyle="--", label="Extrapolated"),
        ]
        if range_days and range_days[0] < range_days[1]:
            low, high = (days * DAY_S / size for days in range_days)
            look: dict[str, Any] = {
                "color": style.VERMILION,
                "alpha": style.BAND_OPACITY,
                "linewidth": 0,
            }
            keys += axes.fill(
                [0, low, high], [nodes[0].left[0], 0, 0], label="Range of the first", **look
            )
        axes.set(xlim=(0, None), ylim=(0, 1.03), xlabel=f"Time ({unit})")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        sheet.legend(2, keys)
        return sheet.finish("battery-charge", f"Battery life left over time. {'. '.join(said)}.")


def _draw_survivors(nodes: Sequence[Drain], emulated_s: float) -> Chart:
    lives_s = [node.lifetime_days * DAY_S for node in nodes]
    size, unit = unit_for(lives_s[-1], TIME_UNITS)
    seen = sum(life_s <= emulated_s for life_s in lives_s)
    times = [t / size for t in (0, *lives_s[:seen], min(emulated_s, lives_s[-1]), *lives_s[seen:])]
    left = [*range(len(nodes), len(nodes) - seen - 1, -1), *range(len(nodes) - seen, -1, -1)]
    with new_sheet("Nodes with charge left", "half", 3.7) as sheet:
        axes = sheet.axes
        look: dict[str, Any] = {"color": style.BLUE, "drawstyle": "steps-post"}
        axes.plot(times[: seen + 2], left[: seen + 2], linewidth=3, label="Emulated", **look)
        axes.plot(times[seen + 1 :], left[seen + 1 :], "--", label="Extrapolated", **look)
        axes.set(xlim=(0, None), ylim=(0, 1.03 * len(nodes)), xlabel=f"Time ({unit})")
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        sheet.legend(2)
        first, last = (lifetime(nodes[end].lifetime_days) for end in (0, -1))
        alt = f"Nodes with charge left. The first runs out after {first}, the last after {last}."
        return sheet.finish("battery-survivors", alt)
