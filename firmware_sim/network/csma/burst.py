"""Always-on 802.15.4 nodes each send their gateway one datagram, many times over.

The hops are those of a run, with nothing above them.
"""

from dataclasses import dataclass, field
from functools import partial

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.hardware import Catalogue
from firmware_sim.hardware.radios import ALWAYS_ON, Ieee802154, Mac, Radio
from firmware_sim.hardware.radios.base import IPV6_HEADER_BYTES
from firmware_sim.hardware.radios.contention import Csma
from firmware_sim.hardware.radios.ieee802154 import SIXLOWPAN
from firmware_sim.network.csma.layout import Layout
from firmware_sim.network.csma.medium import Cell, CsmaHop, Medium
from firmware_sim.network.hop import Channel, Hop, Station
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws

LARGEST_PAYLOAD_BYTES = SIXLOWPAN.largest_bytes - IPV6_HEADER_BYTES["mqtt-sn"]
_QUIET_S = 1.0  # between bursts


@dataclass
class Outcomes:
    latencies_s: list[float] = field(default_factory=list)  # of the datagrams that arrived
    losses: list[str] = field(default_factory=list)  # the reason for each of the others


@dataclass(slots=True)
class _Datagram:
    size_bytes: int
    sent_s: float
    clock: Clock
    outcomes: Outcomes
    again: bool = False

    def stale(self) -> bool:
        return False

    def doomed(self, hop: Hop) -> None:
        return None

    def crossed(self, failure: str | None) -> None:
        if failure:
            self.outcomes.losses.append(failure)
        else:
            self.outcomes.latencies_s.append(self.clock.now - self.sent_s)


def play_bursts(
    mac: Mac, layout: Layout, payload_bytes: int, stagger_s: float, bursts: int, seed: int
) -> Outcomes:
    """Each node sends a UDP payload at a uniform time within the stagger."""
    radio, clock, outcomes = Ieee802154.with_mac(mac), Clock(), Outcomes()
    hops = _uplinks(clock, radio, layout, seed)
    size_bytes, draws = payload_bytes + radio.header_bytes["mqtt-sn"], SeededDraws(seed, NETWORK)
    for burst in range(bursts):
        delays_s = _QUIET_S + stagger_s * draws.uniforms(Purpose.PLACES, burst, len(hops))
        for hop, delay_s in zip(hops, delays_s.tolist(), strict=True):
            datagram = _Datagram(size_bytes, clock.now + delay_s, clock, outcomes)
            clock.after(delay_s, partial(hop.send, datagram))
        clock.run()
    return outcomes


def _uplinks(clock: Clock, radio: Radio, layout: Layout, seed: int) -> list[Hop]:
    board = Catalogue.bundled().board("nrf52840")  # any would do: joules are not asked for
    nodes = [
        Station(Meter(board, board.radios[radio.name], ALWAYS_ON), 1.0) for _ in layout.ranges_m[1:]
    ]
    gateway, channel = Station(None, 1.0), Channel()
    if not isinstance(rules := radio.contention(), Csma):
        return [Hop(clock, radio, channel, (node, gateway), True, None, iter(())) for node in nodes]
    medium = Medium(clock, [Cell(rules, [*nodes, gateway], layout, 0.0)], seed)
    return [
        CsmaHop(clock, radio, channel, (node, gateway), True, None, iter(()), medium)
        for node in nodes
    ]
