"""Warnings about edges that the primal-dual update has withdrawn, or has yet to."""

from collections.abc import Iterator

from pdsgd.emulation.rounds import Emulation
from pdsgd.readers.names import listing
from pdsgd.records.emulated import EmulatedFigures
from pdsgd_core.errors import Notice
from pdsgd_core.exchange import AnchoredExchange


def on_withdrawals(run: Emulation, summary: EmulatedFigures) -> Iterator[Notice]:
    experiment = run.deployment.experiment
    if not (constants := experiment.algorithm.primal_dual):
        return
    node_ids, nodes = experiment.learning.graph.node_ids, run.emulator.bed.nodes
    exchanges = {
        node: exchange
        for node in run.history.nodes
        if isinstance(exchange := nodes[node].exchange, AnchoredExchange)
    }
    groups = summary["survivors"]["groups"] if summary["survivors"] else []
    together = {name: each["nodes"] for each in groups for name in each["nodes"]}
    still_counted = {
        node_ids[peer]: None
        for node, exchange in exchanges.items()
        if len(group := together.get(node_ids[node], [])) > 1
        for peer, standing in exchange.standings.items()
        if node_ids[peer] not in group and not standing.gone
    }
    if still_counted:
        yield Notice(
            "not-withdrawn",
            f"The run ended before the survivors gave up {listing(list(still_counted), 5)}, whose"
            " totals and shares still shift their answer. That takes at least"
            f" {constants.gone_after_rounds:,} rounds of silence. Raise rounds, or lower"
            " algorithm.gone_after_rounds.",
        )
    if shown := [node_ids[node] for node, each in exchanges.items() if each.has_shown_a_share]:
        yield Notice(
            "shares-withdrawn",
            f"An edge was given up, so {listing(shown, 5)} withdrew part of the offset. Their"
            " neighbours can read that part, and only the rest still hides their gradients and"
            " their partners'. A node that was cut off from all its neighbours has no offset left."
            " If the silence was only a passing one, raise algorithm.gone_after_rounds.",
        )
