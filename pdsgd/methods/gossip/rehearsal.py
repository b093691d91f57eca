"""A dry run of gossip, with nodes that do no real arithmetic."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from firmware_sim.network.site import Site
from firmware_sim.testbed.pace import Needs
from firmware_sim.testbed.rehearsal import LockstepRehearsal, SetUp
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd_core.arrays import Floats
from pdsgd_core.objectives import GradientSource
from pdsgd_core.paillier import public_key_bytes
from pdsgd_core.wire import LINK_PUBLIC_KEY_BYTES

if TYPE_CHECKING:
    from pdsgd.methods.gossip.method import Gossip


class _Idle:
    """Costs a device as much as the objective that it replaces, but its gradient is zero."""

    batch_size = 1

    def __init__(self, objective: GradientSource) -> None:
        self.multiply_adds = objective.multiply_adds

    def gradient(self, state: Floats, draws: Floats) -> Floats:
        return np.zeros_like(state)


def rehearse(method: "Gossip", site: Site) -> tuple[SetUp, Needs]:
    # Without dither or offsets, states that start at zero stay there, and so cannot overflow.
    algorithm = replace(method.algorithm, dither=False)
    states = np.zeros((len(site.devices), algorithm.dimension))
    idle = [_Idle(objective) for objective in method.gradients]
    edges = [
        [replace(edge, shares=((0.0,) * algorithm.dimension,) * len(edge.shares)) for edge in own]
        for own in method.edges
    ]
    quiet = replace(method, algorithm=algorithm, edges=edges)
    rehearsal = LockstepRehearsal(
        site, build_nodes(quiet, states, None, modelled_ciphers(quiet), idle)
    )
    key_bytes = LINK_PUBLIC_KEY_BYTES
    if algorithm.paillier:
        key_bytes += public_key_bytes(method.scenario.crypto.scheme, algorithm.key_bits)
    deployed = method.scenario.timing.pacing == "deployed"
    set_up = rehearsal.set_up(None if deployed else key_bytes)
    return set_up, rehearsal.needs(method.stages, deployed)
