"""A log of what the watched nodes hold, send and receive."""

import numpy as np

from pdsgd.methods.gossip.method import Gossip
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats, Integers
from pdsgd_core.assembly import cipher_for
from pdsgd_core.cipher import ModelledCipher

MOST_COORDINATES = 16
_SAMPLED_COORDINATES = 8


def recorded_coordinates(algorithm: Algorithm) -> int:
    """All of a short state, as the attack on curvature needs. Of a longer one, the first few."""
    return algorithm.dimension if algorithm.dimension <= MOST_COORDINATES else _SAMPLED_COORDINATES


class Transcript:
    """One node's tables, by name and, for its messages, by neighbour."""

    def __init__(self, method: Gossip, peers: set[int]) -> None:
        self._shape = method.scenario.rounds, recorded_coordinates(method.algorithm)
        self._cipher = cipher_for(method.algorithm, ModelledCipher(method.algorithm.layout))
        self._peers = {None, *peers}
        self._tables: dict[tuple[str, int | None], Floats] = {}
        self.withdrawn: set[tuple[int, int]] = set()  # shares, by go-between and place

    def table(self, name: str, peer: int | None = None) -> Floats:
        if (name, peer) not in self._tables:
            self._tables[name, peer] = np.full(self._shape, np.nan)
        return self._tables[name, peer]

    def note(
        self, name: str, round_number: int, values: Floats | Integers, peer: int | None = None
    ) -> None:
        if peer in self._peers and 0 < round_number <= self._shape[0]:
            self.table(name, peer)[round_number - 1] = values[: self._shape[1]]

    def note_request(self, round_number: int, body: bytes, peer: int) -> None:
        """The modelled cipher hides nothing, so it stands for a broken Paillier."""
        self.note("requests", round_number, np.array(self._cipher.decrypt([body])[0]), peer)

    def note_withdrawal(self, peer: int, place: int) -> None:
        self.withdrawn.add((peer, place))
