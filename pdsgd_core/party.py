"""All that a driver with a clock needs of a node, whatever its way of learning.

Nothing here says how many messages or timeouts a round has, or that it must end in an update.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, Protocol

from pdsgd_core.arrays import Floats
from pdsgd_core.edge import Edge
from pdsgd_core.pacing import Counts, PacedAction, Rules, Stage


class Timers(Protocol):
    """A party that has been switched on. Each call gives actions to take, and may move `wake_s`."""

    stage: Stage
    began_s: float  # of its round
    wake_s: float
    counts: Counts

    def next_round(self) -> int: ...

    def tick(self, now_s: float) -> list[PacedAction]: ...

    def receive(self, payload: bytes, now_s: float) -> list[PacedAction]: ...

    def set_online(self, online: bool, now_s: float) -> None: ...


class Party(Protocol):
    state: Floats  # its model, updated in place
    round_number: int  # the last that it entered
    ignored: Counter[str]  # messages of no use, by reason

    @property
    def peers(self) -> Collection[int]:
        """The parties that it talks to."""

    @property
    def edges(self) -> Sequence[Edge]:
        """The edges whose broadcasts it subscribes to, besides its inbox."""

    def switch_on(
        self,
        index: int,
        rounds: int,
        rules: Rules,
        now_s: float,
        fresh: bool,
        start_s: float | None = None,
    ) -> Timers:
        """`fresh`: it has yet to take a step. `start_s`: of the next round, if that is known."""

    def checkpoint(self) -> Any:
        """All that it must keep through a crash, as a dataclass."""

    def restore(self, checkpoint: Any) -> None:
        """Raises KeyError or ValueError if it is another party's."""

    def abandon_round(self) -> None:
        """Lose the round's messages, as in a crash."""
