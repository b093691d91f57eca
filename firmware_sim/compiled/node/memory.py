"""A C node's static arrays, sized as `pdsgd_memory` in firmware/include/pdsgd/state.h asks."""

from firmware_sim.compiled.node.literals import Code, Value
from firmware_sim.compiled.node.plan import NodePlan
from pdsgd_core.objectives import Estimation
from pdsgd_core.wire import (
    HEADER_BYTES,
    REPLY,
    REQUEST,
    SEAL_BYTES,
    TOTAL,
)

_TAG_BYTES = 16


def memory_source(plan: NodePlan) -> tuple[str, dict[str, Value]]:
    """The definitions, and the fields of the `pdsgd_memory` that points to them."""
    saved, working = _saved(plan), _working(plan)
    members = "".join(f"    {kind} {name}[{count}];\n" for name, (kind, count) in saved.items())
    text = f"static struct {{\n{members}}} record;\n"
    text += "".join(f"static {kind} {name}[{count}];\n" for name, (kind, count) in working.items())
    fields: dict[str, Value] = {name: Code(f"record.{name}") for name in saved}
    fields["record_bytes"] = Code("sizeof record")
    fields |= {name: Code(name) for name in working if not name.startswith("sent_")}
    fields["payloads"] = [Code(name) for name in working if name.startswith("sent_")]
    return text, fields


def _saved(plan: NodePlan) -> dict[str, tuple[str, int]]:
    dimension, degree = plan.algorithm.dimension, len(plan.edges)
    arrays = {
        "head": ("pdsgd_record_head", 1),
        "state": ("double", dimension),
        "owed": ("double", dimension),
        "led": ("int64_t", degree * dimension),
        "followed": ("int64_t", degree * dimension),
        "total_rounds": ("uint64_t", degree),
    }
    return arrays | plan.update.saved_arrays(dimension, degree)


def _working(plan: NodePlan) -> dict[str, tuple[str, int]]:
    algorithm, dimension, degree = plan.algorithm, plan.algorithm.dimension, len(plan.edges)
    bodies = algorithm.wire.body_bytes
    sent = {kind: degree * (HEADER_BYTES + size + SEAL_BYTES) for kind, size in bodies.items()}
    if algorithm.paillier:
        sent[REQUEST] = HEADER_BYTES + bodies[REQUEST] + degree * SEAL_BYTES
    hidden_bytes = max((bodies[kind] for kind in algorithm.wire.hidden), default=0)
    width = len(plan.objective.sensing) if isinstance(plan.objective, Estimation) else 0
    arrays = {
        "links": ("pdsgd_link", degree),
        "levels": ("int64_t", dimension),
        "values": ("int64_t", degree * dimension),
        "replies": ("const uint8_t *", degree),
        "vectors": ("double", dimension * plan.update.working_vectors),
        "sums": ("float", dimension + max(dimension, width)),
        "sent_requests": ("uint8_t", sent[REQUEST]),
        "sent_replies": ("uint8_t", sent[REPLY]),
        "sent_totals": ("uint8_t", sent[TOTAL]),
        "early": ("uint8_t", degree * bodies[REQUEST]),
        "opened": ("uint8_t", hidden_bytes + _TAG_BYTES),
    }
    if algorithm.paillier:
        arrays["job"] = "pdsgd_paillier", 1
    return arrays
