"""`pdsgd live`: a scenario over a real broker, priced afterwards by the emulator."""

import sys
from contextlib import closing
from dataclasses import dataclass, replace

from firmware_sim.device.spec import LinkSpec
from pdsgd.emulation.deployment import Deployment, deploy
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.interrupts import deferred_interrupt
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
from pdsgd.jobs.live.network import LiveNetwork
from pdsgd.jobs.live.pricing import sum_up
from pdsgd.methods import prepare_gossip
from pdsgd.methods.gossip.nodes import build_nodes, make_ciphers
from pdsgd.methods.gossip.second_core import SecondCore
from pdsgd.records.connected import LiveSummary, Probe
from pdsgd.results.folder import ROUNDS, ResultFolder
from pdsgd.results.job import TimedJob
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import announce
from pdsgd.text import duration
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.probe import probe
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.packets import Mqtt
from pdsgd_core.errors import NodeOverflowError, RunError

_OTHER_FILES = 100
_NOTABLE_WAIT_S = 5.0  # a longer wait, unexplained, looks like a hang


def run_live(
    scenario: Scenario,
    broker: Broker | None,
    job: TimedJob,
    progress: Progress,
    inject: bool,
    telemetry: bool,
) -> tuple[History, LiveSummary]:
    # Modelled ciphertexts are plain text, and must never reach a broker.
    prepared = prepare_gossip(scenario.changed("crypto", mode="real"), "live")
    given = endpoints_of(broker, node_labels(prepared.learning.graph.node_ids)) if broker else None
    deployment = deploy(prepared)
    method, links = prepared, _injected_links(deployment, inject)
    _allow_sockets(len(links))
    topics, rules = deployment.site.topics, client_rules(deployment.scenario.mqtt)
    announce("trying the broker")
    with (
        given_or_embedded(given, scenario.mqtt, len(links)) as endpoints,
        closing(Reactor()) as reactor,
        closing(SecondCore()) as second_core,
    ):
        endpoint = endpoints[0]
        name, topic = topics.client_id(len(links)), topics.probe(len(links))
        with closing(Client(reactor, endpoint, rules, name, [topic], lambda *_: None)) as scout:
            probes = probe(reactor, scout, topic, method.largest_message_bytes)
        states = method.first_states()
        history = History(method, states)
        ciphers = make_ciphers(method, second_core)
        nodes = build_nodes(method, states, deployment.link_keys, ciphers)
        budgets = modelled_budgets(deployment) if telemetry else []
        injectors = [Injector(reactor, link, scenario.seed, i) for i, link in enumerate(links)]
        announce("connecting the nodes")
        with closing(LiveNetwork(reactor, endpoints, rules, topics, nodes, injectors)) as network:
            delay_s = 2 * max(link.delay_s + link.jitter_s for link in links)
            rounds = _Rounds(deployment, reactor, network, history, delay_s, budgets)
            stop = rounds.play(job.folder, progress)
    packets = [Mqtt(rules.version_5).publish(topic, size, scout.rules.qos)[0][0] for size in probes]
    probed: Probe = {"sent": len(probes), "bytes": sum(packets), "payload_bytes": sum(probes)}
    announce("adding up")
    summary = sum_up(scenario, deployment, endpoint, network, history, stop, probed, job)
    if job.folder:
        write_run(job.folder, method.scenario, summary)
    return history, summary


@dataclass(frozen=True)
class _Rounds:
    deployment: Deployment
    reactor: Reactor
    network: LiveNetwork
    history: History
    longest_delay_s: float
    budgets: list[Budget]  # empty without telemetry

    def play(self, folder: ResultFolder | None, progress: Progress) -> Stop:
        scenario, history, reactor = self.deployment.method.scenario, self.history, self.reactor
        with deferred_interrupt() as interrupt:
            self.network.call_roll(interrupt)
            write = folder and folder.open_table(
                ROUNDS, ["round", "error", "wall_time_s", "excess_loss"]
            )
            next_start_s, period_s = reactor.now, scenario.timing.period_s or 0
            for number in range(1, scenario.rounds + 1):
                if next_start_s - reactor.now > _NOTABLE_WAIT_S:
                    announce(f"waiting out timing.period_s, {duration(period_s)} a round")
                reactor.run_until(interrupt.is_set, next_start_s - reactor.now)
                try:
                    self.network.await_clients(interrupt)
                    if interrupt.is_set():
                        return history.stopped("interrupted")
                    start_s = reactor.now
                    self.network.play(number, scenario.timing.deadline_s, self.longest_delay_s)
                except NodeOverflowError as error:
                    return history.overflow(error)
                except RunError as error:
                    return Stop("broker", str(error))
                next_start_s = start_s + period_s
                history.add(reactor.now - start_s, 0.0)
                self._send_telemetry()
                if write:
                    write([number, history.error, history.times_s[-1], history.excess_loss])
                progress(number, history.error)
                if history.diverged:
                    return history.stopped("diverged")
        return history.stopped("finished")

    def _send_telemetry(self) -> None:
        network, node_ids = self.network, self.deployment.method.learning.graph.node_ids
        for index, budget in enumerate(self.budgets):
            node, client = network.nodes[index], network.clients[index]
            text = report(node_ids[index], node, client, budget, network.missed_deadlines[index])
            client.publish(self.deployment.site.topics.telemetry(index), text, qos=0)


def _injected_links(deployment: Deployment, inject: bool) -> list[LinkSpec]:
    """The default delay stands for a backhaul that a real broker brings by itself."""
    link, node_ids = deployment.scenario.link, deployment.method.learning.graph.node_ids
    links = []
    for node, spec in zip(node_ids, deployment.site.devices, strict=True):
        own_delay = node in link.node and link.node[node].delay_ms is not None
        asked = own_delay or "delay_ms" in link.model_fields_set
        links.append(
            replace(spec.link, delay_s=spec.link.delay_s * asked) if inject else LinkSpec()
        )
    return links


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
