"""A node's timers, as a state machine without I/O. docs/reference/wire.md gives its rules.

The driver passes on each message, and calls `tick` once its clock reaches `wake_s` and all that
had arrived by then is passed on. Each call gives actions to take in order, and may move `wake_s`.
"""

from collections.abc import Collection, Iterable, Sequence
from math import inf
from typing import TYPE_CHECKING

from pdsgd_core.actions import Action, Publish, Updated
from pdsgd_core.errors import PeerError
from pdsgd_core.pacing.outbox import Outbox
from pdsgd_core.pacing.outputs import SAVE, Counts, Held, PacedAction, Stage
from pdsgd_core.pacing.presence import Presence
from pdsgd_core.pacing.rules import Rules
from pdsgd_core.wire import LAST_ROUND, REPLY, TOTAL, peek

if TYPE_CHECKING:
    from pdsgd_core.node import Node

_STARTING_GAPS = 4
_LINGER_S = 1.0  # after the last round, with neither totals nor a period


_RESTING, _IN_ROUND, _CLOSING, _DONE = Stage


class Pacer:
    def __init__(
        self, node: "Node", index: int, rounds: int, rules: Rules, now_s: float, fresh: bool
    ) -> None:
        """For a node that has just been switched on. `fresh`: it has yet to take a step."""
        self.node = node
        self.stage = _RESTING
        self.presence = Presence(node.exchange.edges, rules, now_s)
        self.began_s = now_s  # when this round, or the closing, began
        self.counts = Counts()
        self._rounds = rounds
        self._rules = rules
        self._period_s = rules.period_s or 0.0
        self._slot_s = rules.slot_s(index)
        self._repeat_slot_s = rules.repeat_slot_s(index)
        self._outbox = Outbox(node.exchange.retransmission, first_gap_s=rules.repeat_s / 2)
        self._settled = node.exchange.keeps_totals
        self._fresh = fresh
        self._starting_until_s = now_s + rules.wait_s if fresh else -inf
        # The start of the round last entered, as far as it is known. After a restart it is not,
        # so the node listens for a period: entering the next round early would shift all schedules.
        self._phase_s = now_s - self._period_s * fresh
        self._patient = False  # this round ends on a silence timeout, and not at the deadline
        self._completed_round = -1
        self._saved_round = node.round_number
        self._longest_gap_s = rules.patience_s / 2  # or neighbours would time it out
        self._least_gap_s = (
            rules.repeat_s if rules.period_s else min(rules.repeat_s, self._longest_gap_s)
        )
        self._first_gap_s = self._gap_s = self._least_gap_s
        self._repeat_at_s = inf
        self.wake_s = now_s if node.round_number >= rounds else self._next_entry_s()

    def tick(self, now_s: float) -> list[PacedAction]:
        actions: list[PacedAction] = []
        if now_s < self.wake_s:
            return actions
        if self.stage is _RESTING:
            self._move_on(now_s, actions)
        elif now_s < self._end_s():
            self._repeat(now_s, actions)
        elif self.stage is _CLOSING:
            self.stage = _DONE
            actions.append(SAVE)
        elif self._should_be_patient(now_s):
            self._patient = True
            self._repeat(now_s, actions)
        else:
            self._give_up(now_s, actions)
        self._set_timer()
        return actions

    def receive(self, payload: bytes, now_s: float) -> list[PacedAction]:
        node, presence = self.node, self.presence
        actions: list[PacedAction] = []
        try:
            kind, peer, number = peek(payload)
        except PeerError:
            return [*node.receive(payload)]
        repeated = number <= node.newest_round.get((kind, peer), 0)
        overdue = not self._patient and now_s > self._phase_s + self._rules.deadline_s
        if not (done := node.receive(payload, overdue)):  # malformed or forged
            return actions
        if number > presence.rounds[peer] and number >= node.round_number:
            self._keep_up_with(peer, number, now_s)
        arrived = presence.note(peer, number, repeated, now_s)
        self._take(done, now_s, actions)
        if arrived and self._patient:
            self._resend([each for each in self._unanswered([peer]) if each not in done], actions)
        elif repeated and kind in node.exchange.retransmission.answers:
            self._resend(self._outbox.answer(kind, peer, number, now_s), actions)
        self._set_timer()
        return actions

    def set_online(self, online: bool, now_s: float) -> None:
        """The connection was lost, or is back with a clean session."""
        self.presence.listening_since_s = now_s if online else inf
        self._gap_s = self._first_gap_s / 2
        self._repeat_at_s = now_s if online else inf
        self._set_timer()

    def _set_timer(self) -> None:
        if self.stage is _RESTING:
            self.wake_s = self._next_entry_s()
        else:
            self.wake_s = inf if self.stage is _DONE else min(self._end_s(), self._repeat_at_s)

    def _next_entry_s(self) -> float:
        number = self.node.round_number
        if number >= self._rounds or not self._period_s:
            return self.began_s
        return self._phase_s + self._periods_ahead() * self._period_s + self._slot_s

    def next_round(self) -> int:
        return min(max(self.node.round_number + 1, self.presence.latest_round), self._rounds)

    def _periods_ahead(self) -> int:
        return 1 if self._rules.keeps_own_time else self.next_round() - self.node.round_number

    def _keep_up_with(self, peer: int, number: int, now_s: float) -> None:
        """That round began at least the neighbour's slot ago, so the fastest clock leads."""
        if not self._rules.keeps_own_time:
            ahead_s = (min(number, self._rounds) - self.node.round_number) * self._period_s
            self._phase_s = min(self._phase_s, now_s - self._rules.slot_s(peer) - ahead_s)

    def _move_on(self, now_s: float, actions: list[PacedAction]) -> None:
        node, rules = self.node, self._rules
        if node.round_number >= self._rounds:
            self.stage, self.began_s, self._patient = _CLOSING, now_s, not self._period_s
            # Always a new round: `rounds` may have been lowered since the last one was entered.
            if self._settled and node.round_number < LAST_ROUND:
                node.round_number += 1
                self._restate(node.exchange.edges, actions)
        else:
            number, due_s = self.next_round(), self._next_entry_s() - self._slot_s
            self.counts.skipped_rounds += number - node.round_number - 1
            self.stage = _IN_ROUND
            self.began_s = self._phase_s = max(due_s, now_s - rules.stagger_s)
            self._patient = not self._period_s or (self._fresh and now_s < self._starting_until_s)
            in_step = self._completed_round == number - 1
            self._take(node.start_round(number), now_s, actions)
            if not in_step:  # a follower is otherwise silent, and its leaders could miss it
                phase, edges = number - 1, node.exchange.edges.values()
                self._restate((e.peer for e in edges if not e.asks[phase % len(e.asks)]), actions)
        self._gap_s = self._first_gap_s
        if self._patient and self._fresh:  # a late answer is most likely a late start, and no loss
            self._gap_s = max(self._gap_s, min(_STARTING_GAPS * self._gap_s, self._longest_gap_s))
        self._repeat_at_s = self.began_s + rules.stagger_s + self._gap_s + self._repeat_slot_s

    def _end_s(self) -> float:
        """When to stop waiting, unless more is heard."""
        if self.stage is _CLOSING:
            return self._closed_s()
        if not self._patient:
            return self._phase_s + self._rules.deadline_s
        node, number = self.node, self.node.round_number
        totalled = {  # before the round began
            peer for peer in self._leaders() if node.newest_round.get((TOTAL, peer), 0) >= number
        }
        peers = {peer for _, peer in node.exchange.awaited} - totalled
        rounds_left = self._rounds - number + 1
        return self.presence.patience_ends_s(peers, number, rounds_left, self.began_s, self._fresh)

    def _closed_s(self) -> float:
        rules = self._rules
        if not self._settled:  # stay to answer repeats
            return self.began_s + _LINGER_S if self._patient else self._phase_s + rules.deadline_s
        if not (peers := self.presence.short_of(self._rounds + 1)):
            return self.began_s
        if not self._patient:
            return self._phase_s + max(self._period_s, rules.deadline_s)
        silent_since_s = max(map(self.presence.silent_since_s, peers))
        return min(silent_since_s, self.began_s + rules.wait_s) + rules.patience_s

    def _should_be_patient(self, now_s: float) -> bool:
        """During start-up, also wait for a neighbour that is itself waiting for a late node."""
        if self._patient or now_s >= self._starting_until_s:
            return False
        number, awaited = self.node.round_number, self.node.exchange.awaited
        return any(self.presence.held_up(peer, number) for _, peer in awaited)

    def _give_up(self, now_s: float, actions: list[PacedAction]) -> None:
        node = self.node
        if self.presence.hears_neighbours(node.round_number, self.began_s):
            self._take(node.pass_deadline(), now_s, actions)
        else:  # a step taken alone would pull it away from the others
            node.abandon_round()
            self.stage = _RESTING
            self.counts.skipped_rounds += 1
            actions.append(Held(node.round_number))

    def _take(self, done: Sequence[Action], now_s: float, actions: list[PacedAction]) -> None:
        """Pass on what the node did, saving first if a crash could reuse a nonce or lose a term."""
        number, saved = self.node.round_number, False
        for action in done:
            if type(action) is Publish:
                if not saved and (action.kind is TOTAL or number != self._saved_round):
                    self._saved_round, saved = number, True
                    actions.append(SAVE)
                self._outbox.keep(number, action)
                if action.kind is REPLY:  # if the request came late, the total cannot be due yet
                    self._repeat_at_s = max(self._repeat_at_s, now_s + self._least_gap_s / 2)
            elif type(action) is Updated:
                self._rest(action.complete, now_s)
            actions.append(action)

    def _rest(self, complete: bool, now_s: float) -> None:
        rules, took_s = self._rules, now_s - self.began_s
        self.stage, self._fresh = _RESTING, False
        if complete:
            self._completed_round = self.node.round_number
        if not self._period_s:  # learn how slow the neighbours are
            gap_s = min(max(1.5 * took_s, 0.75 * self._first_gap_s), self._longest_gap_s)
            self._first_gap_s = max(self._least_gap_s, gap_s)
        elif self._patient and took_s > rules.deadline_s:  # restart the period, for a late starter
            self._phase_s = now_s - rules.stagger_s

    def _restate(self, peers: Iterable[int], actions: list[PacedAction]) -> None:
        """Resend totals. Only to peers not led in this round, or a nonce would be reused."""
        number, done = self.node.round_number, list[Action]()
        self.node.exchange.restate(number, peers, done)
        if done and number != self._saved_round:
            self._saved_round = number
            actions.append(SAVE)
        for action in done:
            if type(action) is Publish:
                self._outbox.keep(number, action)
        actions += done

    def _repeat(self, now_s: float, actions: list[PacedAction]) -> None:
        rules, peers = self._rules, set(self.presence.rounds)
        if self._patient and self._fresh and self._settled:  # the others will announce themselves
            peers = self.presence.heard_s.keys() | self._leaders()
        self._gap_s = min(2 * self._gap_s, max(self._least_gap_s, self._longest_gap_s))
        self._repeat_at_s = now_s + self._gap_s
        messages = self._unanswered(peers)
        reached = {peer for message in messages for peer in message.receivers}
        if self.stage is _IN_ROUND:
            leaders = self._leaders()
            self._restate(sorted(leaders - reached), actions)
            long_s = min(rules.patience_s / 4, rules.deadline_s)
            if self._patient and now_s - self.began_s >= long_s:
                others = sorted(peers - reached - leaders)  # a keep-alive, so they do not time out
                messages += filter(None, map(self._outbox.shortest, others))
        self._resend(messages, actions)

    def _leaders(self) -> set[int]:
        """The neighbours whose totals are awaited."""
        return {peer for kind, peer in self.node.exchange.awaited if kind is TOTAL}

    def _unanswered(self, peers: Collection[int]) -> list[Publish]:
        number, awaited = self.node.round_number, self.node.exchange.awaited
        if self.stage is _CLOSING and self._settled:
            awaited = {(TOTAL, peer) for peer in self.presence.short_of(self._rounds + 1)}
        elif self.stage is not _IN_ROUND:
            return []
        return self._outbox.asking_for([each for each in awaited if each[1] in peers], number)

    def _resend(self, messages: Sequence[Publish], actions: list[PacedAction]) -> None:
        distinct = {message.payload: message for message in messages}
        self.counts.repeats += len(distinct)
        actions += distinct.values()
