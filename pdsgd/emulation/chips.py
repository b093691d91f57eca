"""The compiled C node, built for each node that asks for it."""

from collections.abc import Mapping

from firmware_sim.compiled.chip import Chip, node_image
from firmware_sim.compiled.node import NodePlan, PaillierKeys
from firmware_sim.hardware.own_library import comb_for
from pdsgd.emulation.deployment import Deployment
from pdsgd_core.objectives import Estimation, Regression
from pdsgd_core.paillier import PrivateKey


def build_chip(deployment: Deployment, node: int, keys: Mapping[int, PrivateKey]) -> Chip:
    """`keys` has those of the node and its neighbours, if the run uses Paillier."""
    from firmware_sim.compiled.machine import Machine  # which needs the `firmware` extra

    experiment, board = deployment.experiment, deployment.site.devices[node].board
    plan = _plan(deployment, node, keys)
    machine = Machine(node_image(plan, board))
    page_bytes = int(board.flash_page_bytes)
    return Chip(machine, plan, page_bytes, experiment.draws[node], experiment.gradients[node])


def _plan(deployment: Deployment, node: int, keys: Mapping[int, PrivateKey]) -> NodePlan:
    experiment, spec = deployment.experiment, deployment.site.devices[node]
    edges, objective = experiment.edges[node], experiment.learning.objectives[node]
    paillier = None
    if experiment.algorithm.paillier:
        peers = {edge.peer: keys[edge.peer].public for edge in edges}
        paillier = PaillierKeys(keys[node], peers, comb_for(spec.board, spec.prices.workload))
    return NodePlan(
        number=node,
        run_id=deployment.link_keys.run_id,
        rounds=experiment.scenario.rounds,
        rules=deployment.pace.rules,
        algorithm=experiment.algorithm,
        edges=edges,
        link_keys=deployment.link_keys.by_node[node],
        paillier=paillier,
        objective=objective if isinstance(objective, Estimation | Regression) else None,
        first_state=experiment.first_states()[node],
        topics=deployment.site.topics,
        largest_message_bytes=experiment.largest_message_bytes,
    )
