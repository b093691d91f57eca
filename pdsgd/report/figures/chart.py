"""A report's charts: small, in SVG, and with their text kept as text.

The viewer then sets names in any script, with its own fonts.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any, Literal, NamedTuple

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from pdsgd.report.figures import style
from pdsgd.text import printable, three_digits

MAKER = "pdsgd report"  # in every file, to tell them from a user's own
Size = Literal["third", "half", "wide"]  # of the page's width
_WIDTHS_IN = {"third": 3.7, "half": 5.0, "wide": 10.2}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
TIME_UNITS = (365.25 * 86_400, "years"), (86_400, "days"), (3600, "h"), (60, "min"), (1, "s")
ENERGY_UNITS = (1e6, "MJ"), (1e3, "kJ"), (1, "J"), (1e-3, "mJ"), (1e-6, "µJ")
_SETTINGS: dict[Any, Any] = {
    "axes.titley": 1.0,  # a fixed place is quicker to lay out
    "figure.constrained_layout.h_pad": 0.04,
    "figure.constrained_layout.w_pad": 0.04,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "hatch.color": "white",
    "legend.columnspacing": 1.2,
    "svg.fonttype": "none",
    "text.parse_math": False,  # a name may hold dollar signs
}


class Chart(NamedTuple):
    name: str
    size: Size
    alt: str
    svg: bytes


class Sheet(NamedTuple):
    axes: Axes
    size: Size

    def legend(self, columns: int, handles: Sequence[Artist] | None = None) -> None:
        """Under the axes, where it hides nothing."""
        handles = handles or self.axes.get_legend_handles_labels()[0]
        self.axes.figure.legend(handles=handles, loc="outside lower center", ncols=columns)

    def finish(self, name: str, alt: str) -> Chart:
        file, figure = BytesIO(), self.axes.figure.figure
        # Left to lay the figure out, savefig would also draw all of it twice.
        FigureCanvasSVG(figure)
        figure.set_dpi(FigureCanvasSVG.fixed_dpi)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": MAKER})
        return Chart(name, self.size, alt, file.getvalue())


@contextmanager
def new_sheet(title: str, size: Size, height_in: float) -> Iterator[Sheet]:
    with (
        style.styled_figure(_WIDTHS_IN[size], height_in) as figure,
        matplotlib.rc_context(_SETTINGS),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        axes = figure.subplots()
        axes.set_title(title)
        axes.locator_params(nbins=5)
        yield Sheet(axes, size)


def short(name: str, most: int = 20) -> str:
    """Printable, and cut in the middle: names that share a beginning often differ at the end."""
    text = printable(name)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def scientific(value: float) -> str:
    """In typeset form: 1.43×10⁻⁶, and not 1.43e-06."""
    if not value or 1e-3 <= abs(value) < 1e6 or not math.isfinite(value):
        return three_digits(value)
    digits, _, exponent = f"{value:.2e}".partition("e")
    power = f"10{str(int(exponent)).translate(_RAISED)}"
    return power if digits == "1.00" else f"{float(digits):g}×{power}"


def unit_for(largest: float, units: Sequence[tuple[float, str]]) -> tuple[float, str]:
    """The size and name of the largest unit that goes into this at least twice."""
    return next((unit for unit in units if largest >= 2 * unit[0]), units[-1])


def label_decades(axis: Axis, show: Callable[[float], str]) -> None:
    """Few and plain ticks for a logarithmic axis that already has its data."""
    low, high = axis.get_view_interval()
    decades = math.log10(high) - math.log10(low)
    steps = (1.0,) if decades > 3 else (1.0, 3.0) if decades > 1.8 else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=steps, numticks=8) if decades > 0.8 else MaxNLocator(4))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: show(value)))
