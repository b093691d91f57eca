"""One gossiping node's protocol, as a state machine without I/O.

A driver tells it that a round starts, that bytes arrived, or that the deadline passed, and gets
back the actions to take. The rules that it keeps:

- Rounds only go up. A round ends when all that it waits for is in, or at its deadline, and the
  node then takes its gradient step whatever arrived.
- Bytes from the network never raise. They are used, or counted in `ignored` by reason.
- A request is answered once, and only in its own round. A message for a later round waits for
  it; only the newest of each kind from each neighbour is kept.
- A running total is used whenever it is newer than the last one from that neighbour.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from pdsgd_core.actions import Action, Updated, Work, authentication
from pdsgd_core.arrays import Floats
from pdsgd_core.checkpoint import Checkpoint
from pdsgd_core.cipher import Cipher
from pdsgd_core.edge import Edge
from pdsgd_core.errors import NotFiniteError, PeerError
from pdsgd_core.exchange import Exchange
from pdsgd_core.objectives import GradientSource
from pdsgd_core.pacing import Pacer, Rules
from pdsgd_core.randomness import Draws
from pdsgd_core.wire import REQUEST, TOTAL, Codec, ForgeryError, Kind, Message
from pdsgd_core.workload import Task


class Parts(NamedTuple):
    """What an algorithm builds a node from."""

    edges: Sequence[Edge]
    codec: Codec
    cipher: Cipher
    draws: Draws
    objective: GradientSource
    state: Floats


class Update(Protocol):
    def apply(self, round_number: int, state: Floats) -> bool:
        """False, with the state as it was, if the result would not be finite."""


class Node:
    def __init__(self, state: Floats, exchange: Exchange, update: Update, codec: Codec) -> None:
        self.state = state  # updated in place
        self.exchange = exchange
        self.round_number = 0
        self.in_round = False
        self.ignored = exchange.ignored  # shared: a broken reply shows only when it is decrypted
        self._update = update
        self._codec = codec
        self.newest_round = exchange.newest_round  # shared: the exchange saves the totals' rounds
        self._early: dict[tuple[Kind, int], Message] = {}
        self._learning = Work(Task.LEARN, 1)

    @property
    def peers(self) -> Collection[int]:
        return self.exchange.edges.keys()

    @property
    def edges(self) -> Sequence[Edge]:
        return list(self.exchange.edges.values())

    def switch_on(
        self,
        index: int,
        rounds: int,
        rules: Rules,
        now_s: float,
        fresh: bool,
        start_s: float | None = None,
    ) -> Pacer:
        if start_s is not None:  # a new pacer lets a period pass first, unless its node is fresh
            now_s = start_s if fresh else start_s - (rules.period_s or 0.0)
        return Pacer(self, index, rounds, rules, now_s, fresh)

    def checkpoint(self) -> Checkpoint:
        checkpoint = Checkpoint(self.round_number, self.state.tolist(), self.exchange.owed.tolist())
        self.exchange.save(checkpoint)
        return checkpoint

    def restore(self, checkpoint: Checkpoint) -> None:
        checkpoint.check(self.state.size)
        self.newest_round.clear()
        self.exchange.restore(checkpoint)
        self.round_number = checkpoint.round_number
        self.state[:], self.exchange.owed[:] = checkpoint.state, checkpoint.owed

    def start_round(self, round_number: int) -> list[Action]:
        """Raises SlotOverflowError if the state is too large to send."""
        actions: list[Action] = []
        self._enter(round_number)
        self.exchange.begin(round_number, self.state, actions)
        if self._early:
            early, self._early = self._early, {}
            for message in early.values():
                self._dispatch(message, actions, overdue=False)
        self._finish_if_complete(actions)
        return actions

    def sit_out_round(self, round_number: int) -> list[Action]:
        """Take only the gradient step, for a round whose deadline passed before it could start."""
        actions: list[Action] = []
        self._enter(round_number)
        self._step(actions, complete=False)
        return actions

    def receive(self, payload: bytes, overdue: bool = False) -> list[Action]:
        """`overdue`: the bytes waited for the processor past the deadline, so send no reply."""
        actions: list[Action] = []
        try:
            message = self._codec.open(payload)
        except PeerError as error:
            self.ignored["forged" if isinstance(error, ForgeryError) else "malformed"] += 1
            return actions
        kind, sender, round_number, body = message
        actions.append(authentication(len(body)))
        source = kind, sender
        newest = self.newest_round.get(source, 0)
        if round_number <= newest:
            self.ignored["repeated" if round_number == newest else "late"] += 1
            return actions
        self.newest_round[source] = round_number
        total = self.exchange.hear(message)
        if total and round_number > self.newest_round.get(total[:2], 0):
            self.newest_round[total[:2]] = round_number
            self._dispatch(total, actions, overdue)
        self._dispatch(message, actions, overdue)
        self._finish_if_complete(actions)
        return actions

    def pass_deadline(self) -> list[Action]:
        actions: list[Action] = []
        if self.in_round:
            self.exchange.conclude(actions)
            self._step(actions, complete=False)
        return actions

    def abandon_round(self) -> None:
        """Lose the round's messages, as in a crash. The state and the running totals survive."""
        self.in_round = False
        self._early.clear()

    def _enter(self, round_number: int) -> None:
        if self.in_round or round_number <= self.round_number:
            raise ValueError(f"round {round_number} cannot start until {self.round_number} ends")
        self.round_number, self.in_round = round_number, True

    def _dispatch(self, message: Message, actions: list[Action], overdue: bool) -> None:
        kind, sender, round_number, _ = message
        if kind is not TOTAL:
            source = kind, sender
            if round_number > self.round_number:
                if source in self._early:
                    self.ignored["late"] += 1
                self._early[source] = message
                return
            current = self.in_round and round_number == self.round_number
            pointless = overdue and kind is REQUEST
            if not current or pointless or source not in self.exchange.awaited:
                self.ignored["late"] += 1
                return
            self.exchange.awaited.remove(source)
        try:
            self.exchange.accept(message, actions)
        except PeerError:
            self.ignored["malformed"] += 1

    def _finish_if_complete(self, actions: list[Action]) -> None:
        if self.in_round and not self.exchange.awaited:
            self.exchange.conclude(actions)
            self._step(actions, complete=True)

    def _step(self, actions: list[Action], complete: bool) -> None:
        if not self._update.apply(self.round_number, self.state):
            raise NotFiniteError("its gradient step is not a finite number")
        self.in_round = False
        actions += self._learning, Updated(self.round_number, complete)
