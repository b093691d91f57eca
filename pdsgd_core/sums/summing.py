"""One sum at the collector: collecting, asking the keepers, calling a spare and opening.

Once a keeper has been asked about some rows, their set of nodes is fixed for good.
"""

from collections.abc import Set
from dataclasses import dataclass, field
from enum import Enum, auto

from pdsgd_core.errors import PeerError
from pdsgd_core.pacing import Rules
from pdsgd_core.sums.ledger import Ledger, Outcome
from pdsgd_core.sums.messages import (
    MODEL_ID_BYTES,
    Contribution,
    Refusal,
    Reply,
    Request,
    SumKind,
    pack_set,
    request_id,
    unpack_set,
)
from pdsgd_core.sums.party import SumParty, window_s
from pdsgd_core.sums.seal import Message
from pdsgd_core.sums.solver import Fit, is_plausible


@dataclass
class Sum:
    """The progress and outcome of one sum."""

    number: int
    outcome: Outcome | None = None
    members: set[int] = field(default_factory=set)  # whose contributions it holds or opened
    present: set[int] = field(default_factory=set)  # heard from before it ended
    in_part: set[int] = field(default_factory=set)  # an unauthenticated piece has arrived
    without_rows: set[int] = field(default_factory=set)
    late: set[int] = field(default_factory=set)
    silent_keepers: list[int] = field(default_factory=list)
    refused_by: int | None = None
    fit: Fit | None = None
    rows: int | None = None  # its weight in rows, if rows keep coming


class Turn(Enum):
    """What the collector must now tell the others."""

    ASK_KEEPERS = auto()
    COLLECT_AGAIN = auto()
    END = auto()


class Summing:
    def __init__(
        self,
        collector: SumParty[Ledger],
        rules: Rules,
        number: int,
        began_s: float,
        needs_all: bool,
    ) -> None:
        """`needs_all`: it fixes no set while any node is unheard."""
        self._needs_all = needs_all
        self.sum, roster, ledger = Sum(number), collector.roster, collector.record
        self._roster, self._ledger, self._window_s = roster, ledger, window_s(rules)
        self._end_s = began_s + rules.deadline_s - self._window_s
        self.stage_end_s = self._latest_end_s = began_s
        self._digest = collector.digest_of(ledger.model, ledger.batch)
        self._fixed = unpack_set(ledger.fixed_set, roster) if ledger.fixed_set else {}
        self._collect(self._fixed.keys() or roster.seated, began_s + rules.stagger_s)

    @property
    def unanswered(self) -> list[int]:
        """The keepers whose replies it waits for."""
        return [k for k in self._keepers if k not in self._streams] if self.request else []

    def take(self, peer: int, message: Message) -> bool:
        """Returns whether the message was used. Raises PeerError if it is malformed."""
        self.sum.present.add(peer)
        if message.kind is SumKind.CONTRIBUTION:
            return self._take_contribution(peer, message.body)
        return message.kind is not SumKind.STATUS and self._take_answer(peer, message)

    def wait_for(self, peer: int, now_s: float) -> None:
        """Extend the stage, by one window at most, while an awaited party is still sending."""
        if peer in self.awaited or peer in self.unanswered:
            until_s = max(self.stage_end_s, now_s + self._window_s / 2)
            self.stage_end_s = min(until_s, self._latest_end_s)

    def advance(self, now_s: float) -> Turn | None:
        is_overdue = now_s >= self.stage_end_s
        if self.sum.outcome:
            return Turn.END
        if not self.request:
            is_complete = not self.awaited and all(map(self._may_be_there, self._keepers))
            return self._ask_keepers(now_s) if is_complete or is_overdue else None
        if not (silent := self.unanswered):
            return self._open()
        return self._replace_keepers(silent, now_s) if is_overdue else None

    def abandon(self) -> None:
        """End the sum, because its nodes have begun a later one."""
        unheard: Outcome = "set_incomplete" if self._fixed else "too_few"
        self._end("keepers_silent" if self.request else unheard)

    def _start_stage(self, since_s: float) -> None:
        self.stage_end_s = min(since_s + self._window_s, self._end_s)
        self._latest_end_s = min(since_s + 2 * self._window_s, self._end_s)

    def _collect(self, awaited: Set[int], since_s: float) -> None:
        self.awaited = set(awaited)
        self.request: Message | None = None
        self._start_stage(since_s)
        self._keepers = self._roster.members(self._ledger.committee)
        self._contributions: dict[int, Contribution] = {}
        self._streams: dict[int, int] = {}

    def _take_contribution(self, node: int, body: bytes) -> bool:
        if node >= self._roster.nodes:
            raise PeerError("a wired keeper has no rows")
        if node in self._contributions or node in self.sum.without_rows:
            return False
        given = Contribution.unpack(body, self._roster)
        if given[:2] != (self._ledger.committee, self._digest[:MODEL_ID_BYTES]):
            return False
        if not given.words:
            self.sum.without_rows.add(node)
        elif self.request:
            self.sum.late.add(node)
            return False
        else:
            self._contributions[node] = given
        self.awaited.discard(node)
        return True

    def _take_answer(self, keeper: int, message: Message) -> bool:
        if not self.request or keeper not in self.unanswered:
            return False
        if not message.body.startswith(request_id(self.request.body)):
            return False
        if message.kind is SumKind.REFUSAL:  # calling a spare instead would defeat the refusal
            is_stranger = message.body[-1] == Refusal.NOT_ALLOWED
            self.sum.outcome, self.sum.refused_by = (
                "other_roster" if is_stranger else "refused",
                keeper,
            )
        elif message.kind is SumKind.REPLY:
            streams = Reply.unpack(message.body, self._roster).streams
            self._streams[keeper] = int.from_bytes(streams, "little")
        return True

    def _ask_keepers(self, now_s: float) -> Turn:
        roster, ledger = self._roster, self._ledger
        salts = {node: given.salt for node, given in self._contributions.items()}
        self.sum.members = set(salts)
        if fixed := self._fixed:
            self.sum.late |= salts.keys() - fixed.keys()
            if not fixed.items() <= salts.items():
                has_keepers = sum(map(self._may_be_there, roster.pool)) >= roster.committee_size
                return self._end("set_incomplete" if has_keepers else "keepers_silent")
            salts, self.sum.members = fixed, set(fixed)
        elif len(salts) < roster.min_group or (self._needs_all and self.awaited):
            return self._end("too_few")
        if absent := [keeper for keeper in self._keepers if not self._may_be_there(keeper)]:
            return self._replace_keepers(absent, now_s)
        self._fixed, ledger.fixed_set, self.awaited = salts, pack_set(salts, roster), set()
        if not self._keepers:
            return self._open()
        request = Request(ledger.committee, self._digest, salts)
        self.request = Message(SumKind.REQUEST, self.sum.number, request.pack(roster))
        self._start_stage(now_s)
        return Turn.ASK_KEEPERS

    def _replace_keepers(self, silent: list[int], now_s: float) -> Turn:
        """Swap in spares. A committee never shrinks, so that any two overlap."""
        roster = self._roster
        self.sum.silent_keepers += silent
        able = [
            keeper
            for keeper in roster.pool
            if keeper not in self.sum.silent_keepers and self._may_be_there(keeper)
        ]
        if len(able) < roster.committee_size:
            return self._end("keepers_silent")
        able.sort(key=lambda keeper: keeper not in self._keepers)
        self._ledger.committee = roster.committee_of(able[: roster.committee_size])
        if now_s >= self._end_s:  # the next sum will have the spare
            return self._end("keepers_silent")
        self._collect(self._fixed.keys() or self._contributions.keys(), now_s)
        return Turn.COLLECT_AGAIN

    def _open(self) -> Turn:
        roster, given = self._roster, [self._contributions[node] for node in self._fixed]
        total = sum(int.from_bytes(each.words, "little") for each in given)
        total -= sum(self._streams.values())
        decoded = roster.words.decode_mean(roster.words.to_bytes(total), len(given))
        if decoded is None or decoded[1] <= 0:
            return self._end("implausible")
        weighted, weight = decoded
        if not is_plausible(roster, weighted / weight, weight):
            return self._end("implausible")
        self.sum.fit = self._ledger.learn(roster, weighted / weight, len(given), weight)
        if roster.memory is not None:
            self.sum.rows = round(weight * len(given) * 2**roster.weight_bits)
        return self._end("opened")

    def _end(self, outcome: Outcome) -> Turn:
        self.sum.outcome = outcome
        return Turn.END

    def _may_be_there(self, keeper: int) -> bool:
        """A wired keeper says nothing until it is asked."""
        return keeper in self.sum.present or keeper > self._roster.collector
