"""A scenario's link delays and drops, applied to whole messages on a real broker."""

from collections.abc import Callable
from enum import IntEnum

from firmware_sim.device.spec import LinkSpec
from firmware_sim.network.loss import LinkChances
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.wire import Kind


class Injector:
    def __init__(self, reactor: Reactor, link: LinkSpec, seed: int, node: int) -> None:
        self.longest_delay_s = link.delay_s + link.jitter_s
        self._reactor = reactor
        self._chances = LinkChances(link, seed, node)

    def carry(self, up: bool, kind: IntEnum, arrive: Callable[[], None]) -> str | None:
        """Calls `arrive`, now or later, or else gives the reason why the message is lost."""
        chances = self._chances
        if up and kind == Kind.REPLY and chances.loses_reply():
            return "reply_fault"
        if reason := chances.loses_packet(up):
            return reason
        if delay_s := chances.delay_s():
            self._reactor.after(delay_s, lambda: self._reactor.jobs.append(arrive))
        else:
            arrive()
        return None
