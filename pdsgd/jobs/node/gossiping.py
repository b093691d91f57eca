"""Running a gossiping node from its bundle, and saying how it ended."""

from contextlib import closing
from pathlib import Path

import numpy as np

from pdsgd.emulation.history import Stop
from pdsgd.jobs.connected.warnings import on_broker, on_own_transport
from pdsgd.jobs.kit.bundle import Bundle
from pdsgd.jobs.kit.following import is_topic
from pdsgd.jobs.kit.unpacking import unpack_with_data
from pdsgd.jobs.node.connection import RESUME, Operator
from pdsgd.jobs.node.driver import LoneNode
from pdsgd.plan.model_file import model_document, write_model
from pdsgd.plan.own_models import blended, own_model
from pdsgd.records.connected import NodeSummary
from pdsgd.records.verdict import as_warnings
from pdsgd.summary.assembly import FORMAT
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.errors import InputError, Notice, SlotOverflowError
from pdsgd_core.objectives import Regression

_MOST_SKIPPED = 0.25  # of the rounds, without a warning


def run_gossiping(
    reactor: Reactor, folder: Path, bundle: Bundle, data: str | Path | None, operator: Operator
) -> NodeSummary:
    if data and is_topic(data):
        raise InputError("Gossip learns from stored rows, so --data must be a file.")
    state, path = np.zeros(bundle.algorithm.dimension), Path(data) if data else None
    node, (objective, scaling) = unpack_with_data(
        folder, bundle, state, path, operator.warn, operator.allowed
    )
    lone = LoneNode(reactor, folder, bundle, node, operator)
    with closing(lone.connection) as connection:
        try:
            reason = lone.run()
            stop = Stop(reason, _detail(reason, lone, operator.wait_s))
        except SlotOverflowError as error:
            cure = "Provision again with more crypto.state_bits or a lower stepsize."
            stop = Stop("overflow", f"In round {node.round_number}, {error}. {cure}")
    counts = lone.pacer.counts
    notices = [*on_broker([connection.client]), *on_own_transport(bundle.mqtt)]
    if counts.skipped_rounds > _MOST_SKIPPED * bundle.rounds:
        skipped = f"This node skipped {counts.skipped_rounds:,} of {bundle.rounds:,} rounds"
        notices.append(Notice("skipped", f"{skipped}, so its state may be far from the others'."))
    summary: NodeSummary = {
        "format": FORMAT,
        "kind": "node",
        "id": bundle.id,
        "role": "node",
        "rounds": min(node.round_number - node.in_round, bundle.rounds),
        "stop_reason": stop.reason,
        "stop_detail": stop.detail,
        "state": node.state.tolist(),
        "missed_deadlines": lone.missed_deadlines,
        "skipped_rounds": counts.skipped_rounds,
        "messages": connection.messages(node, counts.repeats),
        "warnings": as_warnings(notices),
    }
    if scaling and isinstance(objective, Regression):
        summary["model"] = scaling.model(node.state)
        if not objective.logistic:
            summary["own_model"] = own_model(blended(objective, node.state), scaling)
        if stop.reason == "finished" and lone.saved.steps:
            document = model_document(
                bundle.problem,
                summary["model"],
                own=summary.get("own_model"),
                classes=bundle.classes,
                node=bundle.id,
                typical=scaling.constants()["features"],
            )
            write_model(folder, document)
    return summary


def _detail(reason: str, lone: LoneNode, wait_s: float) -> str:
    if reason == "isolated":
        cause = lone.connection.client.trouble or "they may have finished, or not have started"
        return f"No neighbour was heard for over {wait_s:g} s: {cause}. {RESUME}"
    return RESUME if reason == "interrupted" else ""
