"""Set-up and a few rounds on an ideal network, to price the first and to pace the second."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from firmware_sim.clock import Clock
from firmware_sim.device.lockstep import LockstepDriver
from firmware_sim.device.processor import Device
from firmware_sim.network.site import Site
from firmware_sim.testbed.bed import Testbed
from firmware_sim.testbed.pace import Needs
from pdsgd_core.actions import Action, Publish, Work
from pdsgd_core.party import Party
from pdsgd_core.wire import Kind
from pdsgd_core.workload import Task


@dataclass(frozen=True)
class SetUp:
    """Connecting; in lockstep also making keys and tables, and sending public keys."""

    time_s: float
    energy_j: list[float]
    air_bytes: int


class Rehearsal:
    """The nodes are used up, so give it stand-ins that need no real arithmetic."""

    def __init__(self, site: Site, nodes: Sequence[Party]) -> None:
        self._clock = Clock()
        self._drivers: list[LockstepDriver] = []
        self._bed = Testbed(self._clock, site, nodes, self._drive, ideal=True)
        self._connecting_s = 0.0

    def set_up(self, public_key_bytes: int | None) -> SetUp:
        """None: keys and tables come from the provisioner."""
        bed, network = self._bed, self._bed.network
        for index, session in bed.broker.sessions.items():
            if network.hops_to_gateway(index):
                session.carrier.reset()
                bed.stacks[index].lose_power()
                session.connect()
            else:
                session.power_off()  # or it would try to reconnect for ever
        self._clock.run()
        self._connecting_s = self._clock.now
        if public_key_bytes is not None:
            for device in bed.devices:
                peers = list(device.node.peers)
                device.submit(partial(_announce, peers, public_key_bytes))
        self._clock.run()
        for meter in network.meters:
            meter.advance(self._clock.now)
        return SetUp(
            time_s=self._clock.now,
            energy_j=[sum(meter.energy_j().values()) for meter in network.meters],
            air_bytes=sum(channel.air_bytes for channel in network.channels.values()),
        )

    def needs(self, stages: int, deployed: bool) -> Needs:
        """`stages`: how many messages follow one another in a round."""
        bed = self._bed
        phases = len(bed.devices[0].node.edges[0].asks)
        rounds = [self._round(number) for number in range(1, phases + 1)]
        round_s, processor_s, channel_s, duty_cycle_s = map(max, zip(*rounds, strict=True))
        waits_s = [
            s.listening.interval_s * (1 + s.listening.uplink_waits) for s in bed.site.devices
        ]
        closing_s = 0.0
        for spec, device in zip(bed.site.devices, bed.devices, strict=True):
            if stages > 1:
                replies = len(device.node.peers)
                closing_s = max(closing_s, spec.prices.seconds(Task.DECRYPT, replies))
        saving_s = deployed * max(device.log.longest_save_s for device in bed.devices)
        round_s += stages * max(waits_s) + stages * saving_s
        closing_s += saving_s
        sleeps = any(spec.deep_sleep for spec in bed.site.devices)
        waking_s = sleeps * (self._connecting_s + max(waits_s))
        return Needs(
            round_s, closing_s, processor_s, channel_s, duty_cycle_s, deployed, waking_s=waking_s
        )

    def _drive(self, device: Device) -> LockstepDriver:
        self._drivers.append(LockstepDriver(device, self._clock, lambda number, outcome: None))
        return self._drivers[-1]

    def _round(self, number: int) -> tuple[float, float, float, float]:
        clock, network = self._clock, self._bed.network
        clock.advance_to(network.silent_until_s())
        start_s = clock.now
        for meter in network.meters:
            meter.crypto_s = meter.learning_s = 0.0
        for channel in network.channels.values():
            channel.busy_s = 0.0
        for driver in self._drivers:
            driver.start_round(number, deadline_s=float("inf"))
        clock.run()
        for driver in self._drivers:  # those that wait for a node with no route
            driver.pass_deadline()
        clock.run()
        return (
            clock.now - start_s,
            max(meter.crypto_s + meter.learning_s for meter in network.meters),
            max(channel.busy_s / channel.free_share for channel in network.channels.values()),
            max(0.0, network.silent_until_s() - start_s),
        )


def _announce(neighbours: list[int], public_key_bytes: int) -> list[Action]:
    """Keys are pinned beforehand, so only the size of these messages matters."""
    blank = bytes(public_key_bytes)
    letters = [Publish(Kind.STATE, blank, (peer,), None) for peer in neighbours]
    return [Work(Task.SET_UP, len(neighbours)), *letters]
