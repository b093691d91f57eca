"""A node with readings, which may also be a keeper, as a state machine without I/O.

If nothing is lost, it sends one message in each sum and gets one back. It listens only in between.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from pdsgd_core.actions import Updated, Work
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import PeerError
from pdsgd_core.pacing import Counts, Held, Listen, PacedAction, Rules, Save, Stage
from pdsgd_core.sums.keeper import Promise, answer
from pdsgd_core.sums.masks import SALT_BYTES, salt_of, stream
from pdsgd_core.sums.messages import MODEL_ID_BYTES, Announcement, Contribution, Next, SumKind
from pdsgd_core.sums.moments import Source
from pdsgd_core.sums.party import SumParty, Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import Message
from pdsgd_core.workload import Task

# In units of `repeat_s`, which is what one stage takes if nothing is lost.
_AFTER_CONTRIBUTING = 4.0  # three stages, and one for clocks that differ
_AFTER_REPLYING = 2.0
_BETWEEN_POLLS = 2.0
_CLOCK_TOLERANCE = 2.0


@dataclass
class Frozen:
    """A batch of rows as words. A sum that is tried again must get the same."""

    words: bytes  # unmasked
    salt: bytes = bytes(SALT_BYTES)
    batch: int = 0
    has_rows: bool = False


@dataclass
class NodeRecord:
    sum_number: int  # the last that it entered
    ended: int  # the last whose end it has heard of
    finished: bool
    committee: int
    model: bytes
    frozen: Frozen | None  # stored rows give the same words again, so only a stream's are saved
    promise: Promise | None


class SumNode(SumParty[NodeRecord]):
    def __init__(
        self,
        roster: Roster,
        wiring: Wiring,
        source: Source,
        state: Floats,
        as_state: Callable[[Floats], Floats] = np.copy,
    ) -> None:
        """`state` is kept at `as_state` of its model, which is in the data's units."""
        self._frozen = Frozen(bytes(roster.words.size_bytes))
        record = NodeRecord(
            sum_number=0,
            ended=0,
            finished=False,
            committee=roster.first_committee,
            model=bytes(8 * roster.dimension),
            frozen=None if roster.memory is None else self._frozen,
            promise=Promise() if wiring.number in roster.pool else None,
        )
        super().__init__(roster, wiring, record)
        self.source, self.state, self._as_state = source, state, as_state

    @property
    def model(self) -> Floats:
        return np.frombuffer(self.record.model, ">f8").astype(np.float64)

    @property
    def has_rows(self) -> bool:
        return self._frozen.has_rows

    def switch_on(
        self,
        index: int,
        rounds: int,
        rules: Rules,
        now_s: float,
        fresh: bool,
        start_s: float | None = None,
    ) -> "NodeTimers":
        return NodeTimers(
            self, rounds, rules, now_s, now_s if fresh and start_s is None else start_s
        )

    def restore(self, checkpoint: NodeRecord) -> None:
        super().restore(checkpoint)
        self._frozen = self.record.frozen or Frozen(b"")
        self.enter(self.record.sum_number)
        self.state[:] = self._as_state(self.model)

    def enter(self, sum_number: int) -> None:
        self.round_number = self.record.sum_number = sum_number

    def adopt(self, announcement: Announcement) -> None:
        self.record.committee, self.record.model = announcement.committee, announcement.model
        self.state[:] = self._as_state(self.model)

    def contribution(self, actions: list[PacedAction]) -> Message | None:
        """None if it has no rows for this sum. The same sum, committee and rows give the same."""
        roster, record, (own, keys, _) = self.roster, self.record, self.wiring
        number, batch = record.sum_number, roster.batch_of(record.sum_number)
        if (frozen := self._frozen).batch != batch or roster.takes_newton_steps:
            self._take_rows(batch, actions)
            actions += [Save()] if record.frozen else []
        if not frozen.has_rows:
            return None
        digest, keepers = self.digest_of(record.model), roster.members(record.committee)
        context = own, number, record.committee, digest, frozen.salt, len(frozen.words)
        masked = int.from_bytes(frozen.words, "little")
        masked += sum(stream(keys[keeper], *context) for keeper in keepers)
        actions.append(Work(Task.STREAM, len(keepers)))
        words = roster.words.to_bytes(masked)
        body = Contribution(record.committee, digest[:MODEL_ID_BYTES], frozen.salt, words).pack()
        return Message(SumKind.CONTRIBUTION, number, body)

    def _take_rows(self, batch: int, actions: list[PacedAction]) -> None:
        record, frozen, wiring = self.record, self._frozen, self.wiring
        moments = self.source.moments(record.sum_number, self.model, actions)
        frozen.batch, frozen.has_rows = batch, moments is not None
        if moments is not None:
            frozen.words = self.roster.words.encode(moments)
            data = self.source.digest(actions) if self.roster.takes_newton_steps else frozen.words
            frozen.salt = salt_of(wiring.keys[wiring.number], batch, data)
            actions += Work(Task.LEARN, 1), Work(Task.HASH, len(data))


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
        self._has_waited = False  # so this sum's model may be stale, and tell the time badly
        self._retry_at_s = self._end_s = inf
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
        elif heard := self._link.hear(payload, actions):
            message = heard.message
            try:
                if not message or message.kind is SumKind.STATUS:  # something is missing
                    self._retry_after(1.0, now_s, sooner=bool(not message or self._link.missing))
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
        self.stage, self._has_waited = Stage.IN_ROUND, start_s is None
        self._link = node.link_to(node.roster.collector)
        if start_s is not None:
            node.enter(node.round_number + 1)
        self.began_s = now_s if start_s is None else max(start_s, now_s - rules.stagger_s)
        self._end_s = self.began_s + rules.deadline_s
        self._listen(True, actions)
        if node.record.ended < node.round_number:
            self._contribute(self.began_s + rules.stagger_s, actions)
        else:
            self._link.send_status(node.round_number, -1, actions)
            self._retry_after(_BETWEEN_POLLS, now_s)

    def _contribute(self, since_s: float, actions: list[PacedAction]) -> None:
        if message := self._node.contribution(actions):
            self._link.send(message, actions)
        else:
            self._link.send_status(self._node.round_number, -1, actions)
        self._retry_after(_AFTER_CONTRIBUTING, since_s)

    def _retransmit(self, now_s: float, actions: list[PacedAction]) -> None:
        link, self._has_waited = self._link, True
        if link.missing and not link.is_part_heard:
            link.retransmit(self.counts, actions)
            self._retry_after(1.0, now_s)
        else:
            age_s = -1 if self._start_s is None else now_s - self._start_s
            link.send_status(self._node.round_number, age_s, actions)
            self._retry_after(1.0 if link.is_part_heard else _BETWEEN_POLLS, now_s)

    def _retry_after(self, stages: float, since_s: float, sooner: bool | None = None) -> None:
        """With `sooner` given, the timer moves only if it is true, and then only forward."""
        rules = self._rules
        at_s = since_s + stages * rules.repeat_s
        if sooner is None:
            self._retry_at_s = at_s + rules.repeat_slot_s(self._node.wiring.number) / 4
        elif sooner:
            self._retry_at_s = min(self._retry_at_s, at_s)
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
            differs = (news.committee, news.model) != (record.committee, record.model)
            if differs and message.sum_number == record.sum_number > record.ended:
                node.adopt(news)
                self._contribute(now_s, actions)
            return
        self._set_clock(news.age_s, now_s, is_lost=message.sum_number > record.sum_number)
        took_part = news.counted or not node.has_rows or record.ended == message.sum_number
        node.adopt(news)
        node.enter(message.sum_number)
        record.ended, record.finished = message.sum_number, news.next is Next.STOP
        actions += Save(), Updated(message.sum_number, complete=took_part)
        self._end_sum(actions)

    def _set_clock(self, age_s: float, now_s: float, is_lost: bool) -> None:
        """The sum began at least `age_s` ago, and little more unless messages were lost."""
        if not age_s >= 0:
            return
        latest_s = now_s - age_s
        if self._start_s is None or is_lost:
            self._start_s = latest_s
        elif not self._has_waited:
            self._start_s = max(self._start_s, latest_s - _CLOCK_TOLERANCE * self._rules.repeat_s)
        self._start_s = min(self._start_s, latest_s)

    def _end_sum(self, actions: list[PacedAction]) -> None:
        start_s = self.began_s if self._start_s is None else self._start_s
        self._start_s = start_s + (self._rules.period_s or self._rules.deadline_s)
        self._rest(actions)

    def _rest(self, actions: list[PacedAction]) -> None:
        self.stage = Stage.DONE if self._is_over() else Stage.RESTING
        self.wake_s = inf if self.stage is Stage.DONE else self._entry_s()
        self._listen(False, actions)

    def _listen(self, on: bool, actions: list[PacedAction]) -> None:
        if on != self._is_listening:
            self._is_listening = on
            actions.append(Listen(on))
