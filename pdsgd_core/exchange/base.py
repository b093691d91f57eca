"""What all exchanges share.

An exchange sees only authentic, fresh messages: the node has filtered out the rest. It sums the
consensus terms in `owed`, always in the neighbours' order or in whole numbers, so the order in
which messages arrive cannot change the result.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from pdsgd_core.actions import Action, Publish, authentication
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.checkpoint import Checkpoint
from pdsgd_core.edge import Edge
from pdsgd_core.tap import Tap
from pdsgd_core.wire import Codec, Kind, Message


class Retransmission(NamedTuple):
    """Which messages to retransmit after a loss. The pacer decides when."""

    asked_for_by: Mapping[Kind, tuple[Kind, ...]]  # by awaited kind; resend the first that was sent
    answers: Mapping[Kind, Kind]  # a repeat of the first shows that the second was lost


class Exchange(ABC):
    retransmission: ClassVar[Retransmission]
    keeps_totals: ClassVar[bool] = False  # if so, it sends them once more after the last round

    def __init__(self, algorithm: Algorithm, edges: Sequence[Edge], codec: Codec) -> None:
        self.owed = np.zeros(algorithm.dimension)
        self.awaited: set[tuple[Kind, int]] = set()
        self.edges = {edge.peer: edge for edge in edges}
        self.terms = dict.fromkeys(self.edges, 0)  # how many this end has worked out, by peer
        self.ignored: Counter[str] = Counter()  # messages of no use, by reason
        self.newest_round: dict[tuple[Kind, int], int] = {}  # of each kind from each peer
        self.tap: Tap | None = None
        self._algorithm = algorithm
        self._codec = codec
        self._round = 0

    @abstractmethod
    def begin(self, round_number: int, state: Floats, actions: list[Action]) -> None:
        """Send this round's first messages and fill `awaited`."""

    @abstractmethod
    def accept(self, message: Message, actions: list[Action]) -> None:
        """Use a message that was awaited. Raises PeerError if its body makes no sense."""

    @abstractmethod
    def conclude(self, actions: list[Action]) -> None:
        """Add whatever has arrived to `owed`."""

    @abstractmethod
    def owed_scale(self, round_number: int) -> float:
        """What turns `owed` into the state's units."""

    def save(self, checkpoint: Checkpoint) -> None:
        """Add whatever else must survive a crash."""
        return

    def restore(self, checkpoint: Checkpoint) -> None:
        """Raises KeyError or ValueError if the checkpoint is another node's."""
        return

    def restate(self, round_number: int, peers: Iterable[int], actions: list[Action]) -> None:
        """Send each peer the unchanged running total, if this exchange keeps any."""
        return

    def hear(self, message: Message) -> Message | None:
        """Note any new message, whatever its round. Returns any TOTAL piggybacked on it."""
        return None

    def _send(
        self, kind: Kind, body: bytes, to: Sequence[int], phase: int | None, actions: list[Action]
    ) -> None:
        actions += [authentication(len(body))] * len(to)
        actions.append(Publish(kind, self._codec.seal(kind, self._round, body, to), to, phase))
