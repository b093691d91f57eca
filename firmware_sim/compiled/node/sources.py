"""The three C files of one node. Of a user's text they hold only the topics, as escaped strings."""

import numpy as np

from firmware_sim.compiled.constants import private_key_source
from firmware_sim.compiled.node.literals import Code, Value, define, floats
from firmware_sim.compiled.node.plan import NodePlan, check_covered
from firmware_sim.compiled.node.settings import settings_source
from pdsgd_core.objectives import Estimation, Regression

SECRET_SOURCES = "secrets.c", "data.c"


def node_sources(plan: NodePlan) -> dict[str, str]:
    """C text by file name. Together they define `pdsgd_provisioned`."""
    check_covered(plan.algorithm, plan.paillier.own.public.scheme if plan.paillier else "djn")
    data = _data_source(plan.objective, plan.update.whole_batch) if plan.objective else ""
    files = {
        "settings.c": ("Its settings, memory and neighbours' public keys", settings_source(plan)),
        "secrets.c": ("SECRET: its keys, tables, weights and shares", _secrets_source(plan)),
        "data.c": ("PRIVATE: its own data, scaled", data),
    }
    return with_headings(files, plan.run_id, plan.number)


def with_headings(files: dict[str, tuple[str, str]], run_id: bytes, number: int) -> dict[str, str]:
    """From what each file is about, and its text."""
    owner = f"Node {number} of run {run_id[:4].hex()}"
    return {
        name: f'/* {owner}. {about}. */\n#include "pdsgd/config.h"\n\n{text}'
        for name, (about, text) in files.items()
    }


def _secrets_source(plan: NodePlan) -> str:
    parts, edges = [], list[Value]()
    for edge in plan.edges:
        shares = f"shares_through_{edge.peer}"
        if edge.shares:
            parts.append(define(f"static const double {shares}[]", np.ravel(edge.shares).tolist()))
        edges.append(
            {
                "link_key": plan.link_keys[edge.peer],
                "weight": edge.weight,
                "share_count": len(edge.shares),
                "shares": Code(shares) if edge.shares else None,
            }
        )
    parts.append(define("const pdsgd_edge_secrets pdsgd_own_secrets[]", edges))
    if keys := plan.paillier:
        parts.append(private_key_source("pdsgd_own_key", keys.own, keys.comb))
    return "\n".join(parts)


def _data_source(objective: Estimation | Regression, whole_batch: bool) -> str:
    if isinstance(objective, Estimation):
        problem, inputs, targets = "ESTIMATION", objective.sensing, objective.measurements
        width = len(inputs)
    else:
        problem = "LOGISTIC" if objective.logistic else "LINEAR"
        inputs, targets = objective.rows[:, 1:], objective.targets
        width = inputs.shape[1]
    data: Value = {
        "problem": Code(f"PDSGD_{problem}"),
        "samples": len(targets),
        "width": width,
        "batch_size": 0 if whole_batch else objective.batch_size,
        "inputs": Code("inputs"),
        "targets": Code("targets"),
        "regularization": floats(np.array([objective.regularization]))[0],
    }
    return "\n".join(
        [
            define("static const float inputs[]", floats(inputs) or [0]),
            define("static const float targets[]", floats(targets)),
            define("const pdsgd_data pdsgd_own_data", data),
        ]
    )
