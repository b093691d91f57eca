"""The keys under [timing]."""

from typing import Literal

from pydantic import Field

from pdsgd.scenario.keys.section import Seconds, Section


class Timing(Section):
    """By default, rounds are as close together as the hardware allows, with room for a repeat."""

    pacing: Literal["deployed", "lockstep"] = "deployed"
    """A real node's timers, repeats and saved state; or one common clock, with none of them."""
    period_s: Seconds | None = None
    """From one round's start to the next. Battery life depends on it most of all."""
    deadline_s: Seconds | None = None
    """From a round's start until nodes stop waiting for each other."""
    stagger_s: float | None = Field(default=None, ge=0, le=1e8)
    """Nodes start a round at different times within this span. Unset: enough for those that share
    a channel, or 0 in lockstep."""
    retrain_s: Seconds | None = None
    """The model is renewed this often, and nodes idle in between. Unset: rounds never stop."""
