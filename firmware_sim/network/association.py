"""A node's association with its radio network, and rejoining after it is lost."""

from collections.abc import Callable

from firmware_sim.device.meter import Meter
from firmware_sim.device.spec import DeviceSpec
from firmware_sim.network.datagrams import Datagrams
from firmware_sim.network.gate import Compute, Gate
from firmware_sim.network.hop import OUTAGE
from pdsgd_broker.model.handshake import Carrier

LOST_AFTER_S = 6.0  # assumed, for every radio: an outage this long ends the association


class Association(Gate):
    """Joining is a fixed time with the radio on. Its frames are not sent over the channel."""

    def __init__(
        self, inner: Carrier, link: Datagrams, meter: Meter, compute: Compute, spec: DeviceSpec
    ) -> None:
        super().__init__(link.clock, inner)
        self.joins = 0  # those that failed too
        self.broken: Callable[[], None] = self.reset  # called when an outage ends it
        self._link = link
        self._meter = meter
        self._compute = compute
        self._boot_s, self._join_s = spec.boot_s, spec.join_s
        self._booted = True
        self._outages_begun = 0

    def lose_power(self) -> None:
        self.is_open = self._booted = False

    def watch_outage(self) -> None:
        """The link has just gone down."""
        self._outages_begun += 1
        begun = self._outages_begun

        def give_up() -> None:
            if self._link.outages and begun == self._outages_begun and self.is_open:
                self.is_open = False
                self.broken()

        if self._join_s:
            self.clock.after(LOST_AFTER_S, give_up)

    def _prepare(self) -> None:
        if self._booted:
            self._join()
        else:
            self._compute(self._boot_s, self._unless_reset(self._join))

    def _join(self) -> None:
        self._booted = True
        self.clock.after(self._join_s, self._unless_reset(self._finish))

    def _finish(self) -> None:
        if self._meter.join(0.0, self._join_s):
            self.joins += 1
            self._prepared(OUTAGE if self._link.outages else None)
