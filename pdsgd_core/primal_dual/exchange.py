"""The settled exchange as the primal-dual update uses it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdsgd_core.actions import Action
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.checkpoint import Checkpoint, DualRecord
from pdsgd_core.cipher import Cipher
from pdsgd_core.edge import Edge
from pdsgd_core.exchange.settled import SettledExchange
from pdsgd_core.primal_dual.constants import PrimalDual
from pdsgd_core.primal_dual.standing import Standing
from pdsgd_core.randomness import Draws
from pdsgd_core.tap import Tap
from pdsgd_core.wire import REPLY, TOTAL, Codec, Message


class AnchoredExchange(SettledExchange):
    """Keeps y and the centre c of the local problem.

    y is never accumulated. It is worked out from the totals and shares of the edges that count,
    so withdrawing an edge, or taking it back, is one flag, and Σ y cannot drift.

    Each term leaves an *anchor*, x + degree · term, and c is the anchors' mean: x + s if nothing
    is lost. An edge that misses a round keeps its anchor. Without that, a node that hears little
    would run off to its own optimum between terms, and heavy loss would make y diverge.

    A reply ends with its sender's total, so a lost TOTAL is made good by the next exchange.
    """

    def __init__(
        self,
        algorithm: Algorithm,
        edges: Sequence[Edge],
        codec: Codec,
        cipher: Cipher,
        draws: Draws,
        state: Floats,
        constants: PrimalDual,
    ) -> None:
        super().__init__(algorithm, edges, codec, cipher, draws)
        self._state = state
        self._moved: set[int] = set()  # peers whose anchors changed since the last update
        self.anchors = {peer: state.copy() for peer in self.edges}
        self.standings = {peer: Standing(constants.gone_after_rounds) for peer in self.edges}
        self.has_shown_a_share = False  # by withdrawing it, which its neighbours can see
        self._shares = {edge.peer: np.array(edge.shares) for edge in edges}
        self._dual_scale = constants.dual_step * constants.penalty * self.owed_scale(1)

    def dual(self) -> Floats:
        """y, from all that has arrived so far."""
        steps, offset = np.zeros_like(self.owed), np.zeros_like(self.owed)
        for peer, standing in self.standings.items():
            if not standing.gone:
                steps += self.led[peer] - self.followed[peer]
                for bit, share in enumerate(self._shares[peer]):
                    if not standing.news >> bit & 1:
                        offset += share
        return offset + self._dual_scale * steps

    def review(self, round_number: int) -> Floats:
        """Decide which edges count in this update. Returns c."""
        centre = np.zeros_like(self.owed)
        for peer, standing in self.standings.items():
            standing.review()
            if standing.gone:
                self.anchors[peer][:] = self._state
            centre += self.anchors[peer]
        if self.tap:
            self._show_edges(self.tap, round_number)
        self._moved.clear()
        self.note_shown_shares()
        return centre / len(self.edges)

    def note_shown_shares(self) -> None:
        for peer, standing in self.standings.items():
            if self.edges[peer].shares and (standing.gone or standing.news):
                self.has_shown_a_share = True

    def save(self, checkpoint: Checkpoint) -> None:
        super().save(checkpoint)
        checkpoint.dual = DualRecord(
            self.dual().tolist(),
            {peer: anchor.tolist() for peer, anchor in self.anchors.items()},
            {peer: replace(standing) for peer, standing in self.standings.items()},
        )

    def restore(self, checkpoint: Checkpoint) -> None:
        super().restore(checkpoint)
        if checkpoint.round_number and not checkpoint.dual:
            raise ValueError("the checkpoint lacks its anchors")
        for peer, anchor in self.anchors.items():
            if dual := checkpoint.dual:
                anchor[:] = np.reshape(dual.anchors[peer], anchor.shape)
                self.standings[peer] = replace(dual.standings[peer])
            else:
                anchor[:] = checkpoint.state

    def hear(self, message: Message) -> Message | None:
        self.standings[message.sender].silent = 0
        if message.kind is not REPLY:
            return None
        return message._replace(kind=TOTAL, body=message.body[self._algorithm.vector_bytes :])

    def accept(self, message: Message, actions: list[Action]) -> None:
        if message.kind is not TOTAL:
            vector = message.body[: self._algorithm.vector_bytes]
            super().accept(message._replace(body=vector), actions)
            return
        super().accept(message._replace(body=message.body[:-1]), actions)
        self.standings[message.sender].news = message.body[-1]
        if self.owed.any():
            self._anchor(message.sender)

    def total_body(self, peer: int) -> bytes:
        relays = enumerate(self.edges[peer].relays)
        news = sum(self.standings[partner].gone << bit for bit, partner in relays)
        return super().total_body(peer) + bytes([news])

    def _reply_body(self, peer: int, vector: bytes) -> bytes:
        return vector + self.total_body(peer)

    def _apply(self, edge: Edge, values: Floats) -> None:
        super()._apply(edge, values)
        self._anchor(edge.peer)

    def _anchor(self, peer: int) -> None:
        """`owed` holds this one term, and nothing between terms."""
        self.anchors[peer][:] = self._state + len(self.edges) * self.owed_scale(1) * self.owed
        self.owed[:] = 0.0
        self.standings[peer].note_term()
        self._moved.add(peer)

    def _show_edges(self, tap: Tap, round_number: int) -> None:
        for peer, standing in self.standings.items():
            if standing.gone or peer in self._moved:
                tap.note("terms", round_number, self.anchors[peer] - self._state, peer)
            for place in range(len(self.edges[peer].shares)):
                if standing.gone or standing.news >> place & 1:
                    tap.note_withdrawal(peer, place)
