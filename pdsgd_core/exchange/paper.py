"""The paper's exchange: an encrypted request, and a reply that is weighted under encryption."""

from collections.abc import Sequence

import numpy as np

from pdsgd_core import kernels
from pdsgd_core.actions import Action, Work
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.cipher import Cipher
from pdsgd_core.edge import Edge
from pdsgd_core.errors import PeerError, SlotOverflowError
from pdsgd_core.exchange.base import Exchange, Retransmission
from pdsgd_core.randomness import Draws, Purpose
from pdsgd_core.wire import REPLY, REQUEST, Codec, Kind, Message
from pdsgd_core.workload import Task

_ENCRYPTING, _REPLYING = Work(Task.ENCRYPT, 1), Work(Task.REPLY, 1)


class PaperExchange(Exchange):
    """Both ends of each edge ask, and each applies the reply that it gets."""

    retransmission = Retransmission({REQUEST: (), REPLY: (REQUEST,)}, answers={REQUEST: REPLY})

    def __init__(
        self,
        algorithm: Algorithm,
        edges: Sequence[Edge],
        codec: Codec,
        cipher: Cipher,
        draws: Draws,
    ) -> None:
        super().__init__(algorithm, edges, codec)
        self._cipher = cipher
        self._draws = draws
        self._rows = {peer: row for row, peer in enumerate(self.edges)}
        self._levels = np.zeros(algorithm.dimension, dtype=np.int64)
        self._level_limit = 2.0 ** (algorithm.state_bits - 1)
        phases = range(len(edges[0].asks))
        self._asked_in = [tuple(e.peer for e in edges if e.asks[phase]) for phase in phases]
        self._awaited_in = [self._expect(phase) for phase in phases]
        self._unopened: tuple[int, ...] = ()  # those asked, until their replies are decrypted
        self._replies: dict[int, bytes] = {}

    def _expect(self, phase: int) -> tuple[tuple[Kind, int], ...]:
        askers = (edge.peer for edge in self.edges.values() if edge.answers[phase])
        return (
            *((REQUEST, peer) for peer in askers),
            *((REPLY, peer) for peer in self._asked_in[phase]),
        )

    def begin(self, round_number: int, state: Floats, actions: list[Action]) -> None:
        self._round = round_number
        self._quantise(state)
        if self.tap:
            self.tap.note("levels", round_number, self._levels)
        self._noise = self._draws.uniforms(
            Purpose.DITHER, round_number, len(self.edges) * state.size
        ).reshape(-1, state.size)
        phase = (round_number - 1) % len(self._asked_in)
        self.awaited = set(self._awaited_in[phase])
        self._replies.clear()
        self._unopened = self._asked_in[phase]
        if self._unopened:
            request = self._cipher.encrypt((-self._levels).tolist())
            actions.append(_ENCRYPTING)
            if self._algorithm.paillier:
                self._send(REQUEST, request, self._unopened, phase, actions)
            else:  # only the link key hides it, and each neighbour has another
                for peer in self._unopened:
                    self._send(REQUEST, request, (peer,), None, actions)

    def accept(self, message: Message, actions: list[Action]) -> None:
        peer = message.sender
        if message.kind is REQUEST:
            weight = self.edges[peer].weight
            noise_width = float(weight * self._algorithm.dither)
            noise, offsets = self._noise[self._rows[peer]], self._levels.copy()
            kernels.reply_offsets(self._levels, weight, noise_width, noise, offsets)
            reply = self._cipher.reply(peer, message.body, weight, offsets.tolist())
            actions.append(_REPLYING)
            self._send(REPLY, self._reply_body(peer, reply), (peer,), None, actions)
            if self.tap:
                self.tap.note("offsets", self._round, offsets, peer)
                self.tap.note_request(self._round, message.body, peer)
        else:
            self._replies[peer] = message.body
            if len(self._replies) == len(self._unopened):
                self.conclude(actions)

    def conclude(self, actions: list[Action]) -> None:
        if not (asked := self._unopened):
            return
        self._unopened = ()
        if answered := sorted(self._replies):
            actions.append(Work(Task.DECRYPT, len(answered)))
            for peer, values in self._decrypt(answered).items():
                decrypted = np.array(values, np.float64)
                self._apply(self.edges[peer], decrypted)
                self.terms[peer] += 1
                if self.tap:
                    self.tap.note("decrypted", self._round, decrypted, peer)
        self._follow_up(asked, actions)

    def owed_scale(self, round_number: int) -> float:
        algorithm = self._algorithm
        return algorithm.attenuation(round_number) * algorithm.weight_step**2 * algorithm.delta

    def _reply_body(self, peer: int, vector: bytes) -> bytes:
        return vector

    def _apply(self, edge: Edge, values: Floats) -> None:
        self.owed += values * edge.weight

    def _follow_up(self, asked: Sequence[int], actions: list[Action]) -> None:
        """The paper's exchange has nothing more to send."""

    def _decrypt(self, peers: list[int]) -> dict[int, list[int]]:
        try:
            opened = self._cipher.decrypt([self._replies[peer] for peer in peers])
        except PeerError:  # one bad reply corrupts those merged with it, so decrypt each alone
            if len(peers) == 1:
                self.ignored["malformed"] += 1
                return {}
            return {peer: v for alone in peers for peer, v in self._decrypt([alone]).items()}
        return dict(zip(peers, opened, strict=True))

    def _quantise(self, state: Floats) -> None:
        delta = self._algorithm.delta
        draws = self._draws.uniforms(Purpose.ROUNDING, self._round, state.size)
        if not kernels.quantise(state, delta, self._level_limit, draws, self._levels):
            raise SlotOverflowError(
                f"its state reached {np.abs(state).max():.3g}, and a slot of"
                f" {self._algorithm.state_bits} bits on a grid of {delta:g} holds less than"
                f" {self._level_limit * delta:.3g}"
            )
