"""The public part of a C node: `pdsgd_provisioned`, its neighbours' keys and its memory."""

from dataclasses import asdict

from firmware_sim.compiled.constants import layout_source, public_key_source
from firmware_sim.compiled.node.literals import Code, Value, define
from firmware_sim.compiled.node.memory import memory_source
from firmware_sim.compiled.node.plan import NodePlan
from pdsgd_broker.client.gateway import ids_by_topic
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.wire import REPLY, REQUEST, TOTAL

FORMAT_GUARD = (
    '#if PDSGD_CONFIG_FORMAT != 1\n#error "Use the firmware of the same release."\n#endif\n'
)
_KINDS = REQUEST, REPLY, TOTAL


def settings_source(plan: NodePlan) -> str:
    algorithm, topics = plan.algorithm, _TopicTable(plan)
    subscriptions = plan.topics.subscriptions(plan.number, plan.edges)
    arrays, memory = memory_source(plan)
    parts = [
        _guards(algorithm),
        _declarations(plan),
        layout_source("pdsgd_own_layout", algorithm.layout, algorithm.weight_bits),
        define("static const pdsgd_topic subscriptions[]", map(topics.entry, subscriptions)),
    ]
    if plan.paillier:
        phases = range(len(plan.edges[0].asks))
        requests = (topics.entry(plan.topics.broadcast(plan.number, phase)) for phase in phases)
        parts.append(define("static const pdsgd_topic request_topics[]", requests))
    parts += [
        define("static const pdsgd_neighbour neighbours[]", _neighbours(plan, topics)),
        arrays,
        define("const pdsgd_config pdsgd_provisioned", _config(plan, subscriptions, memory)),
    ]
    if keys := plan.paillier:  # last, as they are long
        parts += [
            public_key_source(_key_name(edge.peer), keys.peers[edge.peer], keys.comb)
            for edge in plan.edges
        ]
    return "\n".join(parts)


class _TopicTable:
    def __init__(self, plan: NodePlan) -> None:
        self._ids = ids_by_topic(plan.topics, plan.number, plan.edges)

    def entry(self, name: str) -> Value:
        return {"name": name, "id": self._ids.get(name, 0)}


def _key_name(peer: int) -> str:
    return f"pdsgd_key_of_{peer}"


def _guards(algorithm: Algorithm) -> str:
    if not algorithm.paillier:
        return FORMAT_GUARD
    bits = algorithm.key_bits
    cure = f"Build everything with PDSGD_MAX_KEY_BITS={bits}."
    return f'{FORMAT_GUARD}#if PDSGD_MAX_KEY_BITS < {bits}\n#error "{cure}"\n#endif\n'


def _declarations(plan: NodePlan) -> str:
    names = ["pdsgd_edge_secrets pdsgd_own_secrets[]"]
    if plan.objective:
        names.append("pdsgd_data pdsgd_own_data")
    if plan.paillier:
        names.append("pdsgd_private_key pdsgd_own_key")
        names += (f"pdsgd_public_key {_key_name(edge.peer)}" for edge in plan.edges)
    return "".join(f"extern const {name};\n" for name in names)


def _neighbours(plan: NodePlan, topics: _TopicTable) -> list[Value]:
    rows = {edge.peer: row for row, edge in enumerate(plan.edges)}
    return [
        {
            "number": edge.peer,
            "greatest_weight": edge.greatest_weight,
            "asks": sum(asks << phase for phase, asks in enumerate(edge.asks)),
            "inbox": topics.entry(plan.topics.inbox(edge.peer)),
            "key": Code(f"&{_key_name(edge.peer)}") if plan.paillier else None,
            "relay_count": len(edge.relays),
            "relay_rows": [rows[partner] for partner in edge.relays] or [0],
        }
        for edge in plan.edges
    ]


def _config(plan: NodePlan, subscriptions: list[str], memory: dict[str, Value]) -> Value:
    algorithm, paillier = plan.algorithm, plan.paillier is not None
    return {
        "run_id": plan.run_id,
        "number": plan.number,
        "rounds": plan.rounds,
        "mqtt": {
            "client_id": plan.topics.client_id(plan.number),
            "subscriptions": Code("subscriptions"),
            "subscription_count": len(subscriptions),
            "largest_payload_bytes": plan.largest_message_bytes,
            "qos": plan.qos,
            "keepalive_s": plan.keepalive_s,
        },
        "wire": {
            "version": algorithm.wire.version,
            "body_bytes": [algorithm.wire.body_bytes[kind] for kind in _KINDS],
            "encrypted": [kind in algorithm.wire.hidden for kind in _KINDS],
            "phases": len(plan.edges[0].asks),
            "requests": Code("request_topics") if paillier else None,
        },
        "rules": asdict(plan.rules) | {"period_s": plan.rules.period_s or 0},
        "layout": Code("&pdsgd_own_layout"),
        "state_bits": algorithm.state_bits,
        "delta": algorithm.delta,
        "weight_step": algorithm.weight_step,
        "dither": algorithm.dither,
        **plan.update.config(),
        "degree": len(plan.edges),
        "neighbours": Code("neighbours"),
        "secrets": Code("pdsgd_own_secrets"),
        "cipher": Code("&pdsgd_with_paillier" if paillier else "&pdsgd_without_paillier"),
        "key": Code("&pdsgd_own_key") if paillier else None,
        "data": Code("&pdsgd_own_data") if plan.objective else None,
        "memory": memory,
    }
