"""What a node keeps from sum to sum, and the contribution that it makes of its rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdsgd_core.actions import Work
from pdsgd_core.arrays import Floats
from pdsgd_core.pacing import PacedAction, Save
from pdsgd_core.sums.keeper import Promise
from pdsgd_core.sums.masks import NO_MODEL, SALT_BYTES, salt_of, stream
from pdsgd_core.sums.messages import (
    MODEL_ID_BYTES,
    Announcement,
    Contribution,
    SumKind,
    unpack_model,
)
from pdsgd_core.sums.moments import Source
from pdsgd_core.sums.party import SumParty, Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import Message
from pdsgd_core.workload import Task


@dataclass
class Frozen:
    """An encoded batch of rows. The node resends the same words until that batch is over."""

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
    spreads: bytes
    frozen: Frozen | None  # saved only if rows keep coming; stored rows are encoded again
    promise: Promise | None
    batch: int | None = None  # as the collector last named it, if rows keep coming


class Contributor(SumParty[NodeRecord]):
    def __init__(
        self,
        roster: Roster,
        wiring: Wiring,
        source: Source,
        state: Floats,
        as_state: Callable[[Floats], Floats] = np.copy,
    ) -> None:
        """`state` is updated in place to `as_state(model)`. The model is in the data's units."""
        self._frozen = Frozen(bytes(roster.words.size_bytes))
        self._frozen_at = NO_MODEL
        self.was_counted = False  # in the sum that it last heard of
        record = NodeRecord(
            sum_number=0,
            ended=0,
            finished=False,
            committee=roster.first_committee,
            model=bytes(8 * roster.dimension),
            spreads=bytes(roster.spreads_bytes),
            frozen=None if roster.memory is None else self._frozen,
            promise=Promise() if wiring.number in roster.pool else None,
            batch=None if roster.memory is None else 0,
        )
        super().__init__(roster, wiring, record)
        self.source, self.state, self._as_state = source, state, as_state

    @property
    def model(self) -> Floats:
        return unpack_model(self.record.model)

    @property
    def spreads(self) -> Floats:
        return np.frombuffer(self.record.spreads, ">f4").astype(np.float64)

    @property
    def has_rows(self) -> bool:
        """Whether it has given rows to the latest batch that it knows of."""
        return self._frozen.has_rows and self._frozen.batch == self._batch

    @property
    def _batch(self) -> int:
        return 1 if self.record.batch is None else self.record.batch

    def restore(self, checkpoint: NodeRecord) -> None:
        super().restore(checkpoint)
        self._frozen = self.record.frozen or Frozen(b"")
        self.enter(self.record.sum_number)
        self.state[:] = self._as_state(self.model)

    def enter(self, sum_number: int) -> None:
        self.round_number = self.record.sum_number = sum_number

    def adopt(self, announcement: Announcement) -> None:
        self.record.committee, self.record.model = announcement.committee, announcement.model
        self.was_counted = announcement.counted
        self.record.spreads, self.record.batch = announcement.spreads, announcement.batch
        self.state[:] = self._as_state(self.model)

    def doubt_batch(self) -> None:
        """Forget a batch that may be over, since rows sent to it would be lost."""
        if self.record.batch and not self.has_rows:
            self.record.batch = 0

    def contribution(self, actions: list[PacedAction]) -> Message:
        """The same sum, committee and rows give the same bytes."""
        roster, record, (own, keys, _) = self.roster, self.record, self.wiring
        number, frozen = record.sum_number, self._frozen
        digest = self.digest_of(record.model, self._batch)
        if self._is_time_for_rows(digest):
            self._take_rows(digest, actions)
        head = record.committee, digest[:MODEL_ID_BYTES]
        if not self.has_rows:
            return Message(SumKind.CONTRIBUTION, number, Contribution(*head).pack())
        keepers = roster.members(record.committee)
        context = own, number, record.committee, digest, frozen.salt, len(frozen.words)
        masked = int.from_bytes(frozen.words, "little")
        masked += sum(stream(keys[keeper], *context) for keeper in keepers)
        actions.append(Work(Task.STREAM, len(keepers)))
        body = Contribution(*head, frozen.salt, roster.words.to_bytes(masked)).pack()
        return Message(SumKind.CONTRIBUTION, number, body)

    def _is_time_for_rows(self, digest: bytes) -> bool:
        if self.roster.memory is None:
            return not self.has_rows or digest != self._frozen_at
        return self._batch > 0 and not self.has_rows

    def _take_rows(self, digest: bytes, actions: list[PacedAction]) -> None:
        roster, frozen, (own, keys, _) = self.roster, self._frozen, self.wiring
        taken = self.source.take(self.model, actions)
        if taken is None or np.isnan(taken.moments).any():
            frozen.has_rows = False
            return
        frozen.batch, frozen.has_rows, self._frozen_at = self._batch, True, digest
        frozen.words = roster.words.encode(taken.moments, roster.weight_of(taken.rows))
        data = self.source.digest() if roster.takes_newton_steps else frozen.words
        frozen.salt = salt_of(keys[own], frozen.batch, data)
        actions += Work(Task.LEARN, 1), Work(Task.HASH, len(data))
        actions += [Save()] if self.record.frozen else []
