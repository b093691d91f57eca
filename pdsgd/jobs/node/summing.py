"""Running a node, a wired keeper or the collector of masked sums, and saying how it ended."""

from contextlib import ExitStack, closing
from pathlib import Path

from pdsgd.emulation.history import Stop
from pdsgd.jobs.connected.warnings import on_broker, on_own_transport
from pdsgd.jobs.kit.following import is_topic
from pdsgd.jobs.kit.own_readings import OwnReadings
from pdsgd.jobs.kit.spent_rows import Digests, SpentRows
from pdsgd.jobs.kit.sums_bundle import SumsBundle, SumsState
from pdsgd.jobs.kit.sums_unpacking import Feed, Unpacked
from pdsgd.jobs.kit.unpacking import refuse_if_emulated
from pdsgd.jobs.node.connection import RESUME, Operator
from pdsgd.jobs.node.feeds import follow
from pdsgd.jobs.node.sums_driver import LoneParty
from pdsgd.records.connected import NodeSummary
from pdsgd.records.verdict import as_warnings
from pdsgd.summary.assembly import FORMAT
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError
from pdsgd_core.sums.keeper import WiredKeeper


def run_summing(
    reactor: Reactor, folder: Path, bundle: SumsBundle, data: str | Path | None, operator: Operator
) -> NodeSummary:
    state = SumsState.load(folder, bundle)
    refuse_if_emulated(folder, state.emulated)
    with ExitStack() as stack:
        rows = _rows(folder, bundle, state, str(data) if data else bundle.follows, operator, stack)
        try:
            unpacked = Unpacked(folder, bundle, state, rows, operator.warn)
        except InputError:
            raise
        except (LookupError, ValueError):
            raise InputError(f"The files in {folder} do not fit together. {bundle.cure}") from None
        if unpacked.stored_rows is not None and bundle.problem.kind != "estimation":
            spent, digests = SpentRows.load(folder), Digests.of(bundle, unpacked.stored_rows)
            spent.check(bundle, digests, state.may_reuse_rows)
            spent.note(folder, digests)
        lone = LoneParty(reactor, unpacked, operator)
        lone.news.write_model()  # a crash may have come between saving it and writing it
        connection = stack.enter_context(closing(lone.connection))
        stop = _stop(lone.run(), lone, bundle, operator.wait_s)
    party, shared = unpacked.party, lone.news.shared
    summary: NodeSummary = {
        "format": FORMAT,
        "kind": "node",
        "id": bundle.id,
        "role": bundle.role,
        "rounds": party.record.sum_number if isinstance(party, WiredKeeper) else party.record.ended,
        "stop_reason": stop.reason,
        "stop_detail": stop.detail,
        "state": [] if shared is None else shared.tolist(),
        "missed_deadlines": lone.news.missed,
        "skipped_rounds": lone.counts.skipped_rounds,
        "messages": connection.messages(party, lone.counts.repeats),
        "warnings": as_warnings([*on_broker([connection.client]), *on_own_transport(bundle.mqtt)]),
    }
    model, own = lone.news.models()
    if model:
        summary["model"] = model
    if own:
        summary["own_model"] = own
    return summary


def _rows(
    folder: Path,
    bundle: SumsBundle,
    state: SumsState,
    data: str | None,
    operator: Operator,
    stack: ExitStack,
) -> Floats | Feed | None:
    if not data:
        return None
    if bundle.role != "node" or bundle.problem.kind == "estimation":
        raise InputError("This party takes no readings in this job. Leave out --data.")
    if bundle.sums.retention is not None:
        return follow(folder, bundle, state, data, operator, stack)
    if is_topic(data):
        raise InputError("This job learns once, from stored rows, so --data must be a file.")
    readings = OwnReadings(
        bundle.problem, bundle.feature_names, bundle.id, bundle.classes, operator.warn
    )
    return readings.checked(Path(data), None, operator.allowed)


def _stop(reason: str, lone: LoneParty, bundle: SumsBundle, wait_s: float) -> Stop:
    is_collector = bundle.role == "collector"
    if reason == "isolated" and is_collector:
        return Stop(
            reason, f"No sum was opened in {wait_s:g} s: {lone.news.last_failure}. {RESUME}"
        )
    if reason == "isolated":
        cause = lone.connection.client.trouble or "if it has finished, have it started again"
        return Stop(reason, f"The collector was not heard for over {wait_s:g} s: {cause}. {RESUME}")
    if reason == "finished" and bundle.role != "keeper" and lone.news.shared is None:
        cause = lone.news.last_failure if is_collector else "the collector's output says why"
        return Stop("no_model", f"The job ended with no model: {cause}. Provision a new one.")
    return Stop(reason, RESUME if reason == "interrupted" else "")
