"""A live run's summary: what was learnt and sent is real, and what it cost is modelled."""

from collections.abc import Iterator

from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.rounds import emulate
from pdsgd.emulation.twins import in_model
from pdsgd.jobs.connected.warnings import on_broker, on_deployment, reconnects, with_retained
from pdsgd.jobs.live.network import LiveNetwork
from pdsgd.plan.c_nodes import on_unused_firmware
from pdsgd.records.connected import LiveSummary, Probe
from pdsgd.records.emulated import Figures
from pdsgd.results.job import TimedJob
from pdsgd.scenario.schema import Scenario
from pdsgd.summary.accuracy import with_own_models
from pdsgd.summary.assembly import as_warnings, summarise
from pdsgd.summary.costs import describe_costs, spread
from pdsgd.summary.learning import describe_learning
from pdsgd.summary.progress import describe_progress
from pdsgd.summary.traffic import describe_edges, describe_latency, describe_tally
from pdsgd.summary.verdict import judge
from pdsgd.summary.warnings import on_equipment, on_learning
from pdsgd.summary.warnings.pace import on_old_format
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_core.errors import Notice


def summarise_live(
    asked: Scenario,
    deployment: Deployment,
    endpoint: Endpoint,
    network: LiveNetwork,
    history: History,
    stop: Stop,
    probe: Probe,
    job: TimedJob,
) -> LiveSummary:
    experiment, emulation = deployment.experiment, emulate(in_model(deployment, len(history)))
    model, tallied = summarise(emulation), describe_tally(network.tally, network.nodes)
    progress = describe_progress(
        deployment, history, stop, network.nodes, history.nodes, tallied["dropped"]
    )
    # The costs are the model's, so it is the model's skipped work that flatters them.
    progress["work_skipped"] = model["progress"]["work_skipped"]
    progress["lifetime_with_all_work_days"] = model["progress"]["lifetime_with_all_work_days"]
    figures: Figures = {
        "format": model["format"],
        **describe_learning(experiment, history, stop),
        **describe_costs(emulation, model["nodes"]),
        "progress": progress,
        "nodes": with_own_models(model["nodes"], experiment.learning, history),
        "edges": describe_edges(experiment.learning.graph, network.tally, network.nodes),
        "assumptions": model["assumptions"],
    }
    notices = [*experiment.notices(), *on_equipment(emulation, model), *on_old_format(emulation)]
    notices += on_learning(figures, tallied)
    notices += [*_on_scenario(asked, deployment), *_on_network(network, len(history))]
    notices += on_unused_firmware(experiment)
    verdict = judge(figures, tallied, notices)
    return {
        "kind": "live",
        **figures,
        "messages": {
            **tallied,
            "ignored": with_retained(tallied["ignored"], network.clients),
            "reconnects": reconnects(network.clients),
        },
        "probe": probe,
        "warnings": as_warnings(notices),
        "verdict": model["verdict"] if verdict["feasible"] else verdict,
        "host": {
            **job.host(),
            "broker": str(endpoint),
            "topic_root": deployment.site.topics.root,
            "round_wall_time_s": spread(history.times_s),
            "latency_s": describe_latency(network.tally),
            "missed_deadlines": sum(network.missed_deadlines),
        },
    }


def _on_network(network: LiveNetwork, rounds: int) -> Iterator[Notice]:
    yield from on_broker(network.clients)
    if lost := network.tally.dropped["no_answer"]:
        cure = "Check its log, its ACL and its queue limits."
        yield Notice("lost", f"The broker never delivered {lost:,} copies. {cure}")
    if network.nagle_waits > max(3, rounds / 4):
        cure = "If it is Mosquitto, put `set_tcp_nodelay true` in its configuration."
        yield Notice("nagle", f"The broker often held messages for 40 ms. {cure}")


def _on_scenario(asked: Scenario, deployment: Deployment) -> Iterator[Notice]:
    yield from on_deployment(deployment)
    if asked.crypto.mode == "modelled" and deployment.experiment.algorithm.paillier:
        yield Notice("real-crypto", "A live run always encrypts, so crypto.mode was set to real.")
    frames_lost = any(spec.link.frame_loss for spec in deployment.site.devices)
    if asked.faults or deployment.site.coverage or frames_lost:
        yield Notice("not-injected", "Faults, routes and lost frames are not part of a live run.")
