"""What became of the messages: over the whole network, and edge by edge."""

from collections import Counter
from collections.abc import Sequence

from firmware_sim.device.processor import Driver
from firmware_sim.testbed.bed import Testbed
from firmware_sim.testbed.wired import Wired
from pdsgd.emulation.method import Method
from pdsgd.records.traffic import EdgeRecord, Latency, Messages, Tallied
from pdsgd_broker.model.tally import Tally
from pdsgd_core.party import Party


def describe_messages(bed: Testbed) -> Messages:
    tally, sessions = bed.broker.tally, bed.broker.sessions.values()
    drivers: list[Driver | Wired] = [*(each.driver for each in bed.devices), *bed.wired.values()]
    return {
        **describe_tally(tally, bed.parties),
        "air_bytes": sum(channel.air_bytes for channel in bed.network.channels.values()),
        "latency_s": describe_latency(tally),
        "retry_energy_j": sum(meter.retry_j for meter in bed.network.meters),
        "reconnects": sum(session.reconnects for session in sessions),
        "repeats": sum(each.counts.repeats for each in drivers),
        "pings": sum(session.pings for session in sessions),
    }


def describe_tally(tally: Tally, nodes: Sequence[Party]) -> Tallied:
    ignored: Counter[str] = Counter()
    for node in nodes:
        ignored.update(node.ignored)
    return {
        "sent": tally.sent,
        "expected": tally.copies,
        "delivered": tally.delivered,
        "dropped": tally.dropped.total(),
        "dropped_by_reason": dict(sorted(tally.dropped.items())),
        "delivery_ratio": tally.delivered / tally.copies if tally.copies else None,
        "duplicates": tally.duplicates,
        "ignored": dict(sorted(ignored.items())),
        "bytes": tally.bytes,
        "payload_bytes": tally.payload_bytes,
    }


def describe_latency(tally: Tally) -> Latency:
    return {"p50": tally.latency_s(50), "p95": tally.latency_s(95), "p99": tally.latency_s(99)}


def describe_edges(method: Method, tally: Tally, nodes: Sequence[Party]) -> list[EdgeRecord]:
    delivered, dropped = tally.delivered_between, tally.dropped_between
    graph, exchanges = method.learning.graph, method.exchanges(nodes, rounds=0)
    return [
        {
            "nodes": [graph.node_ids[i], graph.node_ids[j]],
            "terms": [exchanges[i, j].completed, exchanges[j, i].completed],
            "delivered": delivered[i, j] + delivered[j, i],
            "dropped": dropped[i, j] + dropped[j, i],
        }
        for i, j in graph.pairs()
        if (i, j) in exchanges
    ]
