"""The keys under [timing]."""

from typing import Literal

from pydantic import Field

from pdsgd.scenario.keys.section import Seconds, Section


class Timing(Section):
    """By default, rounds run as often as the hardware allows, with room for a retransmission."""

    pacing: Literal["deployed", "lockstep"] = "deployed"
    """"lockstep" uses one common clock, with no timers, retransmissions or saved state."""
    period_s: Seconds | None = None
    """The time between round starts. Battery life depends on it most."""
    deadline_s: Seconds | None = None
    """The timeout for neighbours, from a round's start."""
    stagger_s: float | None = Field(default=None, ge=0, le=1e8)
    """The spread of the nodes' start times. Unset: enough to share the channel, or 0 in
    lockstep."""
    retrain_s: Seconds | None = None
    """Retrain this often, and idle in between. Unset: rounds never stop."""
