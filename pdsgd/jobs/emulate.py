"""The main job: emulate one scenario, and keep what it found."""

from collections.abc import Callable

from firmware_sim.testbed.emulator import Round
from pdsgd.emulation import first_round
from pdsgd.emulation.baseline import play_baseline
from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.garbage_collection import rare_collections
from pdsgd.emulation.history import History
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.emulation.method import Method
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.progress import measure_emulated_progress
from pdsgd.emulation.rounds import Watcher, emulate
from pdsgd.jobs.advice.search import try_advice
from pdsgd.plan.c_nodes import check_firmware, firmware_nodes
from pdsgd.plan.model_file import MODEL, ModelDocument, write_model
from pdsgd.records.emulated import Figures, RunSummary
from pdsgd.records.host import RunHost
from pdsgd.results.folder import RESOLVED, ROUNDS, TIMELINE, ResultFolder, flattened
from pdsgd.results.job import TimedJob
from pdsgd.scenario.loading import to_toml
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import announce
from pdsgd.summary.assembly import summarise_run
from pdsgd.summary.learnt_model import learnt_model
from pdsgd_broker.model.tally import MessageEvent

Progress = Callable[[int, int, float], None]  # the rounds done, those planned, and the error
_ROUND_COLUMNS = (
    *("start_s", "time_s", "energy_j", "nodes_up", "missed_deadlines"),
    *("sent", "delivered", "dropped", "bytes"),
)
_MESSAGE_COLUMNS = ("round", "kind", "sender", "receiver", "bytes", "sent_s", "ended_s", "outcome")


@rare_collections()
def run_emulated(
    method: Method, job: TimedJob, progress: Progress | None, advise_on: Scenario | None = None
) -> tuple[Emulation, RunSummary]:
    """`advise_on`: the scenario as it was asked for, if advice on it is to be tried."""
    check_firmware(method, method.check_firmware)
    deployment = deploy(method)
    folder, node_ids = job.folder, method.party_ids
    log = (
        _message_log(folder, node_ids) if folder and deployment.scenario.output.event_log else None
    )
    timeline = folder.open_table(TIMELINE, first_round.COLUMNS) if folder else None
    watch = round_recorder(folder, progress, method.expected_rounds(method.scenario))
    emulation = emulate(deployment, watch, log, timeline, firmware_nodes(method))
    with deferred_interrupt():  # from here on there are rounds to lose
        announce("adding up")
        done, baseline = measure_emulated_progress(emulation), play_baseline(emulation)
        host: RunHost = {**job.host(), "rounds_cpu_time_s": emulation.rounds_cpu_s}
        summary = summarise_run(emulation, done, baseline, host)
        if advise_on:
            summary["tried_advice"] = try_advice(advise_on, emulation, summary)
            summary["host"] = {**job.host(), "rounds_cpu_time_s": emulation.rounds_cpu_s}
        if folder:
            write_run(folder, deployment.scenario, summary, learnt_model(method, summary))
        job.finish(summary)
    return emulation, summary


def write_run(
    folder: ResultFolder, resolved: Scenario, summary: Figures, model: ModelDocument | None
) -> None:
    folder.write_text(RESOLVED, to_toml(resolved))
    folder.write_table("nodes.csv", [flattened(node) for node in summary["nodes"]])
    if model:
        with folder.writing(MODEL) as path:
            write_model(path.parent, model)


def round_recorder(folder: ResultFolder | None, progress: Progress | None, planned: int) -> Watcher:
    write = folder and folder.open_table(ROUNDS, ["round", "error", *_ROUND_COLUMNS, "excess_loss"])

    def watch(record: Round, history: History) -> None:
        if write:
            costs = (getattr(record, name) for name in _ROUND_COLUMNS)
            write([record.number, history.error, *costs, history.excess_loss])
        if progress:
            progress(record.number, max(planned, record.number), history.error)

    return watch


def _message_log(folder: ResultFolder, node_ids: list[str]) -> Callable[[MessageEvent], None]:
    write = folder.open_table("messages.csv", _MESSAGE_COLUMNS)

    def log(event: MessageEvent) -> None:
        envelope = event.envelope
        what = envelope.round_number, envelope.message.kind.name.lower()
        who = node_ids[envelope.sender], node_ids[event.receiver]
        write([*what, *who, envelope.steps[0][0], envelope.sent_s, event.time_s, event.outcome])

    return log
