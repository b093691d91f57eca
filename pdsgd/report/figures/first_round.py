"""One round: when each node's processor and radio were at work."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.collections import PolyCollection

from pdsgd.records.costs import Timing
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import TIME_UNITS, Chart, new_sheet, short, unit_for
from pdsgd.text import counted, duration

_THINNEST = 1 / 500  # of the width
_STRIPE = "#F3F6F9"
_PROCESSOR, _RADIO = (-0.4, 0.0), (0.04, 0.4)
_LOOKS = {  # later ones are drawn on top; heights differ too, so that colour is not needed
    "crypto": ("Cryptography", style.BLUE, _PROCESSOR),
    "learning": ("Learning", style.GREEN, (-0.47, 0.0)),
    "flash": ("Saving state", style.INK, (-0.3, 0.0)),
    "backoff": ("Waiting for the channel", "#BBBBBB", (0.16, 0.28)),
    "rx": ("Receiving", style.SKY, _RADIO),
    "tx": ("Sending", style.VERMILION, (0.04, 0.26)),
}


class Span(NamedTuple):
    node: str
    activity: str
    start_s: float
    end_s: float


def draw(spans: Sequence[Span], timing: Timing, round_word: str) -> Chart:
    # In a long period, a keep-alive hours later would squeeze the round into a sliver.
    spans = [span for span in spans if span.start_s < 2 * timing["deadline_s"]] or spans
    rows = {node: row for row, node in enumerate(dict.fromkeys(span.node for span in spans))}
    last_s = max(span.end_s for span in spans)
    shows_deadline = timing["deadline_s"] < 1.5 * last_s
    width_s = 1.02 * max(last_s, timing["deadline_s"] * shows_deadline)
    size, unit = unit_for(width_s, TIME_UNITS)
    with new_sheet(f"The first {round_word}", "wide", 1.5 + min(0.42 * len(rows), 5.6)) as sheet:
        axes = sheet.axes
        for activity, (label, colour, (top, bottom)) in _LOOKS.items():
            boxes = []
            for node, _, start_s, end_s in _visible(spans, activity, _THINNEST * width_s):
                left, right, y = start_s / size, end_s / size, rows[node]
                upper, lower = y + top, y + bottom
                boxes.append([(left, upper), (right, upper), (right, lower), (left, lower)])
            axes.add_collection(PolyCollection(boxes, facecolors=colour, label=label))
        for row in range(0, len(rows), 2):
            axes.axhspan(row - 0.5, row + 0.5, color=_STRIPE, linewidth=0, zorder=0)
        if shows_deadline:
            deadline = timing["deadline_s"] / size
            axes.axvline(deadline, color=style.INK, linestyle="--", linewidth=1, label="Deadline")
        axes.set_yticks(range(len(rows)), [short(node) for node in rows])
        axes.set(xlim=(0, width_s / size), ylim=(len(rows) - 0.5, -0.5), ylabel="Node")
        axes.set_xlabel(f"Time since the {round_word} began ({unit})")
        axes.grid(False, axis="y")
        sheet.legend(6)
        alt = f"When the processors and radios of {counted(len(rows), 'node')} work"
        return sheet.finish("timeline", f"{alt}. The last stops after {duration(last_s)}.")


def _visible(spans: Sequence[Span], activity: str, least_s: float) -> list[Span]:
    """Widened to be visible, and merged where they then touch, which bounds their number."""
    joined: list[Span] = []
    for span in sorted(span for span in spans if span.activity == activity):
        end_s = max(span.end_s, span.start_s + least_s)
        if joined and joined[-1].node == span.node and span.start_s <= joined[-1].end_s:
            joined[-1] = joined[-1]._replace(end_s=max(end_s, joined[-1].end_s))
        else:
            joined.append(span._replace(end_s=end_s))
    return joined
