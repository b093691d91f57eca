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
    spreads: bytes
    frozen: Frozen | None  # stored rows give the same words again, so only a stream's are saved
    promise: Promise | None


class Contributor(SumParty[NodeRecord]):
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
        self._frozen_at = NO_MODEL
        record = NodeRecord(
            sum_number=0,
            ended=0,
            finished=False,
            committee=roster.first_committee,
            model=bytes(8 * roster.dimension),
            spreads=bytes(roster.spreads_bytes),
            frozen=None if roster.memory is None else self._frozen,
            promise=Promise() if wiring.number in roster.pool else None,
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
        return self._frozen.has_rows

    def restore(self, checkpoint: NodeRecord) -> None:
        super().restore(checkpoint)
        self._frozen = self.record.frozen or Frozen(b"")
        self.enter(self.record.sum_number)
        self.state[:] = self._as_state(self.model)

    def enter(self, sum_number: int) -> None:
        self.round_number = self.record.sum_number = sum_number

    def adopt(self, announcement: Announcement) -> None:
        self.record.committee, self.record.model = announcement.committee, announcement.model
        self.record.spreads = announcement.spreads
        self.state[:] = self._as_state(self.model)

    def contribution(self, actions: list[PacedAction]) -> Message:
        """The same sum, committee and rows give the same bytes."""
        roster, record, (own, keys, _) = self.roster, self.record, self.wiring
        number, batch = record.sum_number, roster.batch_of(record.sum_number)
        frozen, digest = self._frozen, self.digest_of(record.model)
        if (frozen.batch, self._frozen_at) != (batch, digest):
            self._frozen_at = digest
            self._take_rows(batch, actions)
            actions += [Save()] if record.frozen else []
        if not frozen.has_rows:
            return Message(SumKind.CONTRIBUTION, number, b"")
        keepers = roster.members(record.committee)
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
        frozen.batch, frozen.has_rows = batch, False
        if moments is not None and not np.isnan(moments).any():
            frozen.has_rows = True
            frozen.words = self.roster.words.encode(moments)
            data = self.source.digest(actions) if self.roster.takes_newton_steps else frozen.words
            frozen.salt = salt_of(wiring.keys[wiring.number], batch, data)
            actions += Work(Task.LEARN, 1), Work(Task.HASH, len(data))
