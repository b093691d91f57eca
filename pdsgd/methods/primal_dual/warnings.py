"""Warnings that only the primal-dual update gives."""

from collections.abc import Iterator, Sequence

from pdsgd.emulation.outcome import Emulation
from pdsgd.plan.learning import Learning
from pdsgd.readers.names import listing
from pdsgd.records.survivors import Survivors
from pdsgd.scenario.schema import Scenario
from pdsgd_core.edge import Edge
from pdsgd_core.errors import Notice
from pdsgd_core.node import Node
from pdsgd_core.objectives import UserObjective
from pdsgd_core.primal_dual.constants import PrimalDual
from pdsgd_core.primal_dual.exchange import AnchoredExchange


def on_offsets_and_noise(
    scenario: Scenario, learning: Learning, edges: Sequence[Sequence[Edge]]
) -> Iterator[Notice]:
    settings = scenario.algorithm
    if isinstance(first := learning.objectives[0], UserObjective) and first.noisy:
        yield Notice(
            "noisy-gradient",
            "Your gradient is noisy, and primal-dual's step size is constant, so the error stops at"
            f" the noise of a mean of {scenario.problem.batch_size:,} calls. Raise"
            " problem.batch_size, or return the gradient over all of a node's data.",
        )
    if settings.variant == "conventional":
        return
    nodes = zip(learning.graph.node_ids, edges, strict=True)
    if not settings.offset:
        yield Notice(
            "no-offsets",
            "Without offsets, a node's neighbours together can read its gradient, more exactly"
            " than under SGD. Leave algorithm.offset unset.",
        )
    elif alone := [node for node, own in nodes if not any(edge.shares for edge in own)]:
        yield Notice(
            "no-partners",
            f"No offset hides the gradient of {listing(alone, 5)}: an offset needs a partner two"
            " edges away, and none is available. Choose a sparser topology, such as a ring.",
        )


def on_withdrawals(
    run: Emulation, survivors: Survivors | None, constants: PrimalDual
) -> Iterator[Notice]:
    """Warnings about edges that were dropped after a long silence, or have yet to be."""
    method = run.method
    node_ids, nodes = method.learning.graph.node_ids, run.emulator.bed.nodes
    exchanges = {
        node: exchange
        for node in run.history.nodes
        if isinstance(party := nodes[node], Node)
        and isinstance(exchange := party.exchange, AnchoredExchange)
    }
    groups = survivors["groups"] if survivors else []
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
            f"The run ended before the survivors dropped {listing(list(still_counted), 5)}, whose"
            " running totals and offsets still bias their model. Dropping a node takes at least"
            f" {constants.gone_after_rounds:,} rounds of silence. Raise rounds, or lower"
            " algorithm.gone_after_rounds.",
        )
    if shown := [node_ids[node] for node, each in exchanges.items() if each.has_shown_a_share]:
        yield Notice(
            "shares-withdrawn",
            f"A silent edge was dropped, so {listing(shown, 5)} withdrew part of the offset. Their"
            " neighbours can read that part, and only the rest still hides their gradients and"
            " their partners'. A node that was cut off from all its neighbours has no offset left."
            " If the silence was only temporary, raise algorithm.gone_after_rounds.",
        )
