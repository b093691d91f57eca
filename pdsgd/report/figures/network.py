"""The links between neighbours with their losses, and the radio routes to the gateway."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection

from pdsgd.records.nodes import NodeRecord
from pdsgd.records.traffic import EdgeRecord
from pdsgd.report.figures import style
from pdsgd.report.figures.chart import Chart, Sheet, new_sheet, short
from pdsgd.text import counted
from pdsgd_core.arrays import Floats

Look = Mapping[str, Any]  # matplotlib's options
Places = Mapping[str, Sequence[float]]
_MOST_NAMED, _MOST_UNPLACED, _MOST_STRAIGHT = 30, 30, 12
_MOST_LINKS, _MOST_VECTORS = 30_000, 1500  # beyond the second, marks become one bitmap
_BANDS = (  # worse links are wider and drawn later
    ("No messages", "#BBBBBB", ":", 1.0),
    ("No loss", "#A5ADB8", "-", 1.2),
    ("Under 10% lost", style.SKY, "-", 1.7),
    ("10 to 30% lost", style.BLUE, "--", 1.7),
    ("Over 30% lost", style.VERMILION, "-", 2.8),
)


def loss(edge: EdgeRecord) -> float:
    return edge["dropped"] / max(1, edge["dropped"] + edge["delivered"])


def draw(nodes: Sequence[NodeRecord], edges: Sequence[EdgeRecord]) -> list[Chart]:
    places: Places = {node["id"]: node["position_m"] for node in nodes if node["position_m"]}
    is_map = bool(places)
    if not is_map:
        places = _lay_out(nodes, edges)
    part = ""
    if len(places) < len(nodes):
        where = "near the worst link" if any(edge["dropped"] for edge in edges) else "as a sample"
        part = f"{len(places)} of {len(nodes):,} nodes, {where}"
    charts = [_draw_links(edges, places, is_map, part)] if edges else []
    if any(node["relay"] is not None or node["hops"] is None for node in nodes):
        charts.append(_draw_routes(nodes, places, is_map, part))
    return charts


def _lay_out(nodes: Sequence[NodeRecord], edges: Sequence[EdgeRecord]) -> Places:
    """On a circle. Of a large network, only the part around its worst link."""
    names = [node["id"] for node in nodes]
    if not edges:
        names = names[:_MOST_UNPLACED]
    elif len(names) > _MOST_UNPLACED:
        import networkx as nx

        graph = nx.Graph(edge["nodes"] for edge in edges)
        worst = max(edges, key=loss)["nodes"]
        near = [name for layer in nx.bfs_layers(graph, worst) for name in sorted(layer)]
        kept = set(near[:_MOST_UNPLACED])
        names = [name for name in names if name in kept]
    angles = np.linspace(0, 2 * np.pi, len(names), endpoint=False)
    return dict(zip(names, np.column_stack([np.sin(angles), np.cos(angles)]).tolist(), strict=True))


def _band(edge: EdgeRecord) -> int:
    share = loss(edge)
    return bool(edge["delivered"] or share) + (share > 0) + (share >= 0.1) + (share > 0.3)


def _draw_links(edges: Sequence[EdgeRecord], places: Places, is_map: bool, part: str) -> Chart:
    banded: list[list[Sequence[str]]] = [[] for _ in _BANDS]
    for edge in edges:
        banded[_band(edge)].append(edge["nodes"])
    with _plan("Links and their losses", places, is_map, part) as sheet:
        counts = []
        for (label, colour, dashes, width), pairs in zip(_BANDS, banded, strict=True):
            if pairs:
                counts.append(f"{label}: {counted(len(pairs), 'link')}")
                look = {"color": colour, "linestyle": dashes, "label": counts[-1]}
                _lines(sheet, places, is_map, pairs, width, look)
        _dots(sheet, places, list(places), {"color": style.INK})
        sheet.legend(2)
        return sheet.finish("network-links", f"The nodes and their links. {'. '.join(counts)}.")


def _draw_routes(nodes: Sequence[NodeRecord], places: Places, is_map: bool, part: str) -> Chart:
    hops = [(node["id"], node["relay"]) for node in nodes if node["relay"] is not None]
    relays = {relay for _, relay in hops}
    roles = {
        ("Relay", "s", style.ORANGE): [n for n in nodes if n["id"] in relays],
        ("Direct to gateway", "o", style.BLUE): [n for n in nodes if n["hops"] == 1],
        ("Via a relay", "^", style.GREEN): [n for n in nodes if (n["hops"] or 0) > 1],
        ("No route", "X", style.VERMILION): [n for n in nodes if not n["hops"]],
    }
    with _plan("Radio routes, at the end", places, is_map, part) as sheet:
        _lines(sheet, places, is_map, hops, 1.2, {"color": style.MUTED})
        counts = []
        for (role, marker, colour), members in roles.items():
            if members:
                counts.append(f"{role}: {len(members):,}")
                look = {"color": colour, "marker": marker, "label": counts[-1]}
                _dots(sheet, places, [n["id"] for n in members], look, 4 if role == "Relay" else 1)
        sheet.legend(2)
        return sheet.finish("network-routes", f"Routes to the gateway. {'. '.join(counts)}.")


@contextmanager
def _plan(title: str, places: Places, is_map: bool, part: str) -> Iterator[Sheet]:
    with new_sheet(title, "half", 4.6 if is_map or len(places) > 8 else 3.2) as sheet:
        axes = sheet.axes
        axes.set_aspect("equal", adjustable="datalim")
        points = np.array(list(places.values()))
        room = np.ptp(points, axis=0).max() * (0.07 if is_map else 0.12)  # for the names
        axes.update_datalim([points.min(axis=0) - room, points.max(axis=0) + room])
        axes.grid(False)
        if is_map:
            axes.set(xlabel="Position (m)")
        else:
            axes.set(xticks=[], yticks=[], frame_on=False, xlabel=part or "Positions are not known")
        if len(places) <= _MOST_NAMED:
            for name, (x, y) in places.items():
                offset = (0, 7) if is_map else (12 * x, 11 * y - 3)
                axes.annotate(
                    short(name, 14),
                    (x, y),
                    offset,
                    textcoords="offset points",
                    ha="center" if is_map or abs(x) < 0.1 else "left" if x > 0 else "right",
                    fontsize=8.5,
                    bbox={"color": "white", "alpha": 0.7, "pad": 0.3},
                    zorder=5,
                )
        yield sheet


def _scale(places: Places) -> float:
    return float(np.clip(8 / np.sqrt(len(places)), 0.15, 1))


def _lines(
    sheet: Sheet,
    places: Places,
    is_map: bool,
    pairs: Sequence[Sequence[str]],
    width: float,
    look: Look,
) -> None:
    ends: list[Any] = [(places[a], places[b]) for a, b in pairs if a in places and b in places]
    ends = ends[:: 1 + len(ends) // _MOST_LINKS]
    if not is_map and len(places) > _MOST_STRAIGHT:
        ends = [_bowed(*pair) for pair in ends]
    width *= max(0.3 if width < 2 else 0.5, _scale(places))
    is_dense = len(ends) > _MOST_VECTORS
    sheet.axes.add_collection(LineCollection(ends, linewidths=width, rasterized=is_dense, **look))


def _bowed(start: Sequence[float], end: Sequence[float]) -> Floats:
    """Towards the circle's centre, or links between near nodes would hide one another."""
    along, (a, b) = np.linspace(0, 1, 13)[:, None], np.array([start, end])
    depth = min(0.8, float(np.linalg.norm(a - b)) ** 2 * 1.5)
    return np.array((a + along * (b - a)) * (1 - 2 * depth * along * (1 - along)))


def _dots(sheet: Sheet, places: Places, names: list[str], look: Look, area: float = 1) -> None:
    x, y = np.reshape([places[name] for name in names if name in places], (-1, 2)).T
    area *= 36 * _scale(places) ** 1.5
    sheet.axes.scatter(
        x, y, area, linewidths=0, zorder=3, rasterized=len(x) > _MOST_VECTORS, **look
    )
