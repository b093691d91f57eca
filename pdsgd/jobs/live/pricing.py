"""The end of a live run: pricing it in the emulator, and what to say of the broker."""

from collections.abc import Iterator

from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.progress import measure_emulated_progress, measure_progress
from pdsgd.emulation.rounds import emulate
from pdsgd.emulation.samples import modelled_sample
from pdsgd.jobs.connected.warnings import on_broker, on_deployment, reconnects, with_retained
from pdsgd.jobs.live.network import LiveNetwork
from pdsgd.plan.c_nodes import on_unused_firmware
from pdsgd.records.connected import LiveSummary, Probe
from pdsgd.records.host import LiveHost
from pdsgd.results.job import TimedJob
from pdsgd.scenario.schema import Scenario
from pdsgd.summary.assembly import Observed, OnBroker, summarise_live
from pdsgd.summary.costs import spread
from pdsgd.summary.traffic import describe_latency
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_core.errors import Notice


def sum_up(
    asked: Scenario,
    deployment: Deployment,
    endpoint: Endpoint,
    network: LiveNetwork,
    history: History,
    stop: Stop,
    probe: Probe,
    job: TimedJob,
) -> LiveSummary:
    priced, tally = emulate(modelled_sample(deployment, len(history))), network.tally
    lost = tally.dropped.total()
    progress = measure_progress(deployment, history, stop, network.parties, lost)
    edges = dict(enumerate(node.edges for node in network.nodes))
    notices = [*on_deployment(deployment, edges), *_on_scenario(asked, deployment)]
    notices += _on_network(network, len(history))
    notices += on_unused_firmware(deployment.method)
    broker = OnBroker(with_retained({}, network.clients), reconnects(network.clients), notices)
    live = Observed(history, stop, tally, network.parties, progress)
    priced_progress = measure_emulated_progress(priced)
    host: LiveHost = {
        **job.host(),
        "broker": str(endpoint),
        "topic_root": deployment.site.topics.root,
        "round_wall_time_s": spread(history.times_s),
        "latency_s": describe_latency(tally),
        "missed_deadlines": sum(network.missed_deadlines),
    }
    return summarise_live(live, priced, priced_progress, broker, probe, host)


def _on_network(network: LiveNetwork, rounds: int) -> Iterator[Notice]:
    yield from on_broker(network.clients)
    if loop := network.bridge_loop:
        yield Notice("bridge-loop", loop)
    if lost := network.tally.dropped["no_answer"]:
        cure = "Check its log, its ACL and its queue limits."
        if loop:
            cure = "The bridge loop crowded them out."
        yield Notice("lost", f"The broker never delivered {lost:,} copies. {cure}")
    if not loop and network.nagle_waits > max(3, rounds / 4):
        cure = "If it is Mosquitto, put `set_tcp_nodelay true` in its configuration."
        yield Notice("nagle", f"The broker often held messages for 40 ms. {cure}")


def _on_scenario(asked: Scenario, deployment: Deployment) -> Iterator[Notice]:
    if asked.crypto.mode == "modelled" and deployment.method.uses_paillier:
        yield Notice("real-crypto", "A live run always encrypts, so crypto.mode was set to real.")
    frames_lost = any(spec.link.frame_loss for spec in deployment.site.devices)
    if asked.faults or deployment.site.coverage or frames_lost:
        yield Notice("not-injected", "Faults, routes and lost frames are not part of a live run.")
