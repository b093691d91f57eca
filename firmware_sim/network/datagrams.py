"""Packets between one node and the broker: over the radio hops, and the wire behind them."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from firmware_sim.clock import Clock
from firmware_sim.device.spec import LinkSpec
from firmware_sim.network.hop import OUTAGE, Hop
from firmware_sim.network.loss import LinkChances


class Datagrams:
    """A carrier that may lose or reorder packets."""

    def __init__(self, clock: Clock, link: LinkSpec, header_bytes: int, seed: int, node: int):
        self.clock = clock
        self.epoch = 0
        self.outages = 0  # while there are any, nothing gets through
        self.routes: tuple[Sequence[Hop], Sequence[Hop]] = ((), ())  # down, and up
        self.packets = self.packets_lost = 0
        # How many packets there were of each size, without headers: down, and up.
        self.sizes: tuple[dict[int, int], ...] = defaultdict(int), defaultdict(int)
        self.chances = LinkChances(link, seed, node)
        self._header_bytes = header_bytes

    def send(
        self,
        up: bool,
        size_bytes: int,
        arrived: Callable[[], None],
        lost: Callable[[str], None],
        again: bool,
    ) -> None:
        self.packets += 1
        self.sizes[up][size_bytes] += 1
        packet = _Packet(self, up, size_bytes + self._header_bytes, arrived, lost, again)
        if self.chances.is_lossy:
            packet.loss_reason = self.chances.loses_packet(up)
        if not packet.hops:
            self.clock.after(0.0, lambda: packet.crossed("no_route"))
        elif up:
            packet.hops[0].send(packet)
        else:
            self.clock.after(self.chances.delay_s(), packet.leave_gateway)

    def reset(self) -> None:
        self.epoch += 1


class _Packet:
    __slots__ = (
        *("_arrived", "_carrier", "_epoch", "_hops_done", "_lost", "_up"),
        *("again", "hops", "loss_reason", "size_bytes"),
    )

    def __init__(
        self,
        carrier: Datagrams,
        up: bool,
        size_bytes: int,
        arrived: Callable[[], None],
        lost: Callable[[str], None],
        again: bool,
    ) -> None:
        self.size_bytes = size_bytes
        self.again = again
        self.hops = carrier.routes[up]
        self.loss_reason: str | None = None
        self._carrier = carrier
        self._epoch = carrier.epoch
        self._up = up
        self._arrived = arrived
        self._lost = lost
        self._hops_done = 0

    def stale(self) -> bool:
        return self._epoch != self._carrier.epoch

    def loss_on(self, hop: Hop) -> str | None:
        """The link's configured losses happen on the hop next to the node."""
        loss_reason = OUTAGE if self._carrier.outages else self.loss_reason
        return loss_reason if loss_reason and hop is self.hops[0 if self._up else -1] else None

    def leave_gateway(self) -> None:
        self.hops[0].forward(self)

    def crossed(self, failure: str | None) -> None:
        carrier = self._carrier
        if self._epoch != carrier.epoch:
            return
        if failure:
            carrier.packets_lost += 1
            self._lost(failure)
        elif self._hops_done + 1 < len(self.hops):
            self._hops_done += 1
            self.hops[self._hops_done].forward(self)
        elif self._up:
            carrier.clock.after(carrier.chances.delay_s(), self._reach_broker)
        else:
            self._arrived()

    def _reach_broker(self) -> None:
        if self._epoch == self._carrier.epoch:
            self._arrived()
