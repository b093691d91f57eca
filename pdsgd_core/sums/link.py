"""One end of the link between the collector and another party.

It seals, fragments and reassembles. Each way, only the latest message counts. A STATUS says
which of its pieces have arrived, so that only the others are retransmitted.

    version u8 | kind + 128 u8 | sender u16 | message id u16 | index u8 | count u8 | bytes
"""

import math
import struct
from collections import Counter
from typing import NamedTuple

from pdsgd_core.actions import Publish, Work
from pdsgd_core.errors import PeerError
from pdsgd_core.pacing import Counts, PacedAction
from pdsgd_core.sums.messages import SumKind
from pdsgd_core.sums.seal import HEADER, OVERHEAD_BYTES, VERSION, Message, Seal
from pdsgd_core.wire import ForgeryError
from pdsgd_core.workload import Task

MOST_PIECES = 128
_PIECE = struct.Struct(">BBH2sBB")
PIECE_HEADER_BYTES = _PIECE.size
_IS_PIECE = 0x80
_PROBES_A_PIECE = 3  # retries of one piece before the next. The last, and shortest, goes first
_STATUS = struct.Struct(">2sf")
LEAST_PACKET_BYTES = OVERHEAD_BYTES + _STATUS.size + MOST_PIECES // 8  # a STATUS is never cut


class Heard(NamedTuple):
    """The result of receiving one packet."""

    message: Message | None  # None: a gap, with pieces missing that will not come unasked
    repeated: bool = False
    age_s: float = math.nan  # of the sum, if a STATUS gives it


def sender_of(payload: bytes) -> int:
    """The sender in the header, which is not yet authenticated."""
    return int.from_bytes(payload[2:4])


def peek(payload: bytes) -> tuple[SumKind, int, int]:
    """The kind, sender and sum that a header claims. A piece names no sum, and gives 0."""
    if len(payload) > HEADER.size:
        version, code, sender, sum_number = HEADER.unpack_from(payload)
        if version == VERSION and (kind := code & ~_IS_PIECE) in set(SumKind):
            return SumKind(kind), sender, 0 if code & _IS_PIECE else sum_number
    raise PeerError("the message has no header")


def piece_sizes(body_bytes: int, packet_bytes: int) -> list[int]:
    """The size of each packet of a message."""
    if (size := OVERHEAD_BYTES + body_bytes) <= packet_bytes:
        return [size]
    most = packet_bytes - _PIECE.size
    return [_PIECE.size + min(most, size - start) for start in range(0, size, most)]


def body_within(packets: int, packet_bytes: int) -> int:
    """The longest body that fits in this many packets."""
    return packets * (packet_bytes - _PIECE.size * (packets > 1)) - OVERHEAD_BYTES


class Link:
    def __init__(
        self,
        own: int,
        peer: int,
        seal: Seal,
        packet_bytes: int,
        ignored: Counter[str],
    ) -> None:
        """`packet_bytes`: the most that this end may send at once."""
        self.sent: Message | None = None
        self.missing: list[int] = []  # its pieces that are not known to have arrived
        self.first_heard_s = math.nan  # of the latest message's pieces, if `hear` is told the time
        self._own, self._peer, self._seal = own, peer, seal
        self._packet_bytes = packet_bytes
        self._ignored = ignored
        self._sent_id = self._heard_id = bytes(2)
        self._pieces: list[bytes] = []
        self._has_status, self._probes = False, 0
        self._held: dict[int, bytes] = {}
        self._joined: Message | None = None

    @property
    def piece_count(self) -> int:
        return len(self._pieces)

    @property
    def has_whole_message(self) -> bool:
        return self._joined is not None

    @property
    def is_part_sent(self) -> bool:
        return 0 < len(self.missing) < len(self._pieces)

    @property
    def is_part_heard(self) -> bool:
        return bool(self._held) and not self._joined

    def send(self, message: Message, actions: list[PacedAction]) -> None:
        sealed = self._close(message, actions)
        self.sent, self._sent_id = message, _id_of(sealed)
        self._has_status, self._probes = False, 0
        self._pieces = [sealed]
        if len(sealed) > self._packet_bytes:
            most = self._packet_bytes - _PIECE.size
            starts = range(0, len(sealed), most)
            head = VERSION, message.kind | _IS_PIECE, self._own, self._sent_id
            self._pieces = [
                _PIECE.pack(*head, index, len(starts)) + sealed[start : start + most]
                for index, start in enumerate(starts)
            ]
        self.missing = list(range(len(self._pieces)))
        actions += (self._publish(message.kind, piece) for piece in self._pieces)

    def retransmit(self, counts: Counts, actions: list[PacedAction]) -> None:
        """Resend the missing pieces, or just one as a probe until a STATUS has come."""
        assert self.sent
        chosen = self.missing
        if not self._has_status:
            chosen = [chosen[-1 - self._probes // _PROBES_A_PIECE % len(chosen)]]
            self._probes += 1
        counts.repeats += len(chosen)
        actions += (self._publish(self.sent.kind, self._pieces[index]) for index in chosen)

    def send_status(self, sum_number: int, age_s: float, actions: list[PacedAction]) -> None:
        held = sum(1 << index for index in self._held)
        body = _STATUS.pack(self._heard_id, age_s) + held.to_bytes((held.bit_length() + 7) // 8)
        status = Message(SumKind.STATUS, sum_number, body)
        actions.append(self._publish(status.kind, self._close(status, actions)))

    def drop_pieces(self) -> None:
        """Discard the pieces of an incomplete message."""
        if not self._joined:
            self._held = {}

    def hear(
        self, payload: bytes, actions: list[PacedAction], now_s: float = math.nan
    ) -> Heard | None:
        """Bytes from the network never raise. They are used, or counted in `ignored` by reason."""
        try:
            if len(payload) > _PIECE.size and payload[0] == VERSION and payload[1] & _IS_PIECE:
                return self._hear_piece(payload, now_s, actions)
            message = self._open(payload, actions)
            if message.kind is SumKind.STATUS:
                return self._hear_status(message)
            repeated = message == self._joined
            self._heard_id, self._held, self._joined = _id_of(payload), {0: payload}, message
            self.first_heard_s = now_s
            self._ignored.update(["repeated"] * repeated)
            return Heard(message, repeated)
        except PeerError as error:
            self._ignored["forged" if isinstance(error, ForgeryError) else "malformed"] += 1
            return None

    def _hear_piece(self, piece: bytes, now_s: float, actions: list[PacedAction]) -> Heard | None:
        *_, message_id, index, count = _PIECE.unpack_from(piece)
        part = piece[_PIECE.size :]
        if not index < count <= MOST_PIECES:
            raise PeerError(f"there is no piece {index} of {count}")
        if message_id == self._heard_id and self._held.get(index) == part:
            self._ignored["repeated"] += 1
            return Heard(self._joined, repeated=True)
        if message_id != self._heard_id or self._joined:
            self._heard_id, self._held, self._joined = message_id, {}, None
        if not self._held:
            self.first_heard_s = now_s
        self._held[index] = part
        if missing := [each for each in range(count) if each not in self._held]:
            return Heard(None) if missing[-1] < index else None
        held, self._held = self._held, {}  # if they do not fit together, all are asked for again
        self._joined = self._open(b"".join(held[each] for each in range(count)), actions)
        self._held = held
        return Heard(self._joined)

    def _hear_status(self, message: Message) -> Heard:
        if len(message.body) < _STATUS.size:
            raise PeerError("a status is too short")
        message_id, age_s = _STATUS.unpack_from(message.body)
        if math.isinf(age_s):
            raise PeerError("a status gives an infinite time")
        held = int.from_bytes(message.body[_STATUS.size :]) if message_id == self._sent_id else 0
        self.missing = [index for index in range(len(self._pieces)) if not held >> index & 1]
        self._has_status = True
        return Heard(message, age_s=age_s)

    def _close(self, message: Message, actions: list[PacedAction]) -> bytes:
        actions.append(Work(Task.SEAL, HEADER.size + len(message.body)))
        return self._seal.close(self._own, message)

    def _open(self, sealed: bytes, actions: list[PacedAction]) -> Message:
        actions.append(Work(Task.SEAL, len(sealed)))
        return self._seal.open(self._peer, sealed)

    def _publish(self, kind: SumKind, packet: bytes) -> Publish:
        return Publish(kind, packet, (self._peer,), None)


def _id_of(sealed: bytes) -> bytes:
    """A message's id is the start of its tag."""
    return sealed[HEADER.size : HEADER.size + 2]
