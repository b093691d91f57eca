"""The conventional algorithm's exchange, which hides nothing."""

from collections.abc import Sequence

import numpy as np

from pdsgd_core.actions import Action
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.edge import Edge
from pdsgd_core.errors import PeerError
from pdsgd_core.exchange.base import Exchange, Retransmission
from pdsgd_core.wire import STATE, Codec, Message


class PlainExchange(Exchange):
    """Each node broadcasts its state in the clear, and weights its differences from the others."""

    retransmission = Retransmission({STATE: (STATE,)}, answers={})

    def __init__(self, algorithm: Algorithm, edges: Sequence[Edge], codec: Codec) -> None:
        super().__init__(algorithm, edges, codec)
        self._gaps: dict[int, Floats] = {}

    def begin(self, round_number: int, state: Floats, actions: list[Action]) -> None:
        self._round, self._state = round_number, state
        self._gaps.clear()
        self.awaited = {(STATE, peer) for peer in self.edges}
        self._send(STATE, state.astype(">f8").tobytes(), tuple(self.edges), 0, actions)
        if self.tap:
            self.tap.note("states_sent", round_number, state)

    def accept(self, message: Message, actions: list[Action]) -> None:
        heard = np.frombuffer(message.body, ">f8")
        gap = heard - self._state
        if not np.isfinite(gap).all():
            raise PeerError("a state is not finite")
        self._gaps[message.sender] = gap
        if self.tap:
            self.tap.note("states_heard", self._round, heard, message.sender)

    def conclude(self, actions: list[Action]) -> None:
        for peer in sorted(self._gaps):
            self.owed += float(self.edges[peer].weight) * self._gaps.pop(peer)
            self.terms[peer] += 1

    def owed_scale(self, round_number: int) -> float:
        return self._algorithm.weight_step**2
