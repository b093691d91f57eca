"""Nodes around one gateway, with nothing above their hops."""

import random
from dataclasses import dataclass

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.hardware import Catalogue
from firmware_sim.hardware.radios import ALWAYS_ON
from firmware_sim.hardware.radios.contention import Aloha, Csma
from firmware_sim.network.aloha import AlohaHop, Band
from firmware_sim.network.csma.layout import ring
from firmware_sim.network.csma.medium import Cell, CsmaHop, Medium
from firmware_sim.network.hop import Channel, Hop, Station

BOARD = Catalogue.bundled().board("nrf52840")
GATEWAY = -1


@dataclass(eq=False)
class Parcel:
    air: "Air"
    size_bytes: int
    loss_reason: str | None
    again = False

    def stale(self):
        return False

    def loss_on(self, hop):
        return self.loss_reason

    def crossed(self, failure):
        self.air.times_s.append(self.air.clock.now)
        self.air.failures.append(failure)


class Air:
    """`times_s` and `failures` have an entry for each packet that has ended."""

    def __init__(self, radio, nodes, listening=ALWAYS_ON, layout=None, chances=None):
        self.clock, self.channel, self.times_s, self.failures = Clock(), Channel(), [], []
        self.meters = [Meter(BOARD, BOARD.radios["802.15.4"], listening) for _ in range(nodes)]
        self.stations = [Station(meter, radio.duty_cycle_of(False), 0.5) for meter in self.meters]
        self.stations.append(Station(None, radio.duty_cycle_of(gateway=True)))
        self._radio, self._hops = radio, {}
        self._chances = chances and (lambda time_s: chances)
        self._draws = iter(random.Random(1).random, None)
        self._kind, self.shared = Hop, ()
        if isinstance(rules := radio.contention(), Aloha):
            self._kind, self.shared = AlohaHop, (Band(rules),)
        elif isinstance(rules, Csma):
            cell = Cell(rules, self.stations, layout or ring(nodes), listening.interval_s)
            self._kind, self.shared = CsmaHop, (Medium(self.clock, [cell], seed=1),)

    def send(self, at_s, sender, receiver, size_bytes, loss_reason=None):
        hop, parcel = self._hop(sender, receiver), Parcel(self, size_bytes, loss_reason)
        self.clock.after(at_s, lambda: hop.forward(parcel))

    def _hop(self, sender, receiver):
        if (sender, receiver) not in self._hops:
            ends, up = (self.stations[sender], self.stations[receiver]), sender != GATEWAY
            parts = self.clock, self._radio, self.channel, ends, up, self._chances, self._draws
            self._hops[sender, receiver] = self._kind(*parts, *self.shared)
        return self._hops[sender, receiver]

    def run(self):
        self.clock.run()
        return self

    def share(self, failure):
        return self.failures.count(failure) / len(self.failures)
