"""Warns a node's operator of silent neighbours."""

from collections.abc import Callable

from pdsgd.jobs.kit.bundle import Bundle
from pdsgd_core.errors import Notice
from pdsgd_core.pacing import Pacer

_NOTICEABLE_S = 5.0


class Absences:
    def __init__(self, bundle: Bundle, warn: Callable[[Notice], None]) -> None:
        self._patience_s = bundle.patience_s
        self._warn = warn
        self._ids = {each.node: each.id for each in bundle.neighbours}
        self._reported: dict[int, float | None] = {}  # when each had last been heard by then

    def report(self, pacer: Pacer, now_s: float) -> None:
        """Once for each period of silence that keeps a round waiting."""
        presence, node = pacer.presence, pacer.node
        for _, peer in node.exchange.awaited if node.in_round else ():
            limit_s, what = self._patience_s, "has gone silent"
            if (heard_s := presence.heard_s.get(peer)) is None:
                limit_s = min(limit_s, _NOTICEABLE_S)
                what = "has not been heard yet. It may not have started, or may have finished"
            known = (peer, heard_s) in self._reported.items()
            if not known and now_s - presence.silent_since_s(peer) >= limit_s:
                self._reported[peer] = heard_s
                self._warn(Notice("absent", f"Node {self._ids[peer]!r} {what}."))
