"""The three C files of one node. Of a user's text they hold only the topics, as escaped strings."""

import numpy as np

from firmware_sim.compiled.node.literals import Code, Value, define, floats
from firmware_sim.compiled.node.settings import FORMAT_GUARD
from firmware_sim.compiled.node.sources import with_headings
from firmware_sim.compiled.sums.memory import NodeMemory
from firmware_sim.compiled.sums.plan import SumsPlan
from firmware_sim.compiled.sums.record import layout_checksum
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError
from pdsgd_core.own_model import FOLDS
from pdsgd_core.sums.folds import Folds
from pdsgd_core.sums.messages import SumKind, body_bytes
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.roster import Roster
from pdsgd_core.sums.seal import OVERHEAD_BYTES, seal_keys

_MOST_HEARD_BYTES = 2**16 - 1


def node_sources(plan: SumsPlan) -> dict[str, str]:
    """C text by file name. Together they define `pdsgd_provisioned`."""
    if (plan.rows is None) != (plan.roster.memory is not None):
        raise ValueError("A node has stored rows if, and only if, its roster has no memory.")
    request_bytes = OVERHEAD_BYTES + body_bytes(plan.roster)[SumKind.REQUEST]
    if request_bytes > _MOST_HEARD_BYTES and plan.number in plan.roster.pool:
        raise InputError(
            f"A C node cannot be a keeper for {plan.roster.nodes:,} nodes, as it takes requests of"
            f" up to {_MOST_HEARD_BYTES:,} B. Name wired keepers and spares."
        )
    rows = _rows_source(plan.roster, *plan.rows) if plan.rows else ""
    files = {
        "settings.c": ("Its settings and memory", _settings_source(plan)),
        "secrets.c": ("SECRET: its link keys", _secrets_source(plan)),
        "data.c": ("PRIVATE: its stored rows, if it has any", rows),
    }
    return with_headings(files, plan.run_id, plan.number)


def largest_payload_bytes(plan: SumsPlan) -> int:
    """To or from this node, if no message is cut."""
    sizes = body_bytes(plan.roster)
    if plan.number not in plan.roster.pool:
        del sizes[SumKind.REQUEST]
    return OVERHEAD_BYTES + max(sizes.values())


def _settings_source(plan: SumsPlan) -> str:
    roster = plan.roster
    arrays, memory = NodeMemory.of(roster, plan.number in roster.pool).source()
    columns: list[Value] = [
        [column.centre, column.half_range, 1 / column.half_range, round(-np.log2(step))]
        for column, step in zip(
            roster.columns, roster.words.steps[roster.has_intercept :], strict=True
        )
    ]
    parts = [
        FORMAT_GUARD,
        "extern const pdsgd_sums_secrets pdsgd_own_secrets;\n"
        + "extern const pdsgd_rows pdsgd_own_rows;\n" * bool(plan.rows),
        define("static const pdsgd_layout layout", {"dimension": roster.dimension}),
        define("static const pdsgd_topic subscriptions[]", [_inbox(plan, plan.number)]),
        define("static const pdsgd_column columns[]", columns),
        define("static const uint16_t pool[]", roster.pool or [0]),
        arrays,
        define("static const pdsgd_sums sums", _job(plan, memory)),
        define("const pdsgd_config pdsgd_provisioned", _config(plan)),
    ]
    return "\n".join(parts)


def _inbox(plan: SumsPlan, party: int) -> Value:
    name = plan.topics.inbox(party)
    return {"name": name, "id": plan.topic_ids.get(name, 0)}


def _learner(roster: Roster) -> str:
    linear = "linear_table" if roster.memory is None else "linear_stream"
    return {"estimation": "estimation", "linear": linear, "logistic": "log_loss"}[roster.loss]


def _job(plan: SumsPlan, memory: dict[str, Value]) -> Value:
    roster = plan.roster
    batch_rows = plan.batch_rows or 2**roster.weight_bits // 2
    return {
        "protocol": Code("&pdsgd_masked_sums"),
        "learner": Code(f"&pdsgd_{_learner(roster)}"),
        "layout": layout_checksum(roster),
        "loss": Code(f"PDSGD_{roster.loss.upper()}"),
        "columns": Code("columns"),
        "column_count": len(roster.columns),
        "regularization": roster.regularization,
        "own_intercepts": roster.own_intercepts,
        "rows": Code("&pdsgd_own_rows") if plan.rows else None,
        "retention": roster.memory or 0,
        "weight_bits": roster.weight_bits,
        "fold_rows": max(1, -(-batch_rows // FOLDS)),
        "nodes": roster.nodes,
        "min_group": roster.min_group,
        "pool": Code("pool"),
        "pool_size": len(roster.pool),
        "committee_size": roster.committee_size,
        "secrets": Code("&pdsgd_own_secrets"),
        "collector": _inbox(plan, roster.collector),
        "packet_bytes": plan.wiring.packet_bytes[roster.collector],
        "memory": memory,
    }


def _config(plan: SumsPlan) -> Value:
    rules = plan.rules
    return {
        "run_id": plan.run_id,
        "number": plan.number,
        "rounds": plan.rounds,
        "mqtt": {
            "client_id": plan.topics.client_id(plan.number),
            "subscriptions": Code("subscriptions"),
            "subscription_count": 1,
            "largest_payload_bytes": largest_payload_bytes(plan),
            "qos": plan.qos,
            "keepalive_s": plan.keepalive_s,
        },
        "rules": {
            "period_s": rules.period_s or 0,
            "deadline_s": rules.deadline_s,
            "stagger_s": rules.stagger_s,
            "repeat_s": rules.repeat_s,
            "wait_s": rules.wait_s,
        },
        "layout": Code("&layout"),
        "memory": {
            "head": Code("record.head"),
            "state": Code("record.model"),
            "record_bytes": Code("sizeof record"),
        },
        "sums": Code("&sums"),
    }


def _secrets_source(plan: SumsPlan) -> str:
    roster, keys = plan.roster, plan.wiring.keys
    peers = roster.mask_peers(plan.number)
    tag_key, body_key = seal_keys(keys[roster.collector])
    secrets: Value = {
        "tag_key": tag_key,
        "body_key": body_key,
        "peers": Code("peers"),
        "peer_count": len(peers),
    }
    table: list[Value] = [{"number": peer, "key": keys[peer]} for peer in sorted(peers)]
    return "\n".join(
        [
            define("static const pdsgd_peer peers[]", table),
            define("const pdsgd_sums_secrets pdsgd_own_secrets", secrets),
        ]
    )


def _rows_source(roster: Roster, features: Floats, targets: Floats) -> str:
    tables = {"readings": np.column_stack([features, targets])}
    if roster.loss == "linear":
        folds = Folds.of_rows(roster, features, targets).moments
        tables["folds"] = np.array([*map(_centred_fold, folds)])
    rows: dict[str, Value] = {name: Code(name) for name in tables}
    rows |= {"count": len(targets), "digest": StoredRows(roster, features, targets).digest()}
    parts = [define(f"static const float {n}[]", floats(each) or [0]) for n, each in tables.items()]
    return "\n".join([*parts, define("const pdsgd_rows pdsgd_own_rows", rows)])


def _centred_fold(sums: Floats) -> Floats:
    """As firmware/src/sums/folds.h lays one out."""
    count = sums[0, 0]
    means = sums[0] / max(count, 1)
    fold = sums - count * np.outer(means, means)
    fold[0] = count, *means[1:]
    return np.asarray(fold[np.triu_indices(len(fold))])
