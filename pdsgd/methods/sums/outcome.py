"""What became of a job of masked sums, read off its parties."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from math import inf

from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.method import Deaths, Exchanges
from pdsgd.records.sums import Sums
from pdsgd_core.party import Party
from pdsgd_core.sums.collector import Collector, Sum
from pdsgd_core.sums.messages import SumKind, body_bytes
from pdsgd_core.sums.node import SumNode
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import OVERHEAD_BYTES


def collector_among(parties: Sequence[Party]) -> Collector:
    return next(party for party in parties if isinstance(party, Collector))


def last_opened(collector: Collector) -> Sum | None:
    return next((each for each in reversed(collector.log) if each.fit), None)


def exchanges_with_collector(
    roster: Roster, counted: Sequence[Collection[int]], rounds: int, deaths: Deaths
) -> dict[tuple[int, int], Exchanges]:
    """`counted`: the nodes whose message was used, in each round that had any."""
    return {
        (node, roster.collector): Exchanges(
            sum(node in nodes for nodes in counted), min(rounds, deaths.get(node, rounds))
        )
        for node in range(roster.nodes)
    }


def describe_sums(
    deployment: Deployment, parties: Sequence[Party], deaths: Mapping[str, int]
) -> Sums:
    """`deaths`: by id, the first sum that a node was gone for."""
    party_ids = deployment.method.party_ids
    collector, nodes = collector_among(parties), [p for p in parties if isinstance(p, SumNode)]
    roster, ledger, last = collector.roster, collector.record, last_opened(collector)
    fit = last.fit if last else None

    def named(numbers: Collection[int]) -> list[str]:
        return [party_ids[number] for number in numbers]

    absences = Counter(
        (node, _why_absent(deployment, each, node, deaths.get(party_ids[node], inf)))
        for each in collector.log
        for node in range(roster.nodes)
        if node not in each.members
    )
    clipped = [sum(counts) for counts in zip(*(n.source.clipped for n in nodes), strict=True)]
    have_run = [node for node in nodes if node.round_number]  # those outside a hybrid run have not
    behind = [n.wiring.number for n in have_run if last and n.record.model != ledger.model]
    return {
        "rows_keep_coming": roster.memory is not None,
        "keepers": named(roster.pool[: roster.committee_size]),
        "spares": named(roster.pool[roster.committee_size :]),
        "wired": party_ids[roster.collector + 1 :],
        "silent_keepers": named(sorted({k for each in collector.log for k in each.silent_keepers})),
        "min_group": roster.min_group,
        "contribution_bytes": OVERHEAD_BYTES + body_bytes(roster)[SumKind.CONTRIBUTION],
        "outcomes": dict(Counter(str(each.outcome) for each in collector.log)),
        "converged": ledger.converged,
        "counted": named(sorted(last.members)) if last else [],
        "left_out": [
            {"id": party_ids[node], "why": why, "sums": sums}
            for (node, why), sums in sorted(absences.items())
        ],
        "without_model": [node for node in named(behind) if node not in deaths],
        "clipped": {c.name: n for c, n in zip(roster.columns, clipped, strict=True) if n},
        "undetermined": fit.undetermined if fit else [],
        "coarse": fit.coarse if fit else [],
    }


def _why_absent(deployment: Deployment, each: Sum, node: int, gone_from: float) -> str:
    if node in each.late:
        return "late"
    if node in each.without_rows:
        return "no_rows"
    if each.number + 1 >= gone_from:
        return "down"
    pace = deployment.pace
    began_s = (each.number - 1) * pace.period_s
    for fault in deployment.faults:
        lasts = fault.start_s <= began_s + pace.repeat_s + pace.stagger_s and began_s < (
            fault.end_s or inf
        )
        if lasts and node in fault.nodes:
            return "down" if fault.kind in ("crash", "battery") else "cut_off"
    return "incomplete" if node in each.present or node in each.in_part else "unheard"
