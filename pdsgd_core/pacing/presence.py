"""Which round each neighbour is known to be in, and how long to wait for silent ones."""

from collections.abc import Iterable, Set
from math import inf

from pdsgd_core.pacing.rules import Rules


class Presence:
    def __init__(self, peers: Iterable[int], rules: Rules, now_s: float) -> None:
        self.rounds = dict.fromkeys(peers, 0)  # the latest that each is known to have entered
        self.latest_round = 0
        self.heard_s: dict[int, float] = {}
        self.last_heard_s = -inf  # from anybody
        self.listening_since_s = now_s  # silence proves nothing before it; inf while offline
        self._repeating: dict[int, bool] = {}  # whether each one's last message was a duplicate
        self._rules = rules

    def note(self, peer: int, round_number: int, repeated: bool, now_s: float) -> bool:
        """True if the neighbour is new or back, and so may have missed what was sent to it."""
        arrived = now_s - self.heard_s.get(peer, -inf) > self._rules.patience_s
        self.heard_s[peer] = self.last_heard_s = now_s
        self._repeating[peer] = repeated
        if round_number > self.rounds[peer]:
            self.rounds[peer] = round_number
            self.latest_round = max(self.latest_round, round_number)
        return arrived

    def hears_neighbours(self, round_number: int, began_s: float) -> bool:
        return self.latest_round >= round_number or self.last_heard_s >= began_s

    def silent_since_s(self, peer: int) -> float:
        return max(self.listening_since_s, self.heard_s.get(peer, -inf))

    def held_up(self, peer: int, round_number: int) -> bool:
        """Whether it seems to be still waiting in an earlier round."""
        theirs = self.rounds[peer]
        return theirs < round_number and (theirs <= 1 or self._repeating[peer])

    def short_of(self, round_number: int) -> list[int]:
        return [peer for peer, theirs in self.rounds.items() if theirs < round_number]

    def patience_ends_s(
        self, awaited: Set[int], round_number: int, rounds_left: int, began_s: float, first: bool
    ) -> float:
        """When a round with no deadline should end without these neighbours, if none is heard."""
        rules = self._rules
        if not self.hears_neighbours(round_number, began_s):
            return inf
        if not (peers := awaited & set(self.short_of(round_number + 1))):
            return began_s
        silent_since_s = max(map(self.silent_since_s, peers))
        end_s = silent_since_s + rules.patience_s
        if first and not peers <= self.heard_s.keys():
            end_s = max(end_s, began_s + rules.wait_s)
        if not rules.period_s:  # or the rounds would run out before a neighbour could return
            share_s = (silent_since_s + rules.wait_s - began_s) / rounds_left
            end_s = max(end_s, began_s + min(rules.patience_s, share_s))
        # Anybody can replay an old message, so signs of life count only for so long.
        return min(end_s, began_s + rules.wait_s + rules.patience_s)
