"""A dry run on an ideal network, which prices the set-up and times a round's traffic."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import NamedTuple

from firmware_sim.clock import Clock
from firmware_sim.device.lockstep import LockstepDriver
from firmware_sim.device.processor import Device, Driver
from firmware_sim.network.site import Site
from firmware_sim.testbed.bed import Testbed
from firmware_sim.testbed.pace import Needs
from pdsgd_core.actions import Action, Publish, Updated, Work
from pdsgd_core.pacing import Counts, Held, PacedAction
from pdsgd_core.party import Party
from pdsgd_core.wire import Kind
from pdsgd_core.workload import Task


@dataclass(frozen=True)
class SetUp:
    """Connecting; in lockstep also making keys and tables, and sending public keys."""

    time_s: float
    energy_j: list[float]
    air_bytes: int


class Taken(NamedTuple):
    """The time that some traffic took: overall, and at the busiest processor, channel and radio."""

    time_s: float
    processor_s: float
    channel_s: float
    duty_cycle_s: float


class Rehearsal:
    """A dry run, whose nodes only take the actions that they are given."""

    def __init__(self, site: Site, nodes: Sequence[Party], wired: Sequence[Party] = ()) -> None:
        self._clock = Clock()
        self._bed = Testbed(self._clock, site, nodes, self._drive, ideal=True, wired=wired)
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

    @property
    def longest_wait_s(self) -> float:
        """The longest wait for a radio to wake, to receive a message and to send its answer."""
        specs = self._bed.site.devices
        return max(s.listening.interval_s * (1 + s.listening.uplink_waits) for s in specs)

    @property
    def longest_save_s(self) -> float:
        return max(device.log.longest_save_s for device in self._bed.devices)

    @property
    def waking_s(self) -> float:
        sleeps = any(spec.deep_sleep for spec in self._bed.site.devices)
        return sleeps * (self._connecting_s + self.longest_wait_s)

    def play(self, *steps: Mapping[int, Sequence[Action]]) -> Taken:
        """In each step some parties act at once, and the next waits until all has arrived."""

        def act(step: Mapping[int, Sequence[Action]]) -> None:
            for party, actions in step.items():
                if wired := self._bed.wired.get(party):
                    for message in (each for each in actions if isinstance(each, Publish)):
                        wired.publish(message)
                else:
                    self._bed.devices[party].submit(partial(list, actions))

        return self._measure(partial(act, step) for step in steps)

    def _drive(self, device: Device) -> Driver:
        return _IdleDriver()

    def _measure(self, steps: Iterable[Callable[[], None]]) -> Taken:
        clock, network = self._clock, self._bed.network
        clock.advance_to(network.silent_until_s())
        start_s = clock.now
        for meter in network.meters:
            meter.crypto_s = meter.learning_s = 0.0
        for channel in network.channels.values():
            channel.busy_s = 0.0
        for step in steps:
            step()
            clock.run()
        return Taken(
            clock.now - start_s,
            max(meter.crypto_s + meter.learning_s for meter in network.meters),
            max(channel.busy_s / channel.free_share for channel in network.channels.values()),
            max(0.0, network.silent_until_s() - start_s),
        )


class LockstepRehearsal(Rehearsal):
    """Whole rounds of gossip. It changes the nodes, so give it dummies with no real arithmetic."""

    def __init__(self, site: Site, nodes: Sequence[Party]) -> None:
        self._drivers: list[LockstepDriver] = []
        super().__init__(site, nodes)

    def needs(self, stages: int, deployed: bool) -> Needs:
        """`stages`: how many messages follow one another in a round."""
        bed = self._bed
        phases = len(bed.devices[0].node.edges[0].asks)
        rounds = [
            self._measure([partial(self._start, number), self._pass_deadline])
            for number in range(1, phases + 1)
        ]
        round_s, processor_s, channel_s, duty_cycle_s = map(max, zip(*rounds, strict=True))
        closing_s = 0.0
        for spec, device in zip(bed.site.devices, bed.devices, strict=True):
            if stages > 1:
                replies = len(device.node.peers)
                closing_s = max(closing_s, spec.prices.seconds(Task.DECRYPT, replies))
        saving_s = deployed * self.longest_save_s
        round_s += stages * self.longest_wait_s + stages * saving_s
        closing_s += saving_s
        return Needs(
            round_s,
            closing_s,
            processor_s,
            channel_s,
            duty_cycle_s,
            deployed,
            waking_s=self.waking_s,
        )

    def _drive(self, device: Device) -> LockstepDriver:
        self._drivers.append(LockstepDriver(device, self._clock, lambda number, outcome: None))
        return self._drivers[-1]

    def _start(self, number: int) -> None:
        for driver in self._drivers:
            driver.start_round(number, deadline_s=inf)

    def _pass_deadline(self) -> None:
        """For those that wait for a node with no route."""
        for driver in self._drivers:
            driver.pass_deadline()


class _IdleDriver:
    """A driver that never acts."""

    def __init__(self) -> None:
        self.counts = Counts()

    def receive(self, payload: bytes) -> None: ...

    def end_round(self, outcome: Updated | Held) -> None: ...

    def switch(self, powered: bool) -> None: ...

    def reconnect(self) -> None: ...

    def wake_for(self, start_s: float) -> None: ...

    def save(self) -> list[PacedAction]:
        return []

    def idle_until_s(self) -> float:
        return inf


def _announce(neighbours: list[int], public_key_bytes: int) -> list[Action]:
    """Keys are pinned beforehand, so only the size of these messages matters."""
    blank = bytes(public_key_bytes)
    messages = [Publish(Kind.STATE, blank, (peer,), None) for peer in neighbours]
    return [Work(Task.SET_UP, len(neighbours)), *messages]
