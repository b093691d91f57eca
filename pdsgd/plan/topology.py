"""The graph of who exchanges with whom."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from pdsgd.plan.site_files import Survey
from pdsgd.readers.names import Speller, listing, look_alikes
from pdsgd.scenario.keys.limits import MAX_DEGREE, MAX_EDGES, MAX_NODES
from pdsgd.scenario.schema import Scenario
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice, suggest
from pdsgd_core.graphs import connected_parts
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws

Pair = tuple[int, int]


class DisconnectedError(InputError):
    """Some nodes have no path to the others."""

    finding: str

    @classmethod
    def of(cls, finding: str) -> "DisconnectedError":
        error = cls(f"the topology is disconnected: {finding}.")
        error.finding = finding
        return error


@dataclass(frozen=True)
class Graph:
    node_ids: list[str]
    neighbours: list[list[int]]
    places_m: Floats | None
    radius_m: float | None
    notices: list[Notice]

    def pairs(self) -> list[Pair]:
        return _pairs_of(self.neighbours)

    @cached_property
    def spell(self) -> Speller:
        return Speller(self.node_ids)

    def index(self, node_id: str, key: str) -> int:
        """The number of a node that a scenario's key names."""
        if (node := self.spell(node_id)) not in self.node_ids:
            raise InputError(f"{key} names no node: {node_id!r}. {suggest(node_id, self.node_ids)}")
        return self.node_ids.index(node)


def build_graph(scenario: Scenario, node_ids: list[str], survey: Survey) -> Graph:
    topology, count = scenario.topology, len(node_ids)
    if not 2 <= count <= MAX_NODES:
        raise InputError(
            f"the files name {count:,} node{'s' * (count != 1)}, and a run takes 2 to"
            f" {MAX_NODES:,}. Check problem.node_column and the topology's files."
        )
    places_m = radius_m = None
    if survey.positions:
        places_m = np.array([survey.positions[node] for node in node_ids])
    elif topology.kind == "geometric":
        scatter = SeededDraws(scenario.seed, NETWORK).uniforms(Purpose.PLACES, 0, 2 * count)
        places_m = topology.side_m * scatter.reshape(count, 2)
    pairs: Iterable[Pair]
    if survey.edges:
        index = {node: number for number, node in enumerate(node_ids)}
        pairs = [(index[a], index[b]) for a, b in survey.edges if a in index and b in index]
    elif places_m is not None and topology.kind in ("geometric", "positions"):
        radius_m = topology.radius_m or _joining_radius_m(places_m)
        pairs = _pairs_within(places_m, radius_m)
    else:
        pairs = _regular_pairs(topology.kind, count, topology.degree)
    peers: list[set[int]] = [set() for _ in node_ids]
    for i, j in islice(pairs, MAX_EDGES + 1):
        if i != j:
            peers[i].add(j)
            peers[j].add(i)
    neighbours = [sorted(own) for own in peers]
    cure = "Raise topology.radius_m" if radius_m else "Add to topology.edges"
    first = list(pairs)[:1] if isinstance(topology.edges, str) else []
    if first and all(len(peers[end]) == 1 for end in first[0]):
        cure = "If the file's first row is a header, name its columns src, dst; if not, add edges"
    _check(neighbours, node_ids, cure)
    notices = [*survey.notices(node_ids), *_on_node_ids(node_ids, topology.nodes)]
    return Graph(node_ids, neighbours, places_m, radius_m, notices)


def respell_nodes(scenario: Scenario, graph: Graph) -> Scenario:
    """The scenario with each node's own tables under the id that the graph gives it."""
    for section in ("hardware", "link"):
        tables = {}
        for written, table in getattr(scenario, section).node.items():
            if (node := graph.spell(written)) in tables:
                raise InputError(f"{section}.node has two tables for node {node!r}. Keep one.")
            tables[node] = table
        scenario = scenario.changed(section, node=tables)
    return scenario


def _on_node_ids(node_ids: list[str], wanted: int | None) -> Iterator[Notice]:
    if wanted and wanted != len(node_ids):
        message = f"topology.nodes is {wanted:,}, but the files name {len(node_ids):,}."
        yield Notice("node-count", f"{message} The run has those nodes.")
    if alike := look_alikes(node_ids):
        message = f"These ids look alike, but each is a node of its own: {listing(alike, 6)}."
        yield Notice("similar-ids", f"{message} If one node is meant, spell it one way.")


def _regular_pairs(kind: str, count: int, degree: int) -> Iterable[Pair]:
    line = [(node, node + 1) for node in range(count - 1)]
    match kind:
        case "line":
            return line
        case "star":
            return [(0, node) for node in range(1, count)]
        case "complete":
            return combinations(range(count), 2)
        case "grid":
            width = math.isqrt(count - 1) + 1
            down = [(node, node + width) for node in range(count - width)]
            return [pair for pair in line if pair[1] % width] + down
        case "paper":
            return [*line, (count - 1, 0), (0, count // 2)]
    steps = range(1, min(degree, count) // 2 + 1)
    return ((node, (node + step) % count) for step in steps for node in range(count))


def _pairs_of(neighbours: list[list[int]]) -> list[Pair]:
    return [(i, j) for i, peers in enumerate(neighbours) for j in peers if i < j]


def _pairs_within(places_m: Floats, radius_m: float) -> Iterator[Pair]:
    """Sweeps along the longer side, so that a node is measured against only a strip of others."""
    along_m = places_m[:, np.ptp(places_m, axis=0).argmax()]
    order = along_m.argsort()
    ends = along_m[order].searchsorted(along_m[order] + 1.001 * radius_m, "right")
    for rank, node in enumerate(order.tolist()):
        strip = order[rank + 1 : ends[rank]]
        distances_m = np.hypot(*(places_m[strip] - places_m[node]).T)
        for other in strip[distances_m <= radius_m].tolist():
            yield node, other


def _joining_radius_m(places_m: Floats) -> float:
    """A little over the longest edge of the shortest spanning tree, by Prim's method."""
    xs, ys = places_m.T.copy()
    gaps_m2, longest_m2 = np.full(len(xs), np.inf), 1e-6
    for newest in range(len(xs) - 1, 0, -1):  # the nodes before it are not yet joined
        squares_m2 = (xs[:newest] - xs[newest]) ** 2 + (ys[:newest] - ys[newest]) ** 2
        nearest = np.minimum(gaps_m2[:newest], squares_m2, out=gaps_m2[:newest]).argmin()
        longest_m2 = max(longest_m2, gaps_m2[nearest])
        for values in (xs, ys, gaps_m2):
            values[nearest], values[newest - 1] = values[newest - 1], values[nearest]
    return float(f"{1.1 * math.sqrt(longest_m2):.3g}")


def _check(neighbours: list[list[int]], node_ids: list[str], cure: str) -> None:
    degrees = [len(peers) for peers in neighbours]
    if sum(degrees) // 2 > MAX_EDGES or max(degrees) > MAX_DEGREE:
        raise InputError(
            f"the topology is past the limit of {MAX_EDGES:,} edges, or of {MAX_DEGREE:,}"
            " neighbours for one node. Choose a sparser topology.kind, or fewer nodes."
        )
    parts = sorted(connected_parts(range(len(neighbours)), _pairs_of(neighbours)), key=len)
    if len(parts) > 1:
        apart = listing((node_ids[node] for node in parts[0]), 5)
        raise DisconnectedError.of(
            f"it falls into {len(parts)} parts, and nothing joins {apart} to the rest. {cure}"
        )
