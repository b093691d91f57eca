"""Running a deployment in the emulator."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from firmware_sim.clock import Clock
from firmware_sim.testbed.deployed import DeployedEmulator
from firmware_sim.testbed.emulator import Emulator, Round
from firmware_sim.testbed.lockstep import LockstepEmulator
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.first_round import FirstRound
from pdsgd.emulation.garbage_collection import rare_collections
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.emulation.method import Parties
from pdsgd.emulation.outcome import Emulation
from pdsgd.results.folder import RowWriter
from pdsgd_broker.model.tally import MessageEvent
from pdsgd_core.errors import NodeOverflowError

# Gets each finished round and the history up to it. Returns True to end the run there.
Watcher = Callable[[Round, History], bool | None]


@rare_collections()
def emulate(
    deployment: Deployment,
    watch: Watcher | None = None,
    log: Callable[[MessageEvent], None] | None = None,
    timeline: RowWriter | None = None,
    firmware: Sequence[int] = (),
) -> Emulation:
    """`firmware`: the nodes that run the compiled C node. Twins and samples have none."""
    return _emulate(deployment, watch, log, timeline, firmware)


@rare_collections()
def emulate_and_free(deployment: Deployment) -> tuple[History, Stop]:
    """For a sample. A testbed that `emulate` returns would stay until a full collection."""
    run = _emulate(deployment, None, None, None, ())
    return run.history, run.stop


def _emulate(
    deployment: Deployment,
    watch: Watcher | None,
    log: Callable[[MessageEvent], None] | None,
    timeline: RowWriter | None,
    firmware: Sequence[int],
) -> Emulation:
    states = (method := deployment.method).first_states()
    with method.parties(deployment, states, firmware) as parties:
        emulator = build_emulator(deployment, parties, Clock())
        emulator.bed.broker.tally.log = log
        run = play(deployment, emulator, History(method, states), watch, timeline)
    return replace(run, rounds_cpu_s=run.rounds_cpu_s + parties.other_cpu_s)


def build_emulator(deployment: Deployment, parties: Parties, clock: Clock) -> Emulator:
    pace, rounds = deployment.pace, deployment.method.scenario.rounds
    kind = DeployedEmulator if pace.deployed else LockstepEmulator
    site, set_up_j = deployment.site, deployment.set_up.energy_j
    return kind(
        clock,
        site,
        parties.nodes,
        rounds,
        pace,
        deployment.faults,
        set_up_j,
        parties.chips,
        parties.wired,
    )


def play(
    deployment: Deployment,
    emulator: Emulator,
    history: History,
    watch: Watcher | None,
    timeline: RowWriter | None = None,
) -> Emulation:
    node_ids = deployment.method.learning.graph.node_ids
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
