"""A node with readings, which may also be a keeper, as a state machine without I/O.

If nothing is lost, it sends one message in each sum and gets one back. It listens only in between.
"""

from math import inf, isnan, nan

from pdsgd_core.actions import Updated
from pdsgd_core.errors import PeerError
from pdsgd_core.pacing import Counts, Held, Listen, PacedAction, Rules, Save, Stage
from pdsgd_core.sums.contributor import Contributor
from pdsgd_core.sums.keeper import answer
from pdsgd_core.sums.messages import Announcement, Next, SumKind
from pdsgd_core.sums.party import window_s
from pdsgd_core.sums.schedule import corrected_start_s, period_s
from pdsgd_core.sums.seal import Message

# In units of `repeat_s`, which is what one stage takes if nothing is lost.
_AFTER_CONTRIBUTING = 4.0  # three stages, and one for clock skew
_AFTER_REPLYING = 2.0
_BETWEEN_POLLS = 2.0


class SumNode(Contributor):
    def switch_on(
        self,
        index: int,
        rounds: int,
        rules: Rules,
        now_s: float,
        fresh: bool,
        start_s: float | None = None,
    ) -> "NodeTimers":
        if fresh and start_s is None and not rules.wait_s:
            start_s = now_s
        return self.timers(rounds, rules, now_s, start_s)

    def timers(
        self, rounds: int, rules: Rules, now_s: float, start_s: float | None
    ) -> "NodeTimers":
        return NodeTimers(self, rounds, rules, now_s, start_s)


class NodeTimers:
    def __init__(
        self, node: SumNode, most_sums: int, rules: Rules, now_s: float, start_s: float | None
    ) -> None:
        """`start_s`: of the next sum. A node that does not know it asks the collector."""
        self.stage, self.began_s, self.counts = Stage.RESTING, now_s, Counts()
        self._node, self._most_sums, self._rules = node, most_sums, rules
        self._link = node.link_to(node.roster.collector)
        self._start_s = start_s  # of the next sum while it rests, and otherwise of this one
        self._is_listening = True
        self._retry_at_s = self._end_s = inf
        self._retried_s = -inf
        self.wake_s = now_s

    def next_round(self) -> int:
        due = self._start_s is not None and self.wake_s >= self._entry_s()
        return self._node.round_number + (due and not self._is_over())

    def tick(self, now_s: float) -> list[PacedAction]:
        actions: list[PacedAction] = []
        if now_s < self.wake_s:
            return actions
        if self.stage is not Stage.IN_ROUND:
            if self._is_over() or self.wake_s < self._entry_s():
                self._rest(actions)
            else:
                self._begin(now_s, actions)
        elif now_s >= self._end_s and self._rules.wait_s and not self._node.record.ended:
            self._begin(now_s, actions)  # the collector may not have been switched on yet
        elif now_s >= self._end_s:
            self.counts.skipped_rounds += 1
            actions.append(Held(self._node.round_number))
            self._end_sum(actions)
        else:
            self._retransmit(now_s, actions)
        return actions

    def receive(self, payload: bytes, now_s: float) -> list[PacedAction]:
        node, actions = self._node, list[PacedAction]()
        if self.stage is not Stage.IN_ROUND:
            node.ignored["late"] += 1
        elif heard := self._link.hear(payload, actions, now_s):
            message = heard.message
            try:
                if not message:
                    self._retry_soon(now_s)
                elif message.kind is SumKind.STATUS:
                    self._link.drop_pieces()  # stale, or the collector would have sent the rest
                    if self._link.missing:
                        self._retry_soon(now_s)
                elif message.sum_number < node.round_number:
                    node.ignored["late"] += 1
                elif message.kind is SumKind.MODEL:
                    self._hear_model(message, now_s, actions)
                elif not heard.repeated:
                    self._hear_request(message, now_s, actions)
            except PeerError:
                node.ignored["malformed"] += 1
        return actions

    def set_online(self, online: bool, now_s: float) -> None:
        if online and self.stage is Stage.IN_ROUND:
            self._retry_at_s = now_s
            self.wake_s = min(now_s, self._end_s)

    def _is_over(self) -> bool:
        record = self._node.record
        has_tried = record.ended if self._start_s is None else record.sum_number
        return record.finished or has_tried >= self._most_sums

    def _entry_s(self) -> float:
        if self._start_s is None:
            return -inf
        return self._start_s + self._rules.slot_s(self._node.wiring.number)

    def _begin(self, now_s: float, actions: list[PacedAction]) -> None:
        node, rules, start_s = self._node, self._rules, self._start_s
        self.stage = Stage.IN_ROUND
        self._link = node.link_to(node.roster.collector)
        if start_s is not None or not node.round_number:
            node.enter(node.round_number + 1)
        self.began_s = now_s if start_s is None else max(start_s, now_s - rules.stagger_s)
        self._end_s = self.began_s + rules.deadline_s
        self._listen(True, actions)
        node.source.catch_up(node.round_number, node.model)
        is_on_time = start_s is not None and now_s < start_s + rules.stagger_s + window_s(rules)
        if not is_on_time or node.record.ended < node.round_number - 1:
            node.doubt_batch()
        if node.record.ended < node.round_number:
            self._contribute(self.began_s + rules.stagger_s, actions)
        else:
            self._link.send_status(node.round_number, nan, actions)
            self._retry_after(_BETWEEN_POLLS, now_s)

    def _contribute(self, since_s: float, actions: list[PacedAction]) -> None:
        self._link.send(self._node.contribution(actions), actions)
        self._retry_after(_AFTER_CONTRIBUTING, since_s)

    def _retransmit(self, now_s: float, actions: list[PacedAction]) -> None:
        link, self._retried_s = self._link, now_s
        if link.missing and not link.is_part_heard:
            link.retransmit(self.counts, actions)
            self._retry_after(1.0, now_s)
        else:
            age_s = nan if self._start_s is None else now_s - self._start_s
            link.send_status(self._node.round_number, age_s, actions)
            self._retry_after(1.0 if link.is_part_heard else _BETWEEN_POLLS, now_s)

    def _retry_after(self, stages: float, since_s: float) -> None:
        slot_s = self._rules.repeat_slot_s(self._node.wiring.number) / 4
        self._retry_at_s = since_s + stages * self._rules.repeat_s + slot_s
        self.wake_s = min(self._retry_at_s, self._end_s)

    def _retry_soon(self, now_s: float) -> None:
        """Retry as soon as the rate limit allows, so that replayed packets cause no flood."""
        soonest_s = max(now_s, self._retried_s + self._rules.repeat_s / 2)
        self._retry_at_s = min(self._retry_at_s, soonest_s)
        self.wake_s = min(self._retry_at_s, self._end_s)

    def _hear_request(self, message: Message, now_s: float, actions: list[PacedAction]) -> None:
        node, promise = self._node, self._node.record.promise
        if message.kind is not SumKind.REQUEST or not promise:
            raise PeerError("the message is not for a party of this kind")
        reply = answer(node.roster, node.wiring, promise, self._most_sums, message, actions)
        self._link.send(reply, actions)
        self._retry_after(_AFTER_REPLYING, now_s)

    def _hear_model(self, message: Message, now_s: float, actions: list[PacedAction]) -> None:
        node, record = self._node, self._node.record
        news = Announcement.unpack(message.body, node.roster)
        if news.next is Next.AGAIN:
            held = record.committee, record.model, record.batch
            differs = (news.committee, news.model, news.batch) != held
            sent = self._link.sent if self._link.missing else None
            is_under_way = sent and sent.kind is SumKind.CONTRIBUTION and not differs
            if not is_under_way and message.sum_number == record.sum_number > record.ended:
                node.adopt(news)
                self._contribute(now_s, actions)
            return
        self._set_clock(news.age_s, is_lost=message.sum_number > record.sum_number)
        took_part = news.counted or not node.has_rows or record.ended == message.sum_number
        node.adopt(news)
        if isnan(news.age_s):  # so it can only guess when the next sum starts
            node.doubt_batch()
        node.enter(message.sum_number)
        record.ended, record.finished = message.sum_number, news.next is Next.STOP
        actions += Save(), Updated(message.sum_number, complete=took_part)
        self._end_sum(actions)

    def _set_clock(self, age_s: float, is_lost: bool) -> None:
        """The collector reseals a MODEL until a piece arrives, so its age is as of that piece."""
        if isnan(age_s):
            return
        told_s = self._link.first_heard_s - age_s
        if self._start_s is None or is_lost or age_s < -window_s(self._rules):
            self._start_s = told_s
        else:
            self._start_s = corrected_start_s(self._start_s, told_s, self._rules)

    def _end_sum(self, actions: list[PacedAction]) -> None:
        start_s = self.began_s if self._start_s is None else self._start_s
        self._start_s = start_s + period_s(self._rules)
        self._rest(actions)

    def _rest(self, actions: list[PacedAction]) -> None:
        self.stage = Stage.DONE if self._is_over() else Stage.RESTING
        self.wake_s = inf if self.stage is Stage.DONE else self._entry_s()
        self._listen(False, actions)

    def _listen(self, on: bool, actions: list[PacedAction]) -> None:
        if on != self._is_listening:
            self._is_listening = on
            actions.append(Listen(on))
