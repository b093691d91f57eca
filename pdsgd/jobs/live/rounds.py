"""`pdsgd live`: a scenario over a real broker, priced afterwards by the emulator."""

import sys
from contextlib import closing
from dataclasses import dataclass, replace

from firmware_sim.device.spec import LinkSpec
from pdsgd.emulation.deployment import Deployment, deploy
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.emulation.method import Method
from pdsgd.jobs.connected.broker import Broker
from pdsgd.jobs.connected.broker_access import (
    client_rules,
    endpoints_of,
    given_or_embedded,
    node_labels,
)
from pdsgd.jobs.connected.round_budget import Budget, modelled_budgets
from pdsgd.jobs.connected.telemetry import report
from pdsgd.jobs.emulate import Progress, write_run
from pdsgd.jobs.live.injected_loss import Injector
from pdsgd.jobs.live.lockstep import Lockstep
from pdsgd.jobs.live.network import LiveNetwork
from pdsgd.jobs.live.pricing import sum_up
from pdsgd.jobs.live.shared_clock import SharedClock
from pdsgd.methods import prepare
from pdsgd.plan.model_file import ModelDocument
from pdsgd.records.connected import LiveSummary, Probe
from pdsgd.results.folder import ROUNDS, ResultFolder
from pdsgd.results.job import TimedJob
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import announce
from pdsgd.summary.learnt_model import learnt_model
from pdsgd.text import duration
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.probe import probe
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.packets import Mqtt
from pdsgd_core.errors import NodeOverflowError, RunError
from pdsgd_core.node import Node

_OTHER_FILES = 100
_NOTABLE_WAIT_S = 5.0  # a longer wait, unexplained, looks like a hang


def run_live(
    scenario: Scenario,
    broker: Broker | None,
    job: TimedJob,
    progress: Progress | None,
    inject: bool,
    telemetry: bool,
) -> tuple[History, LiveSummary, ModelDocument | None]:
    # Modelled encryption hides nothing, and must never reach a broker.
    method = prepare(scenario.changed("crypto", mode="real"), use="live")
    given = endpoints_of(broker, node_labels(method.party_ids)) if broker else None
    deployment = deploy(method)
    links = _injected_links(deployment, inject)
    _allow_sockets(len(links))
    topics, rules = deployment.site.topics, client_rules(deployment.scenario.mqtt)
    announce("trying the broker")
    with (
        given_or_embedded(given, scenario.mqtt, len(links)) as endpoints,
        closing(Reactor()) as reactor,
    ):
        endpoint = endpoints[0]
        name, topic = topics.client_id(len(links)), topics.probe(len(links))
        with closing(Client(reactor, endpoint, rules, name, [topic], lambda *_: None)) as prober:
            probes = probe(reactor, prober, topic, method.largest_message_bytes)
        states = method.first_states()
        history = History(method, states)
        with method.parties(deployment, states) as parties:
            budgets = modelled_budgets(deployment) if telemetry else []
            injectors = [Injector(reactor, link, scenario.seed, i) for i, link in enumerate(links)]
            announce("connecting the nodes")
            network = LiveNetwork(reactor, endpoints, rules, topics, parties, injectors)
            with closing(network):
                driver = _driver(deployment, network, scenario.timing.deadline_s)
                rounds = _Rounds(method, network, driver, history, budgets)
                stop = rounds.play(scenario.timing.period_s or 0, job.folder, progress)
    packets = [
        Mqtt(rules.version_5).publish(topic, size, prober.rules.qos)[0][0] for size in probes
    ]
    probed: Probe = {"sent": len(probes), "bytes": sum(packets), "payload_bytes": sum(probes)}
    announce("adding up")
    summary = sum_up(scenario, deployment, endpoint, network, history, stop, probed, job)
    model = learnt_model(method, summary)
    if job.folder:
        write_run(job.folder, method.scenario, summary, model)
    return history, summary, model


def _driver(
    deployment: Deployment, network: LiveNetwork, deadline_s: float | None
) -> Lockstep | SharedClock:
    """Only a `Node` can be told when its rounds start. Any other party keeps its own timers."""
    nodes = [party for party in network.parties if isinstance(party, Node)]
    if len(nodes) == len(network.parties):
        return Lockstep(network, nodes, deadline_s)
    rounds = deployment.method.scenario.rounds
    return SharedClock(network, rounds, deployment.pace.rules, has_deadline=bool(deadline_s))


@dataclass(frozen=True)
class _Rounds:
    method: Method
    network: LiveNetwork
    driver: Lockstep | SharedClock
    history: History
    budgets: list[Budget]  # empty without telemetry

    def play(self, period_s: float, folder: ResultFolder | None, progress: Progress | None) -> Stop:
        """`period_s`: in wall seconds."""
        history, reactor = self.history, self.network.reactor
        with deferred_interrupt() as interrupt:
            self.network.call_roll(interrupt)
            write = folder and folder.open_table(
                ROUNDS, ["round", "error", "wall_time_s", "excess_loss"]
            )
            next_start_s = reactor.now
            for number in range(1, self.method.scenario.rounds + 1):
                if next_start_s - reactor.now > _NOTABLE_WAIT_S:
                    each = f"{duration(period_s)} a {self.method.round_word()}"
                    announce(f"waiting out timing.period_s, {each}")
                reactor.run_until(interrupt.is_set, next_start_s - reactor.now)
                failure, is_whole = None, False
                try:
                    self.network.await_clients(interrupt)
                    start_s = reactor.now
                    is_whole = not interrupt.is_set() and self.driver.play(number, interrupt)
                except NodeOverflowError as error:
                    return history.overflow(error)
                except RunError as error:
                    failure = Stop("broker", str(error))
                if self.driver.ended_round >= number:  # if cut short, some party has its outcome
                    next_start_s = start_s + period_s
                    history.add(reactor.now - start_s, 0.0)
                    self._send_telemetry()
                    if write:
                        write([number, history.error, history.times_s[-1], history.excess_loss])
                    if progress:
                        planned = self.method.expected_rounds(self.method.scenario)
                        progress(number, max(planned, number), history.error)
                if not is_whole:
                    return failure or history.stopped("interrupted")
                if history.diverged:
                    return history.stopped("diverged")
                if self.driver.has_finished:
                    break
        return history.stopped("finished")

    def _send_telemetry(self) -> None:
        network, node_ids = self.network, self.method.party_ids
        for index, budget in enumerate(self.budgets):
            node, client = network.nodes[index], network.clients[index]
            text = report(node_ids[index], node, client, budget, network.missed_deadlines[index])
            client.publish(network.topics.telemetry(index), text, qos=0)


def _injected_links(deployment: Deployment, inject: bool) -> list[LinkSpec]:
    """By party. The default delay stands for a backhaul that a real broker brings by itself."""
    link, node_ids = deployment.scenario.link, deployment.method.learning.graph.node_ids
    links = []
    for node, spec in zip(node_ids, deployment.site.devices, strict=True):
        own_delay = node in link.node and link.node[node].delay_ms is not None
        asked = own_delay or "delay_ms" in link.model_fields_set
        links.append(
            replace(spec.link, delay_s=spec.link.delay_s * asked) if inject else LinkSpec()
        )
    return links + [LinkSpec()] * (len(deployment.method.party_ids) - len(links))


def _allow_sockets(count: int) -> None:
    """Many systems start a process with room for only 256 or 1,024 open files."""
    if sys.platform == "win32":
        return
    import resource

    needed, (soft, hard) = count + _OTHER_FILES, resource.getrlimit(resource.RLIMIT_NOFILE)
    try:
        if 0 <= soft < needed:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (ValueError, OSError):
        raise RunError(
            f"{count:,} live nodes need {needed:,} open files, and this process may have"
            f" {hard:,}. Raise the limit (ulimit -n), or lower topology.nodes."
        ) from None
