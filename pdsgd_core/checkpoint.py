"""All that a node must keep through a crash."""

from dataclasses import dataclass, field

from pdsgd_core.arrays import Floats
from pdsgd_core.primal_dual.standing import Standing


@dataclass
class DualRecord:
    """What the primal-dual update adds."""

    y: list[float]  # for inspection only: the node recomputes it from its totals and standings
    anchors: dict[int, list[float]]
    standings: dict[int, Standing]


@dataclass
class Checkpoint:
    """The running totals and `owed` are saved together, so no term can be lost or doubled."""

    round_number: int  # the last round that was entered, which must never be entered again
    state: list[float]
    owed: list[float]
    led: dict[int, list[int]] = field(default_factory=dict)
    followed: dict[int, list[int]] = field(default_factory=dict)
    followed_round: dict[int, int] = field(default_factory=dict)
    dual: DualRecord | None = None

    @classmethod
    def before_start(cls, state: Floats) -> "Checkpoint":
        return cls(0, state.tolist(), [0.0] * state.size)

    def check(self, dimension: int) -> None:
        """Raises ValueError unless it is whole, and of this dimension."""
        totals = [*self.led.values(), *self.followed.values()]
        if {len(self.state), len(self.owed), *map(len, totals)} != {dimension}:
            raise ValueError(f"the checkpoint is not of dimension {dimension}")
        if self.round_number < 0 or self.led.keys() != self.followed.keys():
            raise ValueError("the checkpoint lacks its round, or an edge's totals")
