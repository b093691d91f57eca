"""Running a deployment in the emulator."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from firmware_sim.clock import Clock
from firmware_sim.compiled.chip import Chip
from firmware_sim.testbed.deployed import DeployedEmulator
from firmware_sim.testbed.emulator import Emulator, Round
from firmware_sim.testbed.lockstep import LockstepEmulator
from pdsgd.emulation.chips import build_chip
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.first_round import FirstRound
from pdsgd.emulation.garbage_collection import rare_collections
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.emulation.nodes import build_nodes, make_ciphers, make_keys
from pdsgd.emulation.second_core import SecondCore
from pdsgd.results.folder import RowWriter
from pdsgd_broker.model.tally import Fate
from pdsgd_core.errors import NodeOverflowError
from pdsgd_core.node import Node

# Gets each finished round and the history up to it. Returns True to end the run there.
Watcher = Callable[[Round, History], bool | None]


@dataclass(frozen=True)
class Emulation:
    deployment: Deployment
    emulator: Emulator
    history: History
    stop: Stop
    rounds_cpu_s: float  # of the host

    @property
    def duration_s(self) -> float:
        return self.emulator.bed.clock.now


@rare_collections()
def emulate(
    deployment: Deployment,
    watch: Watcher | None = None,
    log: Callable[[Fate], None] | None = None,
    timeline: RowWriter | None = None,
    firmware: Sequence[int] = (),
) -> Emulation:
    """`firmware`: the nodes that run the compiled C node. Twins and samples have none."""
    experiment = deployment.experiment
    states, keys = experiment.first_states(), make_keys(experiment, firmware)
    chips = {node: build_chip(deployment, node, keys) for node in firmware}
    sealing = experiment.scenario.crypto.mode == "real" or firmware  # the C node checks every seal
    with closing(SecondCore()) as second_core:
        ciphers = make_ciphers(experiment, second_core, keys)
        nodes = build_nodes(experiment, states, deployment.link_keys if sealing else None, ciphers)
        emulator = build_emulator(deployment, nodes, Clock(), chips)
        emulator.bed.broker.tally.log = log
        run = play(deployment, emulator, History(experiment, states), watch, timeline)
    return replace(run, rounds_cpu_s=run.rounds_cpu_s + second_core.cpu_s)


def build_emulator(
    deployment: Deployment,
    nodes: Sequence[Node],
    clock: Clock,
    chips: Mapping[int, Chip] | None = None,
) -> Emulator:
    pace, rounds = deployment.pace, deployment.experiment.scenario.rounds
    kind = DeployedEmulator if pace.deployed else LockstepEmulator
    site, set_up_j = deployment.site, deployment.set_up.energy_j
    return kind(clock, site, nodes, rounds, pace, deployment.faults, set_up_j, chips or {})


def play(
    deployment: Deployment,
    emulator: Emulator,
    history: History,
    watch: Watcher | None,
    timeline: RowWriter | None = None,
) -> Emulation:
    node_ids = deployment.experiment.learning.graph.node_ids
    recorder = FirstRound(emulator.bed, node_ids, timeline) if timeline else None

    def on_round(record: Round) -> str | None:
        if recorder and record.number == 1:
            recorder.stop()
        history.add(record.time_s, record.energy_j, record.states)
        enough = watch and watch(record, history)
        if history.diverged:
            return "diverged"
        return "interrupted" if enough or interrupt.is_set() else None

    began_s = time.process_time()
    with deferred_interrupt() as interrupt:
        try:
            stop = history.stopped(emulator.run(on_round))
        except NodeOverflowError as error:
            stop = history.overflow(error)
    return Emulation(deployment, emulator, history, stop, time.process_time() - began_s)
