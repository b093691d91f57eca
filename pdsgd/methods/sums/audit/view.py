"""What an adversary can read of the packets, with the keys that it holds."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from pdsgd_core.errors import PeerError
from pdsgd_core.sums.link import Link
from pdsgd_core.sums.masks import NO_MODEL, model_digest
from pdsgd_core.sums.messages import (
    MODEL_ID_BYTES,
    Announcement,
    Contribution,
    Reply,
    Request,
    SumKind,
    has_rows,
    request_id,
)
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import HEADER, OVERHEAD_BYTES, Message, Seal

Keys = Mapping[int, Mapping[int, bytes]]  # by the party that holds them, and then by its peer


class Packet(NamedTuple):
    sender: int
    receiver: int
    kind: SumKind
    payload: bytes


class Version(NamedTuple):
    """A node has other moments for each batch of rows and, under log loss, for each model."""

    batch: int
    model_id: bytes


def version_of(roster: Roster, digest: bytes) -> Version:
    return Version(roster.batch_in(digest), digest[:MODEL_ID_BYTES])


@dataclass
class View:
    """Sums are given by number, and requests by sum and id."""

    roster: Roster
    keys: Keys
    contributions: list[tuple[int, int, Contribution]] = field(default_factory=list)  # sum, node
    requests: dict[tuple[int, bytes], Request] = field(default_factory=dict)
    replies: dict[tuple[int, bytes], dict[int, bytes]] = field(default_factory=dict)  # by keeper
    digests: dict[bytes, bytes] = field(default_factory=dict)  # by model id

    def key(self, one: int, other: int) -> bytes | None:
        if one in self.keys:
            return self.keys[one][other]
        return self.keys[other][one] if other in self.keys else None

    def digest(self, given: Contribution) -> bytes:
        return self.digests.get(given.model_id, given.model_id + NO_MODEL[MODEL_ID_BYTES:])

    def note_model(self, model: bytes) -> None:
        digest = model_digest(model)
        self.digests[digest[:MODEL_ID_BYTES]] = digest

    def note(self, sender: int, message: Message) -> None:
        """Raises PeerError for a body that makes no sense."""
        kind, number, body = message
        if kind is SumKind.CONTRIBUTION and has_rows(body):
            self.contributions.append((number, sender, Contribution.unpack(body, self.roster)))
        elif kind is SumKind.REQUEST:
            self.requests[number, request_id(body)] = Request.unpack(body, self.roster)
        elif kind is SumKind.REPLY:
            reply = Reply.unpack(body, self.roster)
            self.replies.setdefault((number, reply.request_id), {})[sender] = reply.streams
        elif kind is SumKind.MODEL:
            self.note_model(Announcement.unpack(body, self.roster).model)


def read(roster: Roster, packets: Iterable[Packet], keys: Keys) -> View:
    view, links = View(roster, keys), dict[tuple[int, int, SumKind], Link]()
    view.note_model(bytes(8 * roster.dimension))
    for sender, receiver, kind, payload in packets:
        if kind is SumKind.STATUS:
            continue
        if not (link := links.get((sender, receiver, kind))):
            key = view.key(sender, receiver)
            seal = Seal(key, encrypts=bool(roster.pool)) if key else _NoKey(b"", encrypts=False)
            link = links[sender, receiver, kind] = Link(receiver, sender, seal, 0, Counter())
        if (heard := link.hear(payload, [])) and heard.message:
            with suppress(PeerError):
                view.note(sender, heard.message)
    return view


class _NoKey(Seal):
    """Takes a body as it stands."""

    def open(self, sender: int, sealed: bytes) -> Message:
        _, kind, _, sum_number = HEADER.unpack_from(sealed)
        return Message(SumKind(kind), sum_number, sealed[OVERHEAD_BYTES:])
