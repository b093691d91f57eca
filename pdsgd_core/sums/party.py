"""What nodes, keepers and the collector have in common."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pdsgd_core.edge import Edge
from pdsgd_core.pacing import Rules
from pdsgd_core.sums.link import Link
from pdsgd_core.sums.masks import NO_MODEL, model_digest
from pdsgd_core.sums.roster import BATCH_BYTES, Roster
from pdsgd_core.sums.seal import Seal

Record = TypeVar("Record")

# A sum's deadline is shared equally by collecting, asking the keepers, both of those again with a
# spare, and handing out the model.
WINDOWS = 5


class Wiring(NamedTuple):
    """One party's number, link keys and packet limits."""

    number: int
    keys: Mapping[int, bytes]  # by party. The one under its own number is not shared
    packet_bytes: Mapping[int, int]  # by party, the most that may be sent to it at once


class SumParty(Generic[Record]):
    """`record` is all that survives a crash."""

    edges: Sequence[Edge] = ()

    def __init__(self, roster: Roster, wiring: Wiring, record: Record) -> None:
        self.roster, self.wiring, self.record = roster, wiring, record
        self.state = np.zeros(roster.dimension)
        self.round_number = 0
        self.ignored: Counter[str] = Counter()

    @property
    def peers(self) -> Collection[int]:
        return self.wiring.packet_bytes.keys()

    def checkpoint(self) -> Record:
        return deepcopy(self.record)

    def restore(self, checkpoint: Record) -> None:
        self.record = deepcopy(checkpoint)

    def abandon_round(self) -> None:
        """Nothing to drop: a sum's messages live in the timers, which a restart replaces."""

    def link_to(self, peer: int) -> Link:
        own, keys, packet_bytes = self.wiring
        seal = Seal(keys[peer], encrypts=bool(self.roster.pool))
        return Link(own, peer, seal, packet_bytes[peer], self.ignored)

    def digest_of(self, model: bytes, batch: int) -> bytes:
        """The digest that streams are bound to: of the batch, or of the model in a Newton step."""
        if self.roster.memory is not None:
            return batch.to_bytes(BATCH_BYTES) + NO_MODEL[BATCH_BYTES:]
        return model_digest(model) if self.roster.takes_newton_steps else NO_MODEL


def window_s(rules: Rules) -> float:
    return (rules.deadline_s - rules.stagger_s) / WINDOWS
