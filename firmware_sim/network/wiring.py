"""The radios of a site, wired together: channels, gateways, hops and routes."""

import math

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.device.spec import LinkSpec
from firmware_sim.hardware.radios import ALWAYS_ON, Crowding, Listening, Radio
from firmware_sim.network.access import Access
from firmware_sim.network.buffers import Buffers
from firmware_sim.network.coverage import ByDistance
from firmware_sim.network.datagrams import Datagrams
from firmware_sim.network.hop import Chances, Channel, Hop, Station
from firmware_sim.network.routes import Parents, crowding_of, routes_within
from firmware_sim.network.site import CellName, Served, Site
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws

MOST_WAKE_LOAD = 0.9  # any more leaves no room for messages


def wake_up_load(listening: Listening, radio: Radio, nodes: int) -> float:
    """The share of a channel, or of a node's duty cycle, that idle wake-ups take."""
    if not listening.interval_s:
        return 0.0
    wake = listening.wake
    busiest_s = max(nodes * wake.channel_s, wake.sender_tx_s / radio.duty_cycle_of(gateway=False))
    return busiest_s / listening.interval_s


class Network:
    def __init__(self, clock: Clock, site: Site, lossless: bool) -> None:
        self.meters = [Meter(each.board, each.transceiver, each.listening) for each in site.devices]
        self.carriers: list[Datagrams] = []
        self.channels: dict[CellName, Channel] = {}
        self.parents: list[int | None] = [None] * len(site.devices)
        self.crowding: dict[Radio, Crowding] = {}  # the worst so far, around any gateway
        self._clock = clock
        self._site = site
        self._lossless = lossless
        self._stations: list[Station] = []
        self._gateways: dict[CellName, Station] = {}
        self._hops: dict[tuple[int, int], tuple[Hop, Hop]] = {}
        phases = SeededDraws(site.seed, NETWORK).uniforms(Purpose.LINKS, 0, len(site.devices))
        for node, phase in enumerate(phases.tolist()):
            self._add(node, phase)
        self._access = Access(clock, site, self._stations, self._gateways, take_turns=lossless)
        self.find_routes()

    def hops_to_gateway(self, node: int) -> int | None:
        return len(self.carriers[node].routes[True]) or None

    def reaches_gateway(self, node: int) -> bool:
        link, carrier = self._site.devices[node].link, self.carriers[node]
        return bool(carrier.routes[True]) and not (carrier.outages or link.is_dead)

    def silent_until_s(self) -> float:
        """When the duty cycle next lets every radio send."""
        return max(each.silent_until_s for each in (*self._stations, *self._gateways.values()))

    def dropped_for_buffers(self, at_gateways: bool) -> int:
        """Packets that the gateways, or else the relays, have had no room for."""
        stations = self._gateways.values() if at_gateways else self._stations
        return sum(each.buffers.dropped for each in stations if each.buffers)

    def set_power(self, node: int, powered: bool) -> None:
        self.meters[node].switch(self._clock.now, powered)
        if self._site.coverage:
            self.find_routes()
        else:
            self._note_polling(node)

    def set_deep_sleep(self, node: int, asleep: bool) -> None:
        """Routes stay as they are, since a deep sleeper relays for nobody."""
        self.meters[node].switch(self._clock.now, powered=True, in_deep_sleep=asleep)
        self._note_polling(node)

    def set_expecting(self, node: int, expecting: bool) -> None:
        self.meters[node].advance(self._clock.now)
        self.meters[node].expecting = expecting
        self._note_polling(node)

    def count_outage(self, node: int, change: int) -> None:
        self.carriers[node].outages += change
        if self._site.coverage:
            self.find_routes()

    def find_routes(self) -> None:
        """Routes are repaired instantly and at no cost. A relay cannot sleep."""
        gateway = len(self.meters)
        for cell in self._site.cells.values():
            stations = [*cell.nodes, gateway]
            for node, parent in zip(cell.nodes, self._route(cell), strict=True):
                self.parents[node] = None if parent is None else stations[parent]
        relays = set(self.parents)
        for node, (meter, carrier) in enumerate(zip(self.meters, self.carriers, strict=True)):
            meter.advance(self._clock.now)
            meter.listening = ALWAYS_ON if node in relays else self._site.devices[node].listening
            links = []
            child = node
            while child != gateway and (parent := self.parents[child]) is not None:
                links.append(self._hops_between(child, parent))
                child = parent
            carrier.routes = [down for down, _ in reversed(links)], [up for _, up in links]
            self._note_polling(node)

    def _route(self, cell: Served) -> Parents:
        nodes, radio = cell.nodes, self._site.devices[cell.nodes[0]].radio
        parents: Parents = [len(nodes)] * len(nodes)
        if cell.coverage:
            limits = radio.most_crowded() if radio.stack_limits else Crowding()
            powered = [self.meters[node].powered for node in nodes]
            no_relays = {place for place, node in enumerate(nodes) if self._no_relay(node)}
            parents = routes_within(limits, cell.coverage, powered, no_relays)
        now = crowding_of(parents)
        self.crowding[radio] = Crowding(*map(max, now, self.crowding.get(radio, now)))
        return parents

    def _no_relay(self, node: int) -> bool:
        return bool(self.carriers[node].outages) or not self._site.devices[node].radio.relays

    def _note_polling(self, node: int) -> None:
        meter, parent = self.meters[node], self.parents[node]
        joined = parent is not None and meter.powered and not meter.in_deep_sleep
        polls = joined and meter.expecting and meter.listening.interval_s
        self._access.set_polling(self._stations[node], self._inner(node, parent) if polls else None)

    def _inner(self, child: int, parent: int | None) -> Station:
        if parent is not None and parent < len(self._stations):
            return self._stations[parent]
        spec = self._site.devices[child]
        return self._gateways[spec.radio.name, spec.gateway]

    def _add(self, node: int, wake_phase: float) -> None:
        spec = self._site.devices[node]
        radio, listening, cell = spec.radio, spec.listening, (spec.radio.name, spec.gateway)
        channel = self.channels.setdefault(cell, Channel())
        if cell not in self._gateways:
            buffers = self._buffers(radio, gateway=True)
            self._gateways[cell] = Station(None, radio.duty_cycle_of(gateway=True), buffers=buffers)
        duty_cycle = radio.duty_cycle_of(gateway=False)
        if listening.interval_s:
            channel.free_share -= listening.wake.channel_s / listening.interval_s
            duty_cycle -= listening.wake.sender_tx_s / listening.interval_s
        buffers = self._buffers(radio, gateway=False) if self._site.coverage else None
        self._stations.append(Station(self.meters[node], duty_cycle, wake_phase, buffers=buffers))
        link = spec.link
        if self._lossless:
            link = LinkSpec(delay_s=link.delay_s + link.jitter_s)
        header_bytes = radio.header_bytes[spec.transport]
        self.carriers.append(Datagrams(self._clock, link, header_bytes, self._site.seed, node))

    def _buffers(self, radio: Radio, gateway: bool) -> Buffers | None:
        count = radio.buffers_of(gateway)
        return None if self._lossless or count == math.inf else Buffers(count)

    def _hops_between(self, child: int, parent: int) -> tuple[Hop, Hop]:
        """Down and up."""
        if (child, parent) not in self._hops:
            spec = self._site.devices[child]
            cell = spec.radio.name, spec.gateway
            inner, outer = self._inner(child, parent), self._stations[child]

            def hop(ends: tuple[Station, Station], sender: int, receiver: int) -> Hop:
                draws = SeededDraws(self._site.seed, NETWORK, sender, receiver)
                chances = self._chances(cell, (sender, receiver), spec.link.frame_loss)
                return self._access.hop_makers[cell](
                    self._clock,
                    spec.radio,
                    self.channels[cell],
                    ends,
                    sender == child,
                    chances,
                    draws.endless(Purpose.LINKS),
                )

            down, up = hop((inner, outer), parent, child), hop((outer, inner), child, parent)
            self._hops[child, parent] = down, up
        return self._hops[child, parent]

    def _chances(self, cell: CellName, ends: tuple[int, int], frame_loss: float) -> Chances | None:
        coverage, kept = self._site.coverage, 1 - frame_loss
        gateway = len(self.meters)  # on any route, whereas the coverage numbers them all
        sender, receiver = (gateway + cell[1] if end == gateway else end for end in ends)
        if self._lossless or not (coverage or frame_loss):
            return None
        if coverage is None:
            return lambda time_s: (kept, 1.0)

        def chances(time_s: float) -> tuple[float, float]:
            forward = kept * coverage.delivery(sender, receiver, time_s)
            return forward, coverage.delivery(receiver, sender, time_s)

        if isinstance(coverage, ByDistance):  # nothing moves
            steady = chances(0.0)
            return lambda time_s: steady
        return chances
