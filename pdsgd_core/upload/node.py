"""A node that uploads its rows in parts, and keeps each until the server has acknowledged it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pdsgd_core.actions import Work
from pdsgd_core.arrays import Floats
from pdsgd_core.pacing import PacedAction, Rules, Stage
from pdsgd_core.sums.contributor import NodeRecord
from pdsgd_core.sums.messages import Announcement, SumKind
from pdsgd_core.sums.moments import Source
from pdsgd_core.sums.node import NodeTimers, SumNode
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import Message
from pdsgd_core.upload.link import PartLink
from pdsgd_core.upload.packing import Packing, Part
from pdsgd_core.workload import Task

_AFTER_A_PART = 2.0  # in units of `repeat_s`: one round trip


@dataclass
class UploadRecord(NodeRecord):
    delivered: int = 0  # rows


@dataclass(frozen=True)
class Outbox:
    rows: Callable[[], Floats]  # all that the node has read so far
    packing: Packing
    part_rows: int


class UploadNode(SumNode):
    record: UploadRecord

    def __init__(
        self,
        roster: Roster,
        wiring: Wiring,
        source: Source,
        state: Floats,
        as_state: Callable[[Floats], Floats],
        outbox: Outbox,
    ) -> None:
        super().__init__(roster, wiring, source, state, as_state)
        self.record = UploadRecord(**vars(replace(self.record, frozen=None)))
        self._outbox = outbox
        self._sent = 0  # rows, including those in flight

    def link_to(self, peer: int) -> PartLink:
        return PartLink(self, peer)

    @property
    def rows_read(self) -> int:
        return len(self._outbox.rows())

    @property
    def has_rows(self) -> bool:
        return self.record.delivered < self.rows_read

    @property
    def has_more_parts(self) -> bool:
        return self._sent < self.rows_read

    def timers(self, rounds: int, rules: Rules, now_s: float, start_s: float | None) -> NodeTimers:
        return UploadTimers(self, rounds, rules, now_s, start_s)

    def restore(self, checkpoint: NodeRecord) -> None:
        super().restore(checkpoint)
        self._sent = self.record.delivered

    def note_delivered(self) -> None:
        self.record.delivered = self._sent

    def adopt(self, announcement: Announcement) -> None:
        """The model acknowledges the last part."""
        super().adopt(announcement)
        if announcement.counted:
            self.note_delivered()

    def contribution(self, actions: list[PacedAction]) -> Message:
        if self.roster.memory is not None and self.roster.loss == "linear":
            self.source.take(self.model, [])  # for its own model; not priced, as a server can do it
        first, outbox = self.record.delivered, self._outbox
        rows = outbox.rows()[first : first + outbox.part_rows]
        self._sent = first + len(rows)
        actions.append(Work(Task.PACK, len(rows)))
        body = outbox.packing.pack(Part(first, rows, self.has_more_parts))
        return Message(SumKind.CONTRIBUTION, self.record.sum_number, body)


class UploadTimers(NodeTimers):
    _node: UploadNode

    def receive(self, payload: bytes, now_s: float) -> list[PacedAction]:
        actions, link = super().receive(payload, now_s), self._link
        is_acknowledged = self.stage is Stage.IN_ROUND and link.sent and not link.missing
        if is_acknowledged and self._node.has_more_parts:
            self._node.note_delivered()
            self._contribute(now_s, actions)
        return actions

    def _begin(self, now_s: float, actions: list[PacedAction]) -> None:
        """Only the answer to a last part has to wait for the other nodes."""
        super()._begin(now_s, actions)
        if self._node.has_more_parts:
            self._retry_after(_AFTER_A_PART, now_s)

    def _contribute(self, since_s: float, actions: list[PacedAction]) -> None:
        super()._contribute(since_s, actions)
        self._retry_after(_AFTER_A_PART, since_s)
