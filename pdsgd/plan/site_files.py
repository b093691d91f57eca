"""What a scenario's files say about the site: which nodes exist, where, and who hears whom."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pdsgd.plan.measured_links import MeasuredLinks, measured_links
from pdsgd.readers.links import read_edges
from pdsgd.readers.names import Speller, Spellings, listing, natural_key
from pdsgd.readers.positions import read_positions
from pdsgd.scenario.schema import Scenario
from pdsgd_core.errors import InputError, Notice, suggest


@dataclass(frozen=True)
class Survey:
    edges: list[tuple[str, str]] | None
    positions: dict[str, tuple[float, float]] | None
    links: MeasuredLinks | None
    gateway: str | None
    file_notices: list[Notice]

    def notices(self, node_ids: list[str]) -> list[Notice]:
        of_links = self.links.notices({*node_ids, str(self.gateway)}) if self.links else ()
        return [*self.file_notices, *of_links]

    def why_no_route(self, stranded: list[str], node_ids: list[str]) -> str:
        if self.links and self.gateway:
            return self.links.why_no_route(stranded, node_ids, self.gateway)
        return "Move the gateway, add nodes, or choose a radio that reaches further."

    def node_ids(self, wanted: int | None) -> list[str] | None:
        """The nodes that the files supply, if any do. `wanted` takes the first few of a trace."""
        if self.edges:
            return sorted({end for edge in self.edges for end in edge}, key=natural_key)
        if self.positions:
            return sorted(self.positions.keys() - {self.gateway}, key=natural_key)
        if self.links:
            return sorted(self.links.node_ids - {self.gateway}, key=natural_key)[:wanted]
        return None

    def of_nodes(self, node_ids: list[str]) -> "Survey":
        """With ids spelt as these nodes' are. Every node must appear in every file."""
        site = self.respelt(Speller(node_ids))
        site._require(node_ids)
        return site

    def respelt(self, spell: Callable[[str], str]) -> "Survey":
        edges = self.edges and [(spell(a), spell(b)) for a, b in self.edges]
        positions = self.positions and {spell(node): at for node, at in self.positions.items()}
        links = self.links and self.links.respelt(spell)
        gateway = self.gateway and spell(self.gateway)
        return Survey(edges, positions, links, gateway, self.file_notices)

    def _require(self, node_ids: list[str]) -> None:
        if self.gateway in node_ids:
            raise InputError(
                f"{self.gateway!r} is both a node and the gateway. Choose another link.gateway."
            )
        known = {}
        if self.edges:
            known["topology.edges"] = {end for edge in self.edges for end in edge}
        if self.positions:
            known["topology.positions"] = set(self.positions)
        if self.links:
            known[self.links.key] = self.links.node_ids
        for key, ids in known.items():
            if absent := [node for node in node_ids if node not in ids]:
                raise InputError(
                    f"{key} has no node {listing(absent, 5)}; it has"
                    f" {listing(sorted(ids, key=natural_key), 5)}. Use the same ids in every file."
                )


def survey(scenario: Scenario) -> Survey:
    topology, link = scenario.topology, scenario.link
    if topology.kind in ("edges", "positions") and not getattr(topology, topology.kind):
        raise InputError(f'topology.kind is "{topology.kind}". Set topology.{topology.kind} too.')
    if topology.edges and topology.kind != "edges":
        raise InputError('topology.edges is set but unused. Set topology.kind = "edges".')
    edges, positions = topology.edges, None
    notices: list[Notice] = []
    if isinstance(edges, str):
        edges, notices = read_edges(Path(edges))
    if topology.positions:
        positions, doubts = read_positions(Path(topology.positions), topology.coordinates)
        notices = [*notices, *doubts]
    links = measured_links(link)
    site = Survey(edges, positions, links, link.gateway or ("0" if links else None), notices)
    site = site.respelt(Spellings())
    stations = site.links.node_ids if site.links else set(site.positions or ())
    if (gateway := site.gateway) and gateway not in stations:
        cure = suggest(gateway, sorted(stations, key=natural_key)) if stations else "Remove it."
        raise InputError(
            f"link.gateway is {gateway!r}, which is in no link or position file. {cure}"
        )
    return site
