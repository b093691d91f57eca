"""Whom a run's settings protect against. docs/privacy.md has the attacks behind each claim."""

import numpy as np

from pdsgd.plan.experiment import SAFE_KEY_BITS, Experiment
from pdsgd.readers.names import listing
from pdsgd.records.protection import Protection

_LEAST_OFFSET = 1.2  # times a gradient. Under it, colluders miss by less than ¾ of a blind guess


def describe_protection(experiment: Experiment) -> Protection:
    algorithm, node_ids = experiment.algorithm, experiment.learning.graph.node_ids
    weak = algorithm.paillier and algorithm.key_bits < SAFE_KEY_BITS
    hidden = _hidden_gradients(experiment)
    bare = [node for node, is_hidden in zip(node_ids, hidden, strict=True) if not is_hidden]
    text = "Nobody: whoever hears the messages can read states and gradients"
    if algorithm.encrypted:
        outside = "Eavesdroppers and the broker"
        if weak:
            outside = f"Only eavesdroppers who cannot factor a weak {algorithm.key_bits}-bit key"
        text = f"{outside}. {_inside(bare, len(node_ids))}"
    return {
        "text": text,
        "from_outsiders": algorithm.encrypted and not weak,
        "gradients_hidden": len(node_ids) - len(bare),
    }


def _inside(bare: list[str], nodes: int) -> str:
    if len(bare) == nodes:
        return "Not neighbours: they learn states and gradients"
    but = f", except that of {listing(bare, 3)}" if bare else ""
    return (
        "Neighbours learn states and curvature, but no gradient while a partner stays honest and"
        f" in reach{but}"
    )


def _hidden_gradients(experiment: Experiment) -> list[bool]:
    """For each node, whether it has partners and an offset that is large enough to matter."""
    constants, learning = experiment.algorithm.primal_dual, experiment.learning
    spread, optimum = constants.offset if constants else 0.0, learning.solution.optimum
    return [
        any(edge.shares for edge in edges)
        and spread >= _LEAST_OFFSET * float(np.sqrt(np.mean(objective.full_gradient(optimum) ** 2)))
        for objective, edges in zip(learning.objectives, experiment.edges, strict=True)
    ]
