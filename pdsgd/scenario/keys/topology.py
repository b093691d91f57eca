"""The keys under [topology]."""

from typing import Literal

from pydantic import (
    Field,
)

from pdsgd.scenario.keys.limits import (
    MAX_DEGREE,
    MAX_NODES,
)
from pdsgd.scenario.keys.section import Metres, Name, Section


class Topology(Section):
    """Which nodes are neighbours. All messages still pass through the broker."""

    kind: Literal[
        "ring", "line", "star", "grid", "complete", "geometric", "edges", "positions", "paper"
    ] = "ring"
    """"geometric" scatters nodes at random; "paper" is a ring with one chord."""
    nodes: int | None = Field(default=None, ge=2, le=MAX_NODES)
    """Unset: as many as the input files name, or else 5."""
    degree: int = Field(default=2, ge=2, le=MAX_DEGREE, multiple_of=2)
    """For ring: neighbours per node."""
    edges: str | list[tuple[Name, Name]] | None = None
    """For edges: a file of node pairs, or a list of them."""
    positions: str | None = None
    """A file of node ids and coordinates."""
    coordinates: Literal["metres", "lat-lon", "lon-lat"] | None = None
    """That file's units and order. Unset: from its header, or else metres."""
    side_m: Metres = 100.0
    """For geometric: the side of the square."""
    radius_m: Metres | None = None
    """For geometric and positions: the greatest distance between neighbours. Unset: enough to
    connect all."""
