"""The compiled C node, built for each node that asks for it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from firmware_sim.compiled.chip import Chip
from firmware_sim.compiled.chip.gossip import GossipChip, gossip_image
from firmware_sim.compiled.node import NodePlan, PaillierKeys
from firmware_sim.hardware.learning import counted_build
from firmware_sim.hardware.own_library import comb_for
from pdsgd.emulation.deployment import Deployment
from pdsgd_core.node import Node
from pdsgd_core.objectives import Estimation, Regression
from pdsgd_core.paillier import PrivateKey

if TYPE_CHECKING:
    from pdsgd.methods.gossip.method import Gossip


def build_chip(
    method: "Gossip", deployment: Deployment, node: int, keys: Mapping[int, PrivateKey], shown: Node
) -> Chip:
    """`keys` has those of the node and its neighbours, if the run uses Paillier."""
    from firmware_sim.compiled.machine import Machine  # which needs the `firmware` extra

    board = deployment.site.devices[node].board
    plan = _plan(method, deployment, node, keys)
    machine = Machine(gossip_image(plan, counted_build(board)))
    return GossipChip(machine, plan, board, method.draws[node], method.gradients[node], shown)


def _plan(
    method: "Gossip", deployment: Deployment, node: int, keys: Mapping[int, PrivateKey]
) -> NodePlan:
    spec = deployment.site.devices[node]
    edges, objective = method.edges[node], method.learning.objectives[node]
    paillier = None
    if method.algorithm.paillier:
        peers = {edge.peer: keys[edge.peer].public for edge in edges}
        paillier = PaillierKeys(keys[node], peers, comb_for(spec.board, spec.prices.workload))
    return NodePlan(
        number=node,
        run_id=deployment.link_keys.run_id,
        rounds=method.scenario.rounds,
        rules=deployment.pace.rules,
        algorithm=method.algorithm,
        update=method.c_update(method.algorithm),
        edges=edges,
        link_keys=deployment.link_keys.by_node[node],
        paillier=paillier,
        objective=objective if isinstance(objective, Estimation | Regression) else None,
        first_state=method.first_states()[node],
        topics=deployment.site.topics,
        largest_message_bytes=method.largest_message_bytes,
    )
