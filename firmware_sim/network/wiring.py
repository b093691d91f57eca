"""The radios of a site, wired together: channels, gateways, hops and routes."""

from collections.abc import Sequence

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.device.spec import LinkSpec
from firmware_sim.hardware.radios import ALWAYS_ON, Listening, Radio
from firmware_sim.network.access import Access
from firmware_sim.network.coverage import ByDistance, next_hops
from firmware_sim.network.datagrams import Datagrams
from firmware_sim.network.hop import Chances, Channel, Hop, Station
from firmware_sim.network.site import Site
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws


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
        self.channels: dict[tuple[str, int], Channel] = {}
        self.parents: Sequence[int | None] = []
        self._clock = clock
        self._site = site
        self._lossless = lossless
        self._stations: list[Station] = []
        self._gateways: dict[tuple[str, int], Station] = {}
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
        hopeless = max(link.drop_up, link.drop_down, link.frame_loss) == 1
        return bool(carrier.routes[True]) and not (carrier.outages or hopeless)

    def silent_until_s(self) -> float:
        """When the duty cycle next lets every radio send."""
        return max(each.silent_until_s for each in (*self._stations, *self._gateways.values()))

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
        """Routes mend at once and at no cost. A node that relays for others cannot sleep."""
        coverage, gateway = self._site.coverage, len(self.meters)
        powered = [meter.powered for meter in self.meters]
        self.parents = [gateway] * gateway
        if coverage:
            self.parents = next_hops(coverage, powered, set(filter(self._no_relay, range(gateway))))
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
        self._gateways.setdefault(cell, Station(None, radio.duty_cycle_of(gateway=True)))
        duty_cycle = radio.duty_cycle_of(gateway=False)
        if listening.interval_s:
            channel.free_share -= listening.wake.channel_s / listening.interval_s
            duty_cycle -= listening.wake.sender_tx_s / listening.interval_s
        self._stations.append(Station(self.meters[node], duty_cycle, wake_phase))
        link = spec.link
        if self._lossless:
            link = LinkSpec(delay_s=link.delay_s + link.jitter_s)
        header_bytes = radio.header_bytes[spec.transport]
        self.carriers.append(Datagrams(self._clock, link, header_bytes, self._site.seed, node))

    def _hops_between(self, child: int, parent: int) -> tuple[Hop, Hop]:
        """Down and up."""
        if (child, parent) not in self._hops:
            spec = self._site.devices[child]
            cell = spec.radio.name, spec.gateway
            inner, outer = self._inner(child, parent), self._stations[child]

            def hop(ends: tuple[Station, Station], sender: int, receiver: int) -> Hop:
                draws = SeededDraws(self._site.seed, NETWORK, sender, receiver)
                chances = self._chances(sender, receiver, spec.link.frame_loss)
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

    def _chances(self, sender: int, receiver: int, frame_loss: float) -> Chances | None:
        coverage, kept = self._site.coverage, 1 - frame_loss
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
