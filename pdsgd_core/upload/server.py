"""The server, which acknowledges each part, fits when all are in, and sends the model back.

Late rows are never refused: they go into the next fit.
"""

from pdsgd_core.pacing import PacedAction, Rules
from pdsgd_core.sums.collector import Collector, CollectorTimers
from pdsgd_core.sums.link import Heard
from pdsgd_core.sums.messages import SumKind
from pdsgd_core.sums.party import Wiring
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import Message
from pdsgd_core.sums.summing import Summing, Turn
from pdsgd_core.upload.archive import Archive
from pdsgd_core.upload.link import PartLink
from pdsgd_core.upload.packing import Packing


class Server(Collector):
    def __init__(self, roster: Roster, wiring: Wiring, packing: Packing) -> None:
        super().__init__(roster, wiring)
        self.packing, self.archive = packing, Archive(roster)

    def link_to(self, peer: int) -> PartLink:
        return PartLink(self, peer)

    def switch_on(
        self,
        index: int,
        rounds: int,
        rules: Rules,
        now_s: float,
        fresh: bool,
        start_s: float | None = None,
    ) -> CollectorTimers:
        return ServerTimers(self, rounds, rules, now_s, fresh)

    def begin_sum(self, rules: Rules, number: int, began_s: float, needs_all: bool) -> Summing:
        return Gathering(self, rules, number, began_s)


class ServerTimers(CollectorTimers):
    _collector: Server

    def _hear(self, peer: int, heard: Heard, now_s: float, actions: list[PacedAction]) -> None:
        server, message = self._collector, heard.message
        if message and message.kind is SumKind.CONTRIBUTION and not heard.repeated:
            server.archive.add(peer, part := server.packing.unpack(message.body))
            if part.has_more:
                self._answered_s.pop(peer, None)  # the next part waits for this answer
        super()._hear(peer, heard, now_s, actions)

    def _answer(
        self, summing: Summing, peer: int, kind: SumKind, now_s: float, actions: list[PacedAction]
    ) -> None:
        if kind is not SumKind.STATUS or peer in summing.awaited:
            self._send_status(peer, actions)


class Gathering(Summing):
    """One round of uploads. It goes on while any node is still sending, up to the deadline."""

    def __init__(self, server: Server, rules: Rules, number: int, began_s: float) -> None:
        super().__init__(server, rules, number, began_s, needs_all=False)
        self._server, self._latest_end_s = server, self._end_s

    def take(self, peer: int, message: Message) -> bool:
        """Returns whether it was the node's last part, which the model acknowledges."""
        self.sum.present.add(peer)
        if message.kind is not SumKind.CONTRIBUTION or peer not in self.awaited:
            return False
        if self._server.packing.unpack(message.body).has_more:
            return False
        self.awaited.discard(peer)
        self.sum.members.add(peer)
        return True

    def advance(self, now_s: float) -> Turn | None:
        if self.awaited and now_s < self.stage_end_s and not self.sum.outcome:
            return None
        archive = self._server.archive
        archive.renew(self._ledger)
        self.sum.fit = archive.fit
        still_sending = self.awaited & (self.sum.present | self.sum.in_part)
        is_whole = bool(self.sum.members) and not still_sending
        self._ledger.finished = is_whole and self._roster.memory is None
        return self._end("opened" if archive.fit else "too_few")
