"""`pdsgd node`: run one bundle, from where it last stopped."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from pdsgd.emulation.history import Stop
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.jobs.connected.warnings import on_broker, on_own_transport, reconnects, with_retained
from pdsgd.jobs.kit.bundle import Bundle, claimed
from pdsgd.jobs.kit.one_way import on_c_nodes
from pdsgd.jobs.kit.unpacking import unpack_with_data
from pdsgd.jobs.node.driver import LoneNode, Operator
from pdsgd.plan.own_models import blended, own_model
from pdsgd.records.connected import NodeSummary
from pdsgd.records.verdict import as_warnings
from pdsgd.summary.assembly import FORMAT
from pdsgd_broker.client.endpoint import Endpoint
from pdsgd_broker.client.reactor import Reactor
from pdsgd_core.errors import Notice, SlotOverflowError
from pdsgd_core.objectives import Regression

_MOST_SKIPPED = 0.25  # of the rounds, without a warning
_RESUME = "Its state is saved: the same command goes on from here."


def run_node(
    folder: Path,
    endpoint: Endpoint,
    data: Path | None,
    wait_s: float,
    telemetry: bool,
    progress: Callable[[int, int], None],
    warn: Callable[[Notice], None],
) -> NodeSummary:
    bundle = Bundle.load(folder)
    for notice in on_c_nodes({folder: bundle}):
        warn(notice)
    with claimed(folder), closing(Reactor()) as reactor, deferred_interrupt() as interrupt:
        state = np.zeros(bundle.algorithm.dimension)
        node, (objective, scaling) = unpack_with_data(folder, bundle, state, data, warn)
        operator = Operator(wait_s, telemetry, interrupt, progress, warn)
        with closing(LoneNode(reactor, folder, bundle, node, endpoint, operator)) as lone:
            try:
                reason = lone.run()
                stop = Stop(reason, _detail(reason, lone, wait_s))
            except SlotOverflowError as error:
                cure = "Provision again with more crypto.state_bits or a lower stepsize."
                stop = Stop("overflow", f"In round {node.round_number}, {error}. {cure}")
    notices = [*on_broker([lone.client]), *on_own_transport(bundle.mqtt)]
    if lone.pacer.counts.skipped_rounds > _MOST_SKIPPED * bundle.rounds:
        skipped = (
            f"This node skipped {lone.pacer.counts.skipped_rounds:,} of {bundle.rounds:,} rounds"
        )
        notices.append(Notice("skipped", f"{skipped}, so its state may be far from the others'."))
    ignored = with_retained(dict(sorted(node.ignored.items())), [lone.client])
    summary: NodeSummary = {
        "format": FORMAT,
        "kind": "node",
        "id": bundle.id,
        "rounds": min(node.round_number - node.in_round, bundle.rounds),
        "stop_reason": stop.reason,
        "stop_detail": stop.detail,
        "state": node.state.tolist(),
        "missed_deadlines": lone.missed_deadlines,
        "skipped_rounds": lone.pacer.counts.skipped_rounds,
        "messages": {
            "sent": lone.sent,
            "payload_bytes": lone.payload_bytes,
            "repeats": lone.pacer.counts.repeats,
            "ignored": ignored,
            "reconnects": reconnects([lone.client]),
        },
        "warnings": as_warnings(notices),
    }
    if scaling and isinstance(objective, Regression):
        summary["model"] = scaling.model(node.state)
        if not objective.logistic:
            summary["own_model"] = own_model(blended(objective, node.state), scaling)
    return summary


def _detail(reason: str, lone: LoneNode, wait_s: float) -> str:
    if reason == "isolated":
        cause = lone.client.trouble or "they may have finished, or not have started"
        return f"No neighbour was heard for over {wait_s:g} s: {cause}. {_RESUME}"
    return _RESUME if reason == "interrupted" else ""
