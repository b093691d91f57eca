"""The settled exchange: the paper's request and reply, made safe against loss by running totals."""

from collections.abc import Iterable, Sequence

import numpy as np

from pdsgd_core import kernels
from pdsgd_core.actions import Action
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats, Integers
from pdsgd_core.checkpoint import Checkpoint
from pdsgd_core.cipher import Cipher
from pdsgd_core.edge import Edge
from pdsgd_core.errors import PeerError, SlotOverflowError
from pdsgd_core.exchange.base import Retransmission
from pdsgd_core.exchange.paper import PaperExchange
from pdsgd_core.randomness import Draws
from pdsgd_core.wire import REPLY, REQUEST, TOTAL, Codec, Kind, Message

_BIG_ENDIAN_I64 = np.dtype(">i8")


class SettledExchange(PaperExchange):
    """One end of each edge leads: it asks, applies the term, and sends its running total.

    The follower applies minus the difference from the last total that it saw. So a lost,
    repeated or late message can delay a term, but never lose or double one.
    """

    # A node that has sent no reply asks for a total with a total of its own.
    retransmission = Retransmission(
        {REQUEST: (), REPLY: (REQUEST,), TOTAL: (REPLY, TOTAL)}, answers={REPLY: TOTAL}
    )
    keeps_totals = True

    def __init__(
        self,
        algorithm: Algorithm,
        edges: Sequence[Edge],
        codec: Codec,
        cipher: Cipher,
        draws: Draws,
    ) -> None:
        super().__init__(algorithm, edges, codec, cipher, draws)
        self.led: dict[int, Integers] = {peer: np.zeros_like(self._levels) for peer in self.edges}
        self.followed = {peer: np.zeros_like(self._levels) for peer in self.edges}

    def _expect(self, phase: int) -> tuple[tuple[Kind, int], ...]:
        leaders = (edge.peer for edge in self.edges.values() if edge.answers[phase])
        return (*super()._expect(phase), *((TOTAL, peer) for peer in leaders))

    def accept(self, message: Message, actions: list[Action]) -> None:
        if message.kind is not TOTAL:
            super().accept(message, actions)
            return
        total = np.frombuffer(message.body, _BIG_ENDIAN_I64).astype(np.int64)
        if not kernels.catch_up(total, self.followed[message.sender], self.owed):
            raise PeerError("a running total is past its limit")
        if self.tap:
            self.tap.note("totals_heard", message.round_number, total, message.sender)
        if message.round_number >= self._round:  # the leader has moved on: expect no more of it
            self.awaited.discard((TOTAL, message.sender))
            self.awaited.discard((REQUEST, message.sender))

    def save(self, checkpoint: Checkpoint) -> None:
        for peer in self.edges:
            checkpoint.led[peer] = self.led[peer].tolist()
            checkpoint.followed[peer] = self.followed[peer].tolist()
            checkpoint.followed_round[peer] = self.newest_round.get((TOTAL, peer), 0)

    def restore(self, checkpoint: Checkpoint) -> None:
        if checkpoint.round_number and checkpoint.led.keys() != self.edges.keys():
            raise ValueError("the checkpoint lacks an edge's totals")
        for peer in checkpoint.led:
            self.led[peer][:] = checkpoint.led[peer]
            self.followed[peer][:] = checkpoint.followed[peer]
            self.newest_round[TOTAL, peer] = checkpoint.followed_round[peer]

    def restate(self, round_number: int, peers: Iterable[int], actions: list[Action]) -> None:
        self._round = round_number
        self._follow_up(list(peers), actions)

    def _follow_up(self, asked: Sequence[int], actions: list[Action]) -> None:
        for peer in asked:  # also those who did not reply: an earlier total may be lost
            self._send(TOTAL, self.total_body(peer), (peer,), None, actions)

    def total_body(self, peer: int) -> bytes:
        """It changes only with a term that this node leads, or with its update."""
        return self.led[peer].astype(_BIG_ENDIAN_I64).tobytes()

    def owed_scale(self, round_number: int) -> float:
        return self._algorithm.delta * 2.0**-kernels.TOTAL_FRACTION_BITS

    def _apply(self, edge: Edge, values: Floats) -> None:
        algorithm = self._algorithm
        # The follower knows its own dither, so ours must span a whole edge weight.
        noise_width = float(edge.weight * edge.greatest_weight * algorithm.dither)
        scale = algorithm.attenuation(self._round) * algorithm.weight_step**2
        scale *= 2.0**kernels.TOTAL_FRACTION_BITS
        noise, total = self._noise[self._rows[edge.peer]], self.led[edge.peer]
        if not kernels.settle(values, edge.weight, noise_width, noise, scale, total, self.owed):
            raise SlotOverflowError("the running total of one of its edges overflowed 64 bits")
