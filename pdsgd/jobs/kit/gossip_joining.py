"""From a roster and one node's own keys to its bundle, under the gossip updates."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PublicKey

from pdsgd.jobs.kit.bundle import Bundle, Neighbour, OwnData, SavedState, Secrets
from pdsgd.jobs.kit.cards import Identity
from pdsgd.jobs.kit.roster import RosterFile
from pdsgd.jobs.kit.stored_algorithm import StoredAlgorithm
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.assembly import draw_edges, first_state
from pdsgd_core.checkpoint import Checkpoint
from pdsgd_core.edge import Edge
from pdsgd_core.randomness import Purpose, SystemDraws, uniforms_from
from pdsgd_core.wire import link_key


def own_edges(roster: RosterFile, identity: Identity, node: int) -> list[Edge]:
    """Worked out here, since weight limits or shares from the organiser might hide nothing."""
    assert roster.gossip
    neighbours = roster.gossip.neighbours
    draws = [_AsOwnerSees(roster, identity, node, each) for each in range(len(neighbours))]
    return draw_edges(roster.gossip.algorithm, neighbours, draws)[node]


class _AsOwnerSees:
    """One node's draws. Those that the owner has no part in are public stand-ins, and unused."""

    def __init__(self, roster: RosterFile, identity: Identity, owner: int, node: int) -> None:
        self._roster, self._run_id, self._identity = roster, roster.run_id, identity
        self._owner, self._node = owner, node

    def uniforms(self, purpose: Purpose, round_number: int, count: int) -> Floats:
        assert self._roster.gossip
        pair = self._node, round_number  # for a share, the second is the partner
        if purpose is Purpose.SHARES and self._owner in pair:
            partner = self._roster.parties[sum(pair) - self._owner].link_public_key
            key = X25519PublicKey.from_public_bytes(partner)
            secret = link_key(self._identity.link, key, self._run_id)
            return uniforms_from(hashlib.shake_256(b"pdsgd share 1" + secret).digest(8 * count))
        if self._node == self._owner and not self._roster.gossip.algorithm.plain:
            return SystemDraws().uniforms(purpose, round_number, count)
        public = self._run_id + self._node.to_bytes(2)  # plain weights must agree at both ends
        return uniforms_from(hashlib.shake_256(public).digest(8 * count))


def write_gossip_bundle(
    folder: Path,
    roster: RosterFile,
    identity: Identity,
    node: int,
    edges: Sequence[Edge],
    rows: tuple[Floats, Floats],
    own: tuple[Problem, StoredAlgorithm] | None = None,
) -> None:
    """`own`: the problem and the algorithm, if the owner's readings call for changes to them."""
    assert roster.gossip
    problem, algorithm = own or (roster.problem, roster.gossip.algorithm)
    run_id, seat, paillier = roster.run_id, roster.parties[node], algorithm.paillier
    assert seat.budget
    secrets = Secrets(
        run_id=run_id,
        node=node,
        link_private_key=identity.link_private_key,
        paillier_private_key=identity.paillier_private_key if paillier else None,
        weights={edge.peer: edge.weight for edge in edges},
        shares={edge.peer: edge.shares for edge in edges if edge.shares},
    )
    neighbours = [
        Neighbour(
            node=edge.peer,
            id=(peer := roster.parties[edge.peer]).id,
            link_public_key=peer.link_public_key,
            paillier_public_key=peer.paillier_public_key if paillier else None,
            greatest_weight=edge.greatest_weight,
            asks=edge.asks,
            answers=edge.answers,
            relays=edge.relays,
        )
        for edge in edges
    ]
    bundle = Bundle(
        run_id=run_id,
        node=node,
        id=seat.id,
        rounds=roster.rounds,
        **dict(roster.times),
        algorithm=algorithm,
        mqtt=roster.mqtt.model_copy(update={"transport": seat.transport}),
        problem=problem,
        scaling=roster.gossip.scaling,
        classes=roster.classes,
        budget=seat.budget,
        secrets_sha256=secrets.digest(),
        neighbours=neighbours,
    )
    inputs, targets = (np.asarray(each).tolist() for each in rows)
    start = Checkpoint.before_start(first_state(algorithm.dimension, SystemDraws()))
    secrets.save(folder)
    OwnData(run_id=run_id, node=node, inputs=inputs, targets=targets).save(folder)
    SavedState(run_id=run_id, node=node, checkpoint=start).save(folder)
    bundle.save(folder)
