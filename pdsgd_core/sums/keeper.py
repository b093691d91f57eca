"""A keeper removes its masks from a sum, for one set of nodes only."""

import hashlib
from dataclasses import dataclass
from math import inf, nan

from pdsgd_core.actions import Work
from pdsgd_core.errors import PeerError
from pdsgd_core.pacing import Counts, PacedAction, Rules, Save, Stage
from pdsgd_core.sums.masks import NO_MODEL, stream
from pdsgd_core.sums.messages import Next, Refusal, Reply, Request, SumKind, pack_set, request_id
from pdsgd_core.sums.party import SumParty, Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import Message
from pdsgd_core.workload import Task


@dataclass
class Promise:
    """The latest request answered. A second set for the same rows would leak the difference."""

    sum_number: int = 0
    set_digest: bytes = bytes(32)  # of the nodes and their salts
    model_digest: bytes = NO_MODEL


def answer(
    roster: Roster,
    wiring: Wiring,
    promise: Promise,
    most_sums: int,
    asked: Message,
    actions: list[PacedAction],
) -> Message:
    """Updates the promise, and has it saved first. Raises PeerError for a malformed request."""
    request, number = Request.unpack(asked.body, roster), asked.sum_number
    set_digest = hashlib.sha256(pack_set(request.salts, roster)).digest()
    actions.append(Work(Task.HASH, 2 * len(asked.body)))
    wanted = Promise(number, set_digest, request.model_digest)
    if refusal := _refusal(roster, wiring.number, promise, wanted, request, most_sums):
        return Message(SumKind.REFUSAL, number, request_id(asked.body) + bytes([refusal]))
    if promise != wanted:
        vars(promise).update(vars(wanted))
        actions.append(Save())
    context, size = (number, request.committee, request.model_digest), roster.words.size_bytes
    total = sum(
        stream(wiring.keys[node], node, *context, salt, size)
        for node, salt in request.salts.items()
    )
    actions.append(Work(Task.STREAM, len(request.salts)))
    reply = Reply(request_id(asked.body), roster.words.to_bytes(total))
    return Message(SumKind.REPLY, number, reply.pack())


def _refusal(
    roster: Roster, keeper: int, promise: Promise, wanted: Promise, request: Request, most_sums: int
) -> Refusal | None:
    is_member = roster.is_committee(request.committee) and keeper in roster.members(
        request.committee
    )
    is_known = roster.vacant.isdisjoint(request.salts)
    if not (is_member and is_known and 0 < wanted.sum_number <= most_sums):
        return Refusal.NOT_ALLOWED
    if len(request.salts) < roster.min_group:
        return Refusal.SMALL_SET
    batch, promised = roster.batch_in(wanted.model_digest), roster.batch_in(promise.model_digest)
    if wanted.sum_number < promise.sum_number or batch < promised:
        return Refusal.OLD_SUM
    if promise.sum_number and batch == promised and wanted.set_digest != promise.set_digest:
        return Refusal.OTHER_SET
    if wanted.sum_number == promise.sum_number and wanted.model_digest != promise.model_digest:
        return Refusal.OTHER_MODEL
    return None


class WiredKeeper(SumParty[Promise]):
    """A keeper that has no readings, and only answers requests."""

    def __init__(self, roster: Roster, wiring: Wiring) -> None:
        super().__init__(roster, wiring, Promise())

    def switch_on(
        self,
        index: int,
        rounds: int,
        rules: Rules,
        now_s: float,
        fresh: bool,
        start_s: float | None = None,
    ) -> "WiredKeeperTimers":
        return WiredKeeperTimers(self, rounds)


class WiredKeeperTimers:
    def __init__(self, keeper: WiredKeeper, most_sums: int) -> None:
        self.stage, self.began_s, self.wake_s = Stage.RESTING, 0.0, inf
        self.counts = Counts()
        self._keeper, self._most_sums = keeper, most_sums
        self._link = keeper.link_to(keeper.roster.collector)

    def next_round(self) -> int:
        return self._keeper.round_number

    def tick(self, now_s: float) -> list[PacedAction]:
        return []

    def set_online(self, online: bool, now_s: float) -> None:
        """The collector does the retransmitting."""

    def receive(self, payload: bytes, now_s: float) -> list[PacedAction]:
        keeper, link, actions = self._keeper, self._link, list[PacedAction]()
        heard = link.hear(payload, actions)
        if heard and not heard.message:
            link.send_status(keeper.round_number, nan, actions)
        elif heard and heard.message and heard.message.kind is SumKind.REQUEST:
            keeper.round_number = heard.message.sum_number
            parts = keeper.roster, keeper.wiring, keeper.record, self._most_sums
            try:
                link.send(answer(*parts, heard.message, actions), actions)
            except PeerError:
                keeper.ignored["malformed"] += 1
        elif heard and heard.message and _ends_the_job(heard.message):
            self.stage = Stage.DONE
        return actions


def _ends_the_job(message: Message) -> bool:
    return message.kind is SumKind.MODEL and message.body[:1] == bytes([Next.STOP])
