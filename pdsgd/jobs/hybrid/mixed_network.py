"""`pdsgd hybrid`: emulated nodes at the wall clock's pace, beside real ones on a real broker."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from firmware_sim.testbed.faults import Fault
from pdsgd.emulation.deployment import Deployment, deploy
from pdsgd.emulation.history import History
from pdsgd.emulation.method import Method
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.progress import measure_emulated_progress
from pdsgd.emulation.rounds import build_emulator, play
from pdsgd.jobs.connected.broker_access import client_rules
from pdsgd.jobs.connected.warnings import on_broker, reconnects, with_retained
from pdsgd.jobs.emulate import Progress, round_recorder, write_run
from pdsgd.jobs.hybrid.bridge import Bridge, WallClock
from pdsgd.jobs.hybrid.emulated_nodes import Insiders, insiders_of
from pdsgd.jobs.kit.roster import RosterFile
from pdsgd.methods import prepare
from pdsgd.plan.c_nodes import on_unused_firmware
from pdsgd.records.connected import HybridSummary
from pdsgd.records.host import HybridHost
from pdsgd.results.folder import RESOLVED
from pdsgd.results.job import TimedJob
from pdsgd.scenario.loading import load_scenario
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import announce
from pdsgd.summary.assembly import OnBroker, summarise_hybrid
from pdsgd.summary.learnt_model import learnt_model
from pdsgd_broker.client.connection import Client
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.probe import probe
from pdsgd_broker.client.reactor import Reactor
from pdsgd_broker.topics import Topics
from pdsgd_core.assembly import LinkKeys
from pdsgd_core.errors import InputError, Notice, Obstacle

_TOLERATED_LAG = 0.1  # of the deadline
_LONG_RUN_S = 300.0
_FLUSH_S = 1.0


class _LagWatch:
    def __init__(self, tolerated_s: float, warn: Callable[[Notice], None]) -> None:
        self.worst_s = 0.0
        self._tolerated_s = tolerated_s
        self._warn = warn

    def note(self, lag_s: float) -> None:
        first = self.worst_s <= self._tolerated_s < lag_s
        self.worst_s = max(self.worst_s, lag_s)
        if first:
            self._warn(*self.notices())

    def notices(self) -> Iterator[Notice]:
        if self.worst_s > self._tolerated_s:
            yield Notice(
                "behind",
                f"The emulator fell {self.worst_s:.2g} s behind the wall clock, so outside nodes"
                " look slower than they are. Lower --speed, or emulate fewer nodes.",
            )


def load_kit_scenario(kit: Path) -> Scenario:
    if (kit / RosterFile.file_name).is_file():
        raise InputError(
            f"{kit} holds a roster, and no keys to emulate a node with. Provision without --cards."
        )
    if not (kit / RESOLVED).is_file():
        raise InputError(f"{kit} has no {RESOLVED}. Name the folder that `pdsgd provision` made.")
    return load_scenario(kit / RESOLVED)


def run_hybrid(
    kit: Path,
    provisioned: Scenario,
    outside_ids: Sequence[str],
    endpoint: Endpoint,
    speed: float,
    job: TimedJob,
    progress: Progress,
    warn: Callable[[Notice], None],
) -> tuple[History, HybridSummary]:
    method = prepare(provisioned.changed("timing", pacing="deployed"), use="provision")
    graph, scenario = method.learning.graph, method.scenario
    outside = frozenset(graph.index(node, "--outside") for node in outside_ids)
    insiders = insiders_of(kit, method, outside)
    for notice in insiders.notices:
        warn(notice)
    deployment = _deploy_without(outside, method, insiders)
    pace, topics = deployment.pace, deployment.site.topics
    _check_speed(speed, pace.period_s, insiders)
    sure_rounds = scenario.rounds if method.is_iterative or method.renews_each_round else 0
    states, largest_bytes = method.first_states(), method.largest_message_bytes
    lag = _LagWatch(_TOLERATED_LAG * pace.deadline_s / speed, warn)
    with insiders.claim(), closing(Reactor()) as reactor:
        parties = insiders.build(deployment, states)
        announce("trying the broker")
        with closing(_connect(reactor, endpoint, topics, insiders)) as client:
            probe(reactor, client, topics.probe(insiders.bundle.node), largest_bytes)
            insiders.mark_as_spent()
            _warn_if_long(speed, pace.period_s, sure_rounds, insiders, warn)
            clock = WallClock(reactor, speed, lag.note)
            emulator = build_emulator(deployment, parties, clock)
            bridge = Bridge(
                clock, emulator.bed.broker, outside, client, largest_bytes, insiders.peek
            )
            history = History(method, states, insiders.indices)
            watch = round_recorder(job.folder, progress, method.expected_rounds(scenario))
            announce(f"waiting for the first {method.round_word()} to end")
            run = play(deployment, emulator, history, watch)
            reactor.run_until(lambda: client.flushed, _FLUSH_S)
    summary = _summary(run, outside, bridge, client, lag, job)
    if job.folder:
        write_run(job.folder, deployment.scenario, summary, learnt_model(method, summary))
    return history, summary


def _deploy_without(outside: frozenset[int], method: Method, insiders: Insiders) -> Deployment:
    """To the emulator, the outside nodes have crashed before the start."""
    if method.scenario.radio.listening == "deep-sleep":
        raise InputError(
            "Nodes in deep sleep wake on a common schedule, which outside nodes do not follow."
            ' Set radio.listening = "sleepy".'
        )
    keys = replace(LinkKeys.agree(method.links), run_id=insiders.bundle.run_id)
    deployment = deploy(method, keys)
    faults = [Fault("crash", outside, 0.0, None), *deployment.faults]
    return replace(deployment, pace=insiders.pace(deployment.pace), faults=faults)


def _connect(reactor: Reactor, endpoint: Endpoint, topics: Topics, insiders: Insiders) -> Client:
    """One client serves all the emulated nodes, with the client id of the first."""
    first, rules = insiders.bundle.node, client_rules(insiders.bundle.mqtt)
    heard = [*insiders.inbound_topics(topics), topics.probe(first)]
    return Client(reactor, endpoint, rules, topics.client_id(first), heard, lambda *_: None)


def _check_speed(speed: float, period_s: float, insiders: Insiders) -> None:
    if insiders.period_s and speed > 1:
        raise InputError(
            f"Outside nodes keep a period of {period_s:g} s by the wall clock, and would miss"
            " faster rounds. Leave out --speed, or provision again with a shorter timing.period_s."
        )
    if period_s / speed > insiders.patience_s * 1.001:
        raise InputError(
            f"Outside nodes wait {insiders.patience_s:g} s, and an emulated round takes longer."
            f" Raise --speed to {period_s / insiders.patience_s * 1.01:.3g}, or provision again"
            " with timing.period_s set."
        )


def _warn_if_long(
    speed: float, period_s: float, rounds: int, insiders: Insiders, warn: Callable[[Notice], None]
) -> None:
    if (wall_s := rounds * period_s / speed) > _LONG_RUN_S:
        length = f"A round takes {period_s / speed:.3g} s, and the run {wall_s / 60:,.0f} min."
        cure = "Provision with a shorter timing.period_s" if insiders.period_s else "Raise --speed"
        warn(Notice("slow", f"{length} {cure} to shorten it."))


def _summary(
    run: Emulation,
    outside: frozenset[int],
    bridge: Bridge,
    client: Client,
    lag: _LagWatch,
    job: TimedJob,
) -> HybridSummary:
    graph = run.method.learning.graph
    notices = [*on_broker([client]), *lag.notices(), *on_unused_firmware(run.method)]
    silent = [
        node
        for node in sorted(outside)
        if not bridge.heard[node] and not outside.issuperset(run.method.links[node])
    ]
    for node in silent:
        never = f"Node {graph.node_ids[node]!r} was never heard. Start it first."
        notices.append(Obstacle("outside-silent", never))
    broker = OnBroker(with_retained(bridge.ignored, [client]), reconnects([client]), notices)
    progress = measure_emulated_progress(run, silent)
    names = [graph.node_ids[n] for n in sorted(outside)]
    host: HybridHost = {**job.host(), "broker": str(client.endpoint), "worst_lag_s": lag.worst_s}
    return summarise_hybrid(run, progress, broker, names, host)
