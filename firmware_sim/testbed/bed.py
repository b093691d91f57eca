"""Devices, radios, sessions and a broker, joined up and ready for rounds."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from firmware_sim.clock import Clock
from firmware_sim.device.processor import Device, Driver
from firmware_sim.hardware.toolchain import OWN_LIBRARY
from firmware_sim.network.site import Site
from firmware_sim.network.stack import Stack
from firmware_sim.network.wiring import Network
from firmware_sim.testbed.wired import Wired
from pdsgd_broker.model.broker import Broker
from pdsgd_broker.model.session import Session
from pdsgd_broker.model.tally import Envelope, Tally
from pdsgd_core.party import Party
from pdsgd_core.wire import Kind


class Testbed:
    def __init__(
        self,
        clock: Clock,
        site: Site,
        nodes: Sequence[Party],
        drive: Callable[[Device], Driver],
        ideal: bool = False,
        wired: Sequence[Party] = (),
    ) -> None:
        """An `ideal` testbed loses nothing, has unbounded queues, and sends no keep-alives."""
        self.clock = clock
        self.site = site
        self.nodes = nodes
        self.network = Network(clock, site, lossless=ideal)
        self.broker = Broker(clock, site.topics, Tally(clock))
        self.devices = [
            Device(index, clock, node, spec, meter, self.broker.publish)
            for index, (node, spec, meter) in enumerate(
                zip(nodes, site.devices, self.network.meters, strict=True)
            )
        ]
        self.parties = [*nodes, *wired]
        self.wired = {
            number: Wired(number, party, clock, self.broker)
            for number, party in enumerate(wired, start=len(nodes))
        }
        self.power_cuts: Counter[int] = Counter()  # faults may overlap
        self.stacks: list[Stack] = []
        for device in self.devices:
            device.driver = drive(device)
            device.listen = partial(self.network.set_expecting, device.index)
            self._connect(device.index, ideal)
        if any(spec.link.drop_replies for spec in site.devices):
            self.broker.fault = self._lose_reply

    def is_cut_off(self, party: int) -> bool:
        if wired := self.wired.get(party):
            return bool(wired.crashes or wired.outages)
        return not self.network.reaches_gateway(party)

    def power_off(self, node: int) -> None:
        self.power_cuts[node] += 1
        if self.power_cuts[node] == 1:
            self.devices[node].crash()
            self.devices[node].driver.switch(powered=False)
            self.broker.sessions[node].power_off()
            self.stacks[node].lose_power()
            self.network.set_power(node, False)

    def power_on(self, node: int) -> None:
        self.power_cuts[node] -= 1
        if not self.power_cuts[node]:
            self._restart_log(node)
            self.network.set_power(node, True)
            self._start_session(node)
            self.devices[node].driver.switch(powered=True)

    def sleep_deeply(self, node: int) -> None:
        self.broker.sessions[node].power_off("deep_sleep")
        self.stacks[node].lose_power()
        self.network.set_deep_sleep(node, True)

    def wake(self, node: int) -> None:
        self._restart_log(node)
        self.network.set_deep_sleep(node, False)
        self._start_session(node, "still_connecting")

    def count_outage(self, node: int, change: int) -> None:
        self.network.count_outage(node, change)
        if change == self.network.carriers[node].outages == 1:
            self.stacks[node].watch_outage()

    def _start_session(self, node: int, reason: str = "") -> None:
        session, spec = self.broker.sessions[node], self.site.devices[node]
        if spec.radio_off:  # it only boots
            self.devices[node].prepare_to_connect(spec.boot_s, session.reconnected)
        else:
            session.power_on(reason)

    def _restart_log(self, node: int) -> None:
        """After a restart the C node never appends to a partly written flash page."""
        if self.site.devices[node].prices.library == OWN_LIBRARY:
            self.devices[node].log.abandon_page()

    def _connect(self, index: int, ideal: bool) -> None:
        spec, device = self.site.devices[index], self.devices[index]
        rules = (
            replace(spec.session, queue_limit=2**31, keepalive_s=None) if ideal else spec.session
        )
        link, meter = self.network.carriers[index], self.network.meters[index]
        stack = Stack(spec, link, meter, device.prepare_to_connect)
        self.stacks.append(stack)
        topics = self.site.topics.subscriptions(index, device.node.edges)
        driver = device.driver
        session = Session(index, self.clock, stack.top, self.broker, rules, topics, driver.receive)
        session.reconnected = driver.reconnect
        stack.when_broken(session.lose_connection)
        self.broker.admit(session)
        if spec.radio_off:
            session.power_off()

    def _lose_reply(self, envelope: Envelope) -> str | None:
        if envelope.message.kind != Kind.REPLY or envelope.sender in self.wired:
            return None
        chances = self.network.carriers[envelope.sender].chances
        return "reply_fault" if chances.loses_reply() else None
