"""The collector, as a state machine without I/O. It sees only sums, and is trusted to solve them.

Nodes do the retransmitting, and it answers each with whatever that node lacks.
"""

from math import inf, nan

from pdsgd_core.errors import PeerError
from pdsgd_core.pacing import Counts, PacedAction, Rules, Save, Stage
from pdsgd_core.sums.ledger import Ledger
from pdsgd_core.sums.link import Heard, Link, sender_of
from pdsgd_core.sums.messages import Announcement, Next, SumKind, has_rows
from pdsgd_core.sums.party import SumParty, Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.schedule import Schedule
from pdsgd_core.sums.seal import Message
from pdsgd_core.sums.summing import Sum, Summing, Turn

__all__ = ["Collector", "CollectorTimers", "Sum"]


class Collector(SumParty[Ledger]):
    def __init__(self, roster: Roster, wiring: Wiring) -> None:
        super().__init__(
            roster, wiring, Ledger(roster.first_committee, bytes(8 * roster.dimension))
        )
        self.log: list[Sum] = []  # finished sums. The caller may trim it

    def restore(self, checkpoint: Ledger) -> None:
        super().restore(checkpoint)
        self.round_number = self.record.ended

    def switch_on(
        self,
        index: int,
        rounds: int,
        rules: Rules,
        now_s: float,
        fresh: bool,
        start_s: float | None = None,
    ) -> "CollectorTimers":
        return CollectorTimers(self, rounds, rules, now_s, fresh)

    def begin_sum(self, rules: Rules, number: int, began_s: float, needs_all: bool) -> Summing:
        return Summing(self, rules, number, began_s, needs_all)


class CollectorTimers:
    def __init__(
        self, collector: Collector, most_sums: int, rules: Rules, now_s: float, fresh: bool
    ) -> None:
        """`fresh`: sum 1 begins now. Otherwise the schedule is taken from the nodes."""
        self.began_s, self.wake_s, self.counts = 0.0, inf, Counts()
        self.stage = Stage.DONE if collector.record.finished else Stage.RESTING
        self._collector, self._roster, self._ledger = collector, collector.roster, collector.record
        self._most_sums, self._rules = most_sums, rules
        self._schedule = Schedule(rules, now_s if fresh else None)
        self._waits_for_all_until_s = now_s + rules.wait_s
        self._links: dict[int, Link] = {}
        self._answered_s: dict[int, float] = {}
        self._summing: Summing | None = None
        self._retry_at_s = inf
        self._counted = set(self._ledger.counted)

    def next_round(self) -> int:
        return self._collector.round_number

    def set_online(self, online: bool, now_s: float) -> None:
        """Nothing to do: nodes retransmit whatever was not answered."""

    def tick(self, now_s: float) -> list[PacedAction]:
        actions: list[PacedAction] = []
        self._advance(now_s, actions)
        if (summing := self._summing) and summing.request and now_s >= self._retry_at_s:
            self._retry_at_s = now_s + self._rules.repeat_s
            for keeper in summing.unanswered:
                self._ask_again(keeper, summing.request, actions)
        self._set_timer()
        return actions

    def receive(self, payload: bytes, now_s: float) -> list[PacedAction]:
        actions: list[PacedAction] = []
        collector, peer = self._collector, sender_of(payload)
        if peer not in collector.peers:
            collector.ignored["malformed"] += 1
            return actions
        heard = self._link(peer).hear(payload, actions)
        if (summing := self._summing) and self._links[peer].is_part_heard:
            summing.sum.in_part.add(peer)
            summing.wait_for(peer, now_s)
        if heard:
            try:
                self._hear(peer, heard, now_s, actions)
            except PeerError:
                collector.ignored["malformed"] += 1
        self._set_timer()
        return actions

    def dismiss_keepers(self, now_s: float) -> list[PacedAction]:
        """Send wired keepers the final STOP. They never poll, so they would not learn of it."""
        actions: list[PacedAction] = []
        for keeper in self._roster.pool:
            if keeper > self._roster.collector:
                self._announce(keeper, self._ledger.ended, now_s, actions)
        return actions

    def _hear(self, peer: int, heard: Heard, now_s: float, actions: list[PacedAction]) -> None:
        if not (message := heard.message):  # pieces are authenticated only once reassembled
            if self._may_answer(peer, now_s):
                self._send_status(peer, actions)
            return
        number, is_node = message.sum_number, peer < self._roster.nodes
        if is_node and self._is_due(number, now_s):
            self._begin(number, heard.age_s, now_s, actions)
        if (summing := self._summing) and number == summing.sum.number:
            was_of_use = summing.take(peer, message)
            summing.wait_for(peer, now_s)
            has_turned = self._advance(now_s, actions)
            if not (was_of_use or has_turned) and self._may_answer(peer, now_s):
                self._answer(summing, peer, message.kind, now_s, actions)
        elif is_node:
            self._note_if_late(peer, message)
            if self._may_answer(peer, now_s):
                self._announce(peer, max(number, self._ledger.ended), now_s, actions, message.kind)

    def _is_due(self, number: int, now_s: float) -> bool:
        is_new = self._collector.round_number < number <= self._most_sums
        return is_new and not (self._ledger.finished or self._schedule.is_too_early(number, now_s))

    def _begin(self, number: int, age_s: float, now_s: float, actions: list[PacedAction]) -> None:
        if self._summing:
            self._summing.abandon()
            self._advance(now_s, actions)
            if self._ledger.finished:
                return
        if number > self._ledger.ended + 1:
            self._counted = set()
        self._ledger.begin(number)
        self._schedule.begin(number, now_s - age_s if age_s > 0 else now_s)
        self.stage, self._collector.round_number = Stage.IN_ROUND, number
        self.began_s = max(now_s, self._schedule.start_s(number))
        # A node that misses the set of stored rows is left out for good.
        needs_all = self._roster.memory is None and now_s < self._waits_for_all_until_s
        self._summing = self._collector.begin_sum(self._rules, number, self.began_s, needs_all)

    def _advance(self, now_s: float, actions: list[PacedAction]) -> bool:
        """Returns whether the sum moved to another stage."""
        if not (summing := self._summing) or not (turn := summing.advance(now_s)):
            return False
        if turn is Turn.ASK_KEEPERS:
            assert summing.request
            actions.append(Save())
            self._retry_at_s = now_s + self._rules.repeat_s
            for keeper in summing.unanswered:
                self._link(keeper).send(summing.request, actions)
        elif turn is Turn.COLLECT_AGAIN:
            for node in sorted(summing.awaited):
                self._announce(node, summing.sum.number, now_s, actions)
        else:
            self._end(summing.sum, now_s, actions)
        return True

    def _end(self, over: Sum, now_s: float, actions: list[PacedAction]) -> None:
        ledger, self._summing = self._ledger, None
        self._counted = over.members if over.fit else set()
        if over.fit:
            self._schedule.note_opened()
        assert over.outcome
        ledger.end(self._roster, over.number, sorted(self._counted), over.outcome)
        ledger.finished |= over.number >= self._most_sums
        self.stage = Stage.DONE if ledger.finished else Stage.RESTING
        self._collector.log.append(over)
        actions.append(Save())
        for node in sorted(over.present):
            if node < self._roster.nodes:
                self._announce(node, over.number, now_s, actions)

    def _answer(
        self, summing: Summing, peer: int, kind: SumKind, now_s: float, actions: list[PacedAction]
    ) -> None:
        link, is_awaited = self._links[peer], peer in summing.awaited
        if summing.request and peer in summing.unanswered:
            if not self._ask_again(peer, summing.request, actions):
                self._send_status(peer, actions)
        elif is_awaited and link.has_whole_message:
            self._announce(peer, summing.sum.number, now_s, actions, kind)
        elif kind is not SumKind.STATUS or is_awaited or link.is_part_heard:
            self._send_status(peer, actions)  # a poll gets no answer if nothing is missing

    def _ask_again(self, keeper: int, request: Message, actions: list[PacedAction]) -> bool:
        """Retransmit the request. Returns False if the keeper has acknowledged all of it."""
        link = self._links[keeper]
        if link.sent != request:  # a MODEL for an old sum has replaced it on the link
            link.send(request, actions)
        elif link.missing:
            link.retransmit(self.counts, actions)
        return bool(link.missing)

    def _announce(
        self,
        node: int,
        number: int,
        now_s: float,
        actions: list[PacedAction],
        answering: SumKind | None = None,
    ) -> None:
        """Send the MODEL with a fresh age, or only its missing pieces if the node has some."""
        ledger, link = self._ledger, self._link(node)
        step = Next.STOP if ledger.finished else Next.WAIT
        if self._summing and number == self._summing.sum.number:
            step = Next.AGAIN
        counted = node in self._counted and (number == ledger.ended or ledger.finished)
        age_s = self._schedule.age_s(number, now_s)
        spreads, batch = ledger.spreads(self._roster), ledger.batch_for(self._roster, node)
        news = Announcement(step, counted, ledger.committee, age_s, ledger.model, spreads, batch)
        body = news.pack()
        sent = link.sent
        if sent and sent[:2] == (SumKind.MODEL, number) and sent.body[:4] == body[:4]:
            if answering is SumKind.STATUS and link.is_part_sent:
                link.retransmit(self.counts, actions)
                return
            self.counts.repeats += link.piece_count
        link.send(Message(SumKind.MODEL, number, body), actions)

    def _note_if_late(self, node: int, message: Message) -> None:
        last = self._collector.log[-1] if self._collector.log else None
        if last and message[:2] == (SumKind.CONTRIBUTION, last.number) and node not in last.members:
            (last.late if has_rows(message.body) else last.without_rows).add(node)

    def _send_status(self, peer: int, actions: list[PacedAction]) -> None:
        self._links[peer].send_status(self._collector.round_number, nan, actions)

    def _may_answer(self, peer: int, now_s: float) -> bool:
        """Rate-limits answers to each peer, since pieces come in bursts and can be replayed."""
        if now_s < self._answered_s.get(peer, -inf) + self._rules.repeat_s / 2:
            return False
        self._answered_s[peer] = now_s
        return True

    def _link(self, peer: int) -> Link:
        if peer not in self._links:
            self._links[peer] = self._collector.link_to(peer)
        return self._links[peer]

    def _set_timer(self) -> None:
        self.wake_s = inf
        if summing := self._summing:
            self.wake_s = min(summing.stage_end_s, self._retry_at_s if summing.request else inf)
