from pytest import approx

from pdsgd.report.figures import battery


def test_the_emulated_line_meets_the_extrapolated_one_without_a_kink(monkeypatch):
    """The meter has 4% left after 99 of 100 days, as it does not see self-discharge."""
    from matplotlib.axes import Axes

    lines, plot = [], Axes.plot
    monkeypatch.setattr(
        Axes, "plot", lambda axes, *xy, **look: lines.append(xy) or plot(axes, *xy, **look)
    )
    battery.draw([battery.Drain("0", "cr2032", 100.0, [1.0, 0.04])], 99 * 86_400, None)
    assert lines[0][1] == approx([1.0, 0.01])
