"""The last message of each kind to each neighbour, kept for retransmission unchanged."""

from collections.abc import Iterable
from typing import NamedTuple

from pdsgd_core.actions import Publish
from pdsgd_core.exchange import Retransmission
from pdsgd_core.wire import Kind


class _Answered(NamedTuple):
    round_number: int
    gap_s: float
    next_s: float


class Outbox:
    def __init__(self, rules: Retransmission, first_gap_s: float) -> None:
        self._rules = rules
        self._first_gap_s = first_gap_s
        self._sent: dict[tuple[int, int], tuple[int, Publish]] = {}
        self._answered: dict[int, _Answered] = {}

    def keep(self, round_number: int, message: Publish) -> None:
        for peer in message.receivers:
            self._sent[message.kind, peer] = round_number, message

    def asking_for(self, awaited: Iterable[tuple[Kind, int]], round_number: int) -> list[Publish]:
        """The message of this round that each awaited one would answer, where there is one."""
        return [
            message
            for kind, peer in sorted(awaited)
            for message in self._kept(self._rules.asked_for_by[kind], peer, round_number)[:1]
        ]

    def answer(self, repeated: Kind, peer: int, round_number: int, now_s: float) -> list[Publish]:
        """The stored answer to a repeated message: sent at once, then with exponential backoff."""
        last = self._answered.get(peer)
        again = last if last and last.round_number >= round_number else None
        if again and now_s < again.next_s:
            return []
        if answer := self._kept([self._rules.answers[repeated]], peer, round_number):
            gap_s = 2 * again.gap_s if again else self._first_gap_s
            self._answered[peer] = _Answered(round_number, gap_s, now_s + gap_s)
        return answer

    def shortest(self, peer: int) -> Publish | None:
        """The cheapest way to show that this node is alive."""
        return min(self._kept(Kind, peer, 0), key=lambda each: len(each.payload), default=None)

    def _kept(self, kinds: Iterable[Kind], peer: int, since_round: int) -> list[Publish]:
        found = filter(None, (self._sent.get((kind, peer)) for kind in kinds))
        return [message for round_number, message in found if round_number >= since_round]
