"""The collector, as a state machine without I/O. It sees only sums, and is trusted to solve them.

Once a keeper has been asked about some rows, their set of nodes is fixed for good. Nodes do the
retransmitting, and it answers each with whatever that node lacks.
"""

from collections.abc import Set
from dataclasses import dataclass, field
from math import inf
from typing import Literal

from pdsgd_core.errors import PeerError
from pdsgd_core.pacing import Counts, PacedAction, Rules, Save, Stage
from pdsgd_core.sums.ledger import Ledger
from pdsgd_core.sums.link import Heard, Link, sender_of
from pdsgd_core.sums.messages import (
    MODEL_ID_BYTES,
    Announcement,
    Contribution,
    Next,
    Reply,
    Request,
    SumKind,
    pack_set,
    request_id,
    unpack_set,
)
from pdsgd_core.sums.party import SumParty, Wiring, window_s
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import Message
from pdsgd_core.sums.solver import Fit, is_plausible

Outcome = Literal["opened", "too_few", "set_incomplete", "keepers_silent", "refused", "implausible"]

_MOST_FAILURES = 3  # in a row, of sums for a set that is fixed


@dataclass
class Sum:
    """One sum, as far as it has got."""

    number: int
    outcome: Outcome | None = None
    members: set[int] = field(default_factory=set)  # whose contributions it holds or opened
    present: set[int] = field(default_factory=set)  # heard from in time
    in_part: set[int] = field(default_factory=set)  # some piece in their name has come
    without_rows: set[int] = field(default_factory=set)
    late: set[int] = field(default_factory=set)
    silent_keepers: list[int] = field(default_factory=list)
    fit: Fit | None = None


class Collector(SumParty[Ledger]):
    def __init__(self, roster: Roster, wiring: Wiring) -> None:
        super().__init__(
            roster, wiring, Ledger(roster.first_committee, bytes(8 * roster.dimension))
        )
        self.log: list[Sum] = []  # of those that are over, for whoever reports on the job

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
        return CollectorTimers(self, rounds, rules, now_s if fresh else None)


class CollectorTimers:
    def __init__(
        self, collector: Collector, most_sums: int, rules: Rules, origin_s: float | None
    ) -> None:
        """`origin_s`: when sum 1 began. If that is not known, it is taken from the nodes."""
        self.began_s, self.wake_s, self.counts = 0.0, inf, Counts()
        self.stage = Stage.DONE if collector.record.finished else Stage.RESTING
        self._collector, self._roster, self._ledger = collector, collector.roster, collector.record
        self._most_sums, self._rules, self._origin_s = most_sums, rules, origin_s
        self._links: dict[int, Link] = {}
        self._answered_s: dict[int, float] = {}
        self._sum: Sum | None = None
        self._awaited: set[int] = set()
        self._contributions: dict[int, Contribution] = {}
        self._request: Message | None = None
        self._streams: dict[int, int] = {}
        self._stage_end_s = self._end_s = self._retry_at_s = inf
        self._counted = set(self._ledger.counted)

    def next_round(self) -> int:
        return self._collector.round_number

    def set_online(self, online: bool, now_s: float) -> None:
        """Whoever was not answered will ask again."""

    def tick(self, now_s: float) -> list[PacedAction]:
        actions: list[PacedAction] = []
        if self._sum and now_s >= self._stage_end_s:
            if self._request:
                self._replace_keepers(self._sum, self._silent_keepers(), now_s, actions)
            else:
                self._ask_keepers(self._sum, now_s, actions)
        elif self._request and now_s >= self._retry_at_s:
            self._retry_at_s = now_s + self._rules.repeat_s
            for keeper in self._silent_keepers():
                if self._links[keeper].missing:
                    self._links[keeper].retransmit(self.counts, actions)
        self._set_timer()
        return actions

    def receive(self, payload: bytes, now_s: float) -> list[PacedAction]:
        actions: list[PacedAction] = []
        collector, peer = self._collector, sender_of(payload)
        if peer not in collector.peers:
            collector.ignored["malformed"] += 1
            return actions
        heard = self._link(peer).hear(payload, actions)
        if self._sum and self._links[peer].is_part_heard:
            self._sum.in_part.add(peer)
        if heard:
            try:
                self._hear(peer, heard, now_s, actions)
            except PeerError:
                collector.ignored["malformed"] += 1
        self._set_timer()
        return actions

    def _hear(self, peer: int, heard: Heard, now_s: float, actions: list[PacedAction]) -> None:
        if not (message := heard.message):  # pieces prove nothing until they are joined
            if self._may_answer(peer, now_s):
                self._send_status(peer, actions)
            return
        number, ledger = message.sum_number, self._ledger
        if number > max(ledger.ended, self._sum.number if self._sum else 0):
            if self._sum:  # its nodes have moved on
                self._end(self._sum, "set_incomplete", now_s, actions)
            if not ledger.finished and number <= self._most_sums and peer < self._roster.nodes:
                self._begin(number, heard.age_s or 0.0, now_s)
        if not (current := self._sum) or number != current.number:
            self._note_if_late(peer, message)
            if peer < self._roster.nodes and self._may_answer(peer, now_s):
                self._announce(peer, now_s, actions, max(number, ledger.ended))
            return
        is_first = peer not in current.present
        if not self._request:
            current.present.add(peer)
        if message.kind is SumKind.CONTRIBUTION:
            is_news = self._take_contribution(current, peer, message)
        elif message.kind is SumKind.STATUS:  # one that has no rows says so, and waits
            is_news = is_first and heard.age_s == -1 and self._roster.memory is not None
            if is_news:
                self._awaited.discard(peer)
                current.without_rows.add(peer)
        else:
            is_news = self._take_reply(current, peer, message, now_s, actions)
        if self._sum and not (self._request or self._awaited):
            self._ask_keepers(current, now_s, actions)
        if not is_news and self._sum and self._may_answer(peer, now_s):
            self._answer(current, peer, message.kind, now_s, actions)

    def _begin(self, number: int, age_s: float, now_s: float) -> None:
        rules, roster, ledger = self._rules, self._roster, self._ledger
        if self._origin_s is None:
            self._origin_s = now_s - max(0.0, age_s) - (number - 1) * self._period_s
        self._sum, self.stage, self._collector.round_number = Sum(number), Stage.IN_ROUND, number
        self.began_s = max(now_s, self._start_s(number))
        self._end_s = self.began_s + rules.deadline_s - window_s(rules)
        if ledger.batch != roster.batch_of(number):
            ledger.batch, ledger.fixed_set, ledger.failures = roster.batch_of(number), b"", 0
        self._collect(
            self._fixed_set().keys() or set(range(roster.nodes)), self.began_s + rules.stagger_s
        )

    def _collect(self, awaited: Set[int], since_s: float) -> None:
        self._awaited, self._contributions, self._request = set(awaited), {}, None
        self._stage_end_s = min(since_s + window_s(self._rules), self._end_s)

    def _take_contribution(self, current: Sum, node: int, message: Message) -> bool:
        given, ledger = Contribution.unpack(message.body, self._roster), self._ledger
        digest = self._collector.digest_of(ledger.model)
        wanted = (given.committee, given.model_id) == (ledger.committee, digest[:MODEL_ID_BYTES])
        if node >= self._roster.nodes:
            raise PeerError("a wired keeper has no rows")
        if node in self._contributions or not wanted:
            return False
        if self._request:
            current.late.add(node)
            return False
        self._contributions[node] = given
        self._awaited.discard(node)
        return True

    def _ask_keepers(self, current: Sum, now_s: float, actions: list[PacedAction]) -> None:
        roster, ledger = self._roster, self._ledger
        salts = {node: given.salt for node, given in self._contributions.items()}
        current.members = set(salts)
        if fixed := self._fixed_set():
            current.late |= salts.keys() - fixed.keys()
            if not fixed.items() <= salts.items():
                return self._end(current, "set_incomplete", now_s, actions)
            salts, current.members = fixed, set(fixed)
        if len(salts) < roster.min_group:
            return self._end(current, "too_few", now_s, actions)
        keepers = roster.members(ledger.committee)
        if absent := [keeper for keeper in keepers if not self._may_be_there(current, keeper)]:
            return self._replace_keepers(current, absent, now_s, actions)
        self._contributions = {node: self._contributions[node] for node in salts}
        ledger.fixed_set, self._streams = pack_set(salts, roster), {}
        actions.append(Save())
        if not keepers:
            return self._open(current, now_s, actions)
        request = Request(ledger.committee, self._collector.digest_of(ledger.model), salts)
        self._request = Message(SumKind.REQUEST, current.number, request.pack(roster))
        self._stage_end_s = min(now_s + window_s(self._rules), self._end_s)
        self._retry_at_s = now_s + self._rules.repeat_s
        for keeper in keepers:
            self._link(keeper).send(self._request, actions)
        return None

    def _replace_keepers(
        self, current: Sum, silent: list[int], now_s: float, actions: list[PacedAction]
    ) -> None:
        """A committee never shrinks: any two must overlap, and have as many members."""
        roster, ledger = self._roster, self._ledger
        current.silent_keepers += silent
        able = [
            keeper
            for keeper in roster.pool
            if keeper not in current.silent_keepers and self._may_be_there(current, keeper)
        ]
        if len(able) < roster.committee_size or now_s >= self._end_s:
            self._end(current, "keepers_silent", now_s, actions)
            return
        staying = roster.members(ledger.committee)
        able.sort(key=lambda keeper: keeper not in staying)
        ledger.committee = roster.committee_of(able[: roster.committee_size])
        self._collect(self._fixed_set().keys() or self._contributions.keys(), now_s)
        for node in sorted(self._awaited):
            self._announce(node, now_s, actions, current.number, Next.AGAIN)

    def _take_reply(
        self, current: Sum, keeper: int, message: Message, now_s: float, actions: list[PacedAction]
    ) -> bool:
        if not self._request or keeper not in self._silent_keepers():
            return False
        if not message.body.startswith(request_id(self._request.body)):
            return False
        if message.kind is SumKind.REFUSAL:  # calling a spare instead would defeat the refusal
            self._end(current, "refused", now_s, actions)
        elif message.kind is SumKind.REPLY:
            streams = Reply.unpack(message.body, self._roster).streams
            self._streams[keeper] = int.from_bytes(streams, "little")
            if not self._silent_keepers():
                self._open(current, now_s, actions)
        return True

    def _open(self, current: Sum, now_s: float, actions: list[PacedAction]) -> None:
        roster, given = self._roster, self._contributions.values()
        total = sum(int.from_bytes(each.words, "little") for each in given)
        total -= sum(self._streams.values())
        mean = roster.words.decode_mean(roster.words.to_bytes(total), len(given))
        if mean is not None and is_plausible(roster, mean):
            current.fit = self._ledger.learn(roster, mean, len(given))
        self._end(current, "opened" if current.fit else "implausible", now_s, actions)

    def _end(
        self, current: Sum, outcome: Outcome, now_s: float, actions: list[PacedAction]
    ) -> None:
        ledger, current.outcome, self._sum, self._request = self._ledger, outcome, None, None
        self._counted = current.members if outcome == "opened" else set()
        ledger.ended, ledger.counted = current.number, sorted(self._counted)
        ledger.failures = 0 if outcome == "opened" else ledger.failures + bool(ledger.fixed_set)
        hopeless = outcome in ("refused", "implausible") or ledger.failures >= _MOST_FAILURES
        ledger.finished |= hopeless and self._roster.memory is None
        ledger.finished |= current.number >= self._most_sums
        self.stage = Stage.DONE if ledger.finished else Stage.RESTING
        self._collector.log.append(current)
        actions.append(Save())
        for node in sorted(current.present | current.late):
            if node < self._roster.nodes:
                self._announce(node, now_s, actions, current.number)

    def _answer(
        self, current: Sum, peer: int, kind: SumKind, now_s: float, actions: list[PacedAction]
    ) -> None:
        link = self._links[peer]
        if self._request and peer in self._silent_keepers() and link.missing:
            link.retransmit(self.counts, actions)
        elif not self._request and peer in self._awaited and link.has_whole_message:
            self._announce(peer, now_s, actions, current.number, Next.AGAIN)
        elif kind is not SumKind.STATUS or peer in self._awaited or link.is_part_heard:
            self._send_status(peer, actions)  # a poll with nothing amiss gets no answer

    def _announce(
        self,
        node: int,
        now_s: float,
        actions: list[PacedAction],
        number: int,
        step: Next | None = None,
    ) -> None:
        """Unless the node has part of it already, it is sealed again, with the time of sending."""
        ledger, link = self._ledger, self._link(node)
        if step is None:
            step = Next.STOP if ledger.finished else Next.WAIT
        age_s = -1 if self._origin_s is None else now_s - self._start_s(number)
        counted = node in self._counted and step is not Next.AGAIN
        news = Announcement(step, counted, ledger.committee, age_s, ledger.model)
        sent = link.sent
        if sent and sent[:2] == (SumKind.MODEL, number) and sent.body[:4] == news.pack()[:4]:
            if link.is_part_sent:
                link.retransmit(self.counts, actions)
                return
            self.counts.repeats += link.piece_count
        link.send(Message(SumKind.MODEL, number, news.pack()), actions)

    def _note_if_late(self, node: int, message: Message) -> None:
        last = self._collector.log[-1] if self._collector.log else None
        if last and message[:2] == (SumKind.CONTRIBUTION, last.number) and node not in last.members:
            last.late.add(node)

    def _send_status(self, peer: int, actions: list[PacedAction]) -> None:
        self._links[peer].send_status(self._collector.round_number, -1, actions)

    def _may_answer(self, peer: int, now_s: float) -> bool:
        """Once for a burst of repeated pieces. Anybody can replay them, too."""
        if now_s < self._answered_s.get(peer, -inf) + self._rules.repeat_s / 2:
            return False
        self._answered_s[peer] = now_s
        return True

    def _may_be_there(self, current: Sum, keeper: int) -> bool:
        """A wired keeper says nothing until it is asked."""
        return keeper in current.present or keeper > self._roster.collector

    def _silent_keepers(self) -> list[int]:
        return [k for k in self._roster.members(self._ledger.committee) if k not in self._streams]

    def _fixed_set(self) -> dict[int, bytes]:
        packed = self._ledger.fixed_set
        return unpack_set(packed, self._roster) if packed else {}

    def _link(self, peer: int) -> Link:
        if peer not in self._links:
            self._links[peer] = self._collector.link_to(peer)
        return self._links[peer]

    @property
    def _period_s(self) -> float:
        return self._rules.period_s or self._rules.deadline_s

    def _start_s(self, number: int) -> float:
        return (self._origin_s or 0.0) + (number - 1) * self._period_s

    def _set_timer(self) -> None:
        retry_at_s = self._retry_at_s if self._request else inf
        self.wake_s = min(self._stage_end_s, retry_at_s) if self._sum else inf
