"""A node that fits its own rows, and never switches its radio on."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from math import inf

from pdsgd_core.actions import Updated
from pdsgd_core.arrays import Floats
from pdsgd_core.edge import Edge
from pdsgd_core.pacing import Counts, PacedAction, Rules, Save, Stage
from pdsgd_core.sums.schedule import period_s

# Gives the state in a round, if the node has rows yet, and adds its work to the actions.
Fitter = Callable[[int, list[PacedAction]], Floats | None]


@dataclass
class LoneRecord:
    round_number: int
    state: list[float]


class LoneNode:
    peers: Collection[int] = ()
    edges: Sequence[Edge] = ()

    def __init__(self, state: Floats, fit: Fitter) -> None:
        self.state, self.fit, self.round_number = state, fit, 0
        self.ignored: Counter[str] = Counter()

    def switch_on(
        self,
        index: int,
        rounds: int,
        rules: Rules,
        now_s: float,
        fresh: bool,
        start_s: float | None = None,
    ) -> "LoneTimers":
        return LoneTimers(self, rounds, period_s(rules), now_s)

    def checkpoint(self) -> LoneRecord:
        return LoneRecord(self.round_number, self.state.tolist())

    def restore(self, checkpoint: LoneRecord) -> None:
        self.round_number, self.state[:] = checkpoint.round_number, checkpoint.state

    def abandon_round(self) -> None:
        """It has no messages to lose."""


class LoneTimers:
    """Round 1 starts at time zero. A node that was off takes the next round that is due."""

    def __init__(self, node: LoneNode, rounds: int, period_s: float, now_s: float) -> None:
        self.began_s, self.counts = now_s, Counts()
        self._node, self._rounds, self._period_s = node, rounds, period_s
        self._rest_until(max(node.round_number, int(-(-now_s // period_s))) + 1)

    def next_round(self) -> int:
        return self._next

    def tick(self, now_s: float) -> list[PacedAction]:
        node, actions = self._node, list[PacedAction]()
        if now_s < self.wake_s:
            return actions
        self.began_s, node.round_number = now_s, self._next
        if (state := node.fit(self._next, actions)) is not None:
            node.state[:] = state
        actions += Save(), Updated(self._next, complete=True)
        self._rest_until(self._next + 1)
        return actions

    def receive(self, payload: bytes, now_s: float) -> list[PacedAction]:
        return []

    def set_online(self, online: bool, now_s: float) -> None:
        """It never is."""

    def _rest_until(self, number: int) -> None:
        self._next, is_over = number, number > self._rounds
        self.stage = Stage.DONE if is_over else Stage.RESTING
        self.wake_s = inf if is_over else (number - 1) * self._period_s
