"""A link for consecutive messages, which ignores late packets of earlier ones."""

from collections import deque
from typing import Any

from pdsgd_core.pacing import PacedAction
from pdsgd_core.sums.link import Heard, Link
from pdsgd_core.sums.party import SumParty
from pdsgd_core.sums.seal import Message, Seal

_REMEMBERED = 16  # message ids, enough to outlast MQTT's own retransmissions
_ID_IN_A_PIECE, _ID_IN_A_STATUS = slice(4, 6), slice(2)


class PartLink(Link):
    def __init__(self, party: SumParty[Any], peer: int) -> None:
        own, keys, packet_bytes = party.wiring
        seal = Seal(keys[peer], encrypts=True)
        super().__init__(own, peer, seal, packet_bytes[peer], party.ignored)
        self._sent_before: deque[bytes] = deque(maxlen=_REMEMBERED)
        self._heard_before: deque[bytes] = deque(maxlen=_REMEMBERED)

    def send(self, message: Message, actions: list[PacedAction]) -> None:
        if self.sent and message != self.sent:
            self._sent_before.append(self._sent_id)
        super().send(message, actions)

    def _hear_piece(self, piece: bytes, now_s: float, actions: list[PacedAction]) -> Heard | None:
        if piece[_ID_IN_A_PIECE] in self._heard_before:
            self._ignored["late"] += 1
            return None
        if self.has_whole_message and piece[_ID_IN_A_PIECE] != self._heard_id:
            self._heard_before.append(self._heard_id)
        return super()._hear_piece(piece, now_s, actions)

    def _hear_status(self, message: Message) -> Heard:
        if message.body[_ID_IN_A_STATUS] in self._sent_before:
            return Heard(message)
        return super()._hear_status(message)
