"""Links from a trace or a connectivity file, and warnings about missing ones."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from firmware_sim.network.coverage import Series, mean_over_channels
from pdsgd.readers.k7 import read_k7
from pdsgd.readers.links import read_connectivity
from pdsgd.readers.names import quote
from pdsgd.scenario.keys.link import Link
from pdsgd_core.errors import InputError, Notice

Ends = tuple[str, str]  # sender and receiver


@dataclass(frozen=True)
class MeasuredLinks:
    key: str
    series: dict[Ends, Series]
    duration_s: float
    one_way: list[Ends]  # measured, unlike their reverses
    is_mirrored: bool  # whether `series` has those reverses, as copies

    @property
    def node_ids(self) -> set[str]:
        return {end for link in self.series for end in link}

    def respelt(self, spell: Callable[[str], str]) -> "MeasuredLinks":
        return replace(
            self,
            series={(spell(a), spell(b)): each for (a, b), each in self.series.items()},
            one_way=[(spell(a), spell(b)) for a, b in self.one_way],
        )

    def notices(self, stations: set[str]) -> Iterator[Notice]:
        used = [ends for ends in self.one_way if stations.issuperset(ends) and self._works(ends)]
        if not used:
            return
        count = f"{len(used):,} link{'s' * (len(used) > 1)}"
        finding = f"{self.key} gives {count} in one direction only, such as {_way(*used[0])}."
        if self.is_mirrored:
            effect = (
                "The reverse link is assumed to be as good, which is optimistic if it was silent. "
                "Set link.assume_symmetric = false to count it as dead."
            )
        else:
            effect = "No route uses them, since link.assume_symmetric is false."
        yield Notice("one-way-links", f"{finding} {effect}")

    def why_no_route(self, stranded: Sequence[str], node_ids: Sequence[str], gateway: str) -> str:
        """What is wrong with the links that lead from the first stranded node to the others."""
        import networkx as nx

        stations = {*node_ids, gateway}
        heard = nx.Graph(e for e in self.series if stations.issuperset(e) and self._works(e))
        heard.add_nodes_from(stations)
        if not nx.has_path(heard, stranded[0], gateway):
            return (
                f"In {self.key}, no chain of links that deliver anything joins "
                f"{quote(stranded[0])} to gateway {quote(gateway)}. Check link.gateway, or measure "
                "more links."
            )
        reached = stations.difference(stranded)
        path = nx.shortest_path(heard, stranded[0], gateway)
        step = next(index for index, station in enumerate(path) if station in reached)
        outer, inner = path[step - 1], path[step]
        for ends in ((inner, outer), (outer, inner)):
            if ends[::-1] in self.one_way and not self.is_mirrored:
                return (
                    f"{self.key} has no link {_way(*ends)}, and a hop needs both directions. "
                    "Measure it, or set link.assume_symmetric = true."
                )
            if not self._works(ends):
                return (
                    f"In {self.key}, the link {_way(*ends)} is measured as 0, and a hop needs both "
                    "directions. If it was never measured, delete its rows."
                )
        return (
            f"In {self.key}, the links that would lead there, such as {_way(outer, inner)}, lose "
            "too many frames or lead to nodes that cannot relay. Add a node between."
        )

    def _works(self, ends: Ends) -> bool:
        return ends in self.series and bool(self.series[ends][1].any())


def measured_links(link: Link) -> MeasuredLinks | None:
    if link.trace and link.connectivity:
        raise InputError("link.trace and link.connectivity are both set. Keep one.")
    if link.connectivity:
        ratios = read_connectivity(Path(link.connectivity))
        series = {ends: (np.zeros(1), np.array([ratio])) for ends, ratio in ratios.items()}
        key, measured, duration_s = "link.connectivity", set(series), 1.0
    elif link.trace:
        key, (series, measured, duration_s) = "link.trace", _traced(Path(link.trace), link.channel)
    else:
        return None
    one_way = [ends for ends in series if ends in measured and ends[::-1] not in measured]
    if link.assume_symmetric:
        series |= {(b, a): series[a, b] for a, b in one_way}
    return MeasuredLinks(key, series, duration_s, one_way, link.assume_symmetric)


def _traced(path: Path, only: int | None) -> tuple[dict[Ends, Series], set[Ends], float]:
    """Each link's series, those measured on a channel in use, and the duration."""
    trace = read_k7(path)
    if only is not None and only not in trace.channels:
        raise InputError(f"link.channel is {only}. The trace has only {trace.channels}.")
    channels: list[int | None] = [only] if only is not None else [*trace.channels]
    channels = channels or [None]
    series, measured = {}, set()
    for ends, by_channel in trace.links.items():
        found = [by_channel.get(channel) or by_channel.get(None) for channel in channels]
        series[ends] = mean_over_channels([each for each in found if each], len(channels))
        if any(found):
            measured.add(ends)
    return series, measured, trace.duration_s + 1.0  # so the last row also applies


def _way(sender: str, receiver: str) -> str:
    return f"from {quote(sender)} to {quote(receiver)}"
