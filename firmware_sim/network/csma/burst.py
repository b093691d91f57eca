"""Bursts of datagrams between 802.15.4 nodes and their gateway, many times over.

The hops are those of a run, with nothing above them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.hardware import Catalogue
from firmware_sim.hardware.radios import ALWAYS_ON, Ieee802154, Listening, Mac, Radio
from firmware_sim.hardware.radios.base import IPV6_HEADER_BYTES
from firmware_sim.hardware.radios.contention import Csma
from firmware_sim.hardware.radios.ieee802154 import SIXLOWPAN
from firmware_sim.network.buffers import Buffers
from firmware_sim.network.csma.layout import Layout
from firmware_sim.network.csma.medium import Cell, CsmaHop, Medium
from firmware_sim.network.hop import Channel, Hop, Station
from firmware_sim.network.wiring import MOST_WAKE_LOAD, wake_up_load
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws

LARGEST_PAYLOAD_BYTES = SIXLOWPAN.largest_bytes - IPV6_HEADER_BYTES["mqtt-sn"]
_QUIET_S = 1.0  # between bursts


@dataclass
class Outcomes:
    latencies_s: list[float] = field(default_factory=list)  # of the datagrams that arrived
    losses: list[str] = field(default_factory=list)  # the reason for each of the others


@dataclass(slots=True, eq=False)
class _Datagram:
    size_bytes: int
    sent_s: float
    clock: Clock
    outcomes: Outcomes
    again: bool = False

    def stale(self) -> bool:
        return False

    def loss_on(self, hop: Hop) -> None:
        return None

    def crossed(self, failure: str | None) -> None:
        if failure:
            self.outcomes.losses.append(failure)
        else:
            self.outcomes.latencies_s.append(self.clock.now - self.sent_s)


def most_polling_nodes() -> int:
    radio = Ieee802154()
    return int(MOST_WAKE_LOAD / wake_up_load(radio.sleepy_listening(), radio, nodes=1))


def play_bursts(
    mac: Mac,
    layout: Layout,
    payload_bytes: int,
    stagger_s: float,
    bursts: int,
    seed: int,
    *,
    each: int = 1,
    down: bool = False,
    buffers: int | None = None,
) -> Outcomes:
    """Each node sends its UDP payloads together, at a uniform time within the stagger.

    Nodes that send are always on. Those that receive poll, and the gateway gets their first
    datagrams before their second.
    """
    radio, clock, outcomes = Ieee802154.with_mac(mac), Clock(), Outcomes()
    listening = radio.sleepy_listening() if down else ALWAYS_ON
    gateway = Station(None, 1.0, buffers=Buffers(buffers or radio.buffers_of(gateway=True)))
    board = Catalogue.bundled().board("nrf52840")  # any would do: energy is not reported
    nodes = [
        Station(Meter(board, board.radios[radio.name], listening), 1.0) for _ in layout.ranges_m[1:]
    ]
    hops = _hops(clock, radio, listening, [*nodes, gateway], layout, seed)
    size_bytes, draws = payload_bytes + radio.header_bytes["mqtt-sn"], SeededDraws(seed, NETWORK)
    for burst in range(bursts):
        delays_s = _QUIET_S + stagger_s * draws.uniforms(Purpose.PLACES, burst, len(hops))
        phases = draws.uniforms(Purpose.LINKS, burst, len(hops))
        for node, phase in zip(nodes, phases.tolist(), strict=True):
            node.wake_phase = phase
        for hop, delay_s in each * list(zip(hops, delays_s.tolist(), strict=True)):
            datagram = _Datagram(size_bytes, clock.now + delay_s, clock, outcomes)
            clock.after(delay_s, partial(hop.forward, datagram))
        clock.run()
    return outcomes


def _hops(
    clock: Clock,
    radio: Radio,
    listening: Listening,
    stations: list[Station],
    layout: Layout,
    seed: int,
) -> list[Hop]:
    """Down to nodes that poll, or else up. The gateway is the last station."""
    (*nodes, gateway), up = stations, not listening.polls
    make_hop: Callable[..., Hop] = partial(Hop, clock, radio, Channel())
    if isinstance(rules := radio.contention(), Csma):
        medium = Medium(clock, [Cell(rules, stations, layout, listening.interval_s)], seed)
        make_hop = partial(CsmaHop, clock, radio, Channel(), medium=medium)
        for node in nodes:
            medium.set_polling(node, None if up else gateway)
    return [
        make_hop((node, gateway) if up else (gateway, node), up, None, iter(())) for node in nodes
    ]
