"""The keys under [link] and [[faults]]."""

from pydantic import (
    Field,
)

from firmware_sim.testbed.faults import FaultKind
from pdsgd.scenario.keys.section import Chance, Metres, Milliseconds, Name, Names, Seconds, Section


class NodeLink(Section):
    """Overrides [link] for one node."""

    delay_ms: Milliseconds | None = None
    jitter_ms: Milliseconds | None = None
    drop: Chance | None = None
    drop_up: Chance | None = None
    drop_down: Chance | None = None
    burst: float | None = Field(default=None, ge=1, le=1e9)
    frame_loss: Chance | None = None
    drop_replies: Chance | None = None


class Link(Section):
    """Between each node and the broker. Lossless unless set."""

    delay_ms: Milliseconds = 20.0
    """One-way delay between gateway and broker."""
    jitter_ms: Milliseconds = 0.0
    """Delays vary uniformly by ± this."""
    drop: Chance = 0.0
    """The packet loss probability each way, after the radio's retries."""
    drop_up: Chance | None = None
    """Overrides `drop` towards the broker."""
    drop_down: Chance | None = None
    """Overrides `drop` from the broker."""
    burst: float | None = Field(default=None, ge=1, le=1e9)
    """The mean length of a burst of drops. Unset: drops are independent."""
    frame_loss: Chance = 0.0
    """The loss probability per frame, before the radio's retries."""
    drop_replies: Chance = 0.0
    """The loss probability of a node's replies alone."""
    trace: str | None = None
    """A K7 trace to replay."""
    channel: int | None = None
    """The trace's channel. Unset: hop over all."""
    connectivity: str | None = None
    """A file of senders, receivers and frame delivery ratios."""
    assume_symmetric: bool = True
    """Whether an unmeasured direction mirrors its reverse, or is dead."""
    by_distance: bool | None = None
    """Lose frames by distance. Unset: true if files give positions but no links."""
    range_m: Metres | None = None
    """The distance of 50% frame loss. Unset: from the radio's link budget."""
    path_loss_exponent: float = Field(default=3.5, ge=1.5, le=8)
    """2 in free space; 3 to 4 indoors or near the ground."""
    gateway: Name | None = None
    """The gateway's id in those files. Unset: "0" for links."""
    gateway_position_m: tuple[float, float] | None = None
    """Unset: the position of `gateway`, or the nodes' centre."""
    node: dict[str, NodeLink] = {}
    """A table for each node that differs, by its id."""


class FaultSettings(Section):
    """Give each fault a start, and a duration unless it is permanent."""

    kind: FaultKind
    """"battery" empties batteries, "outage" cuts links, and "split" isolates `nodes` from the
    rest."""
    nodes: Names = []
    """The nodes affected."""
    at_round: int | None = Field(default=None, ge=1)
    """The round in which it starts."""
    at_s: float | None = Field(default=None, ge=0)
    """Or its start, from the first round's."""
    duration_rounds: float | None = Field(default=None, gt=0)
    """Its duration in periods."""
    duration_s: Seconds | None = None
    """Or in seconds. Unset: 10 for a broker restart."""
