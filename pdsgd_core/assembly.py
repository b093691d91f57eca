"""From a graph and the public settings to working nodes: weights, keys and first states."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.cipher import Cipher, NoCipher
from pdsgd_core.edge import Edge
from pdsgd_core.node import Node, Parts
from pdsgd_core.objectives import GradientSource
from pdsgd_core.randomness import Draws, Purpose
from pdsgd_core.rota import plan_rota
from pdsgd_core.wire import RUN_ID_BYTES, Codec, link_key

Neighbours = Sequence[Sequence[int]]


def draw_edges(
    algorithm: Algorithm, neighbours: Neighbours, draws: Sequence[Draws]
) -> list[list[Edge]]:
    """Each node's edges, in the order of its neighbours, with weights and shares from `draws`."""
    rota = plan_rota(neighbours) if algorithm.settled else {}
    always = (True,)
    edges: dict[tuple[int, int], Edge] = {}
    for node, peers in enumerate(neighbours):
        picks = draws[node].uniforms(Purpose.WEIGHTS, 0, len(peers)).tolist()
        for peer, pick in zip(peers, picks, strict=True):
            least, greatest = algorithm.weight_range(max(len(peers), len(neighbours[peer])))
            weight = least + int(pick * (greatest - least + 1))
            asks, answers = rota.get((node, peer), always), rota.get((peer, node), always)
            edges[node, peer] = Edge(peer, weight, greatest, asks, answers)
    if algorithm.plain:
        edges = {
            (node, peer): replace(edge, weight=edge.weight * edges[peer, node].weight)
            for (node, peer), edge in edges.items()
        }
    weighted = [[edges[node, peer] for peer in peers] for node, peers in enumerate(neighbours)]
    return algorithm.with_shares(weighted, draws)


def first_state(dimension: int, draws: Draws) -> Floats:
    """Private and random: a known start would show a neighbour the first weight or gradient."""
    return draws.uniforms(Purpose.FIRST_STATE, 0, dimension) - 0.5


@dataclass(frozen=True)
class LinkKeys:
    """A fresh run's identity, and for each node the key that it shares with each neighbour."""

    run_id: bytes
    neighbours: Neighbours

    @classmethod
    def agree(cls, neighbours: Neighbours) -> "LinkKeys":
        return cls(os.urandom(RUN_ID_BYTES), neighbours)

    @cached_property
    def by_node(self) -> list[dict[int, bytes]]:
        """Derived on first use, which never happens in a modelled run."""
        keys: list[dict[int, bytes]] = [{} for _ in self.neighbours]
        identities = [X25519PrivateKey.generate() for _ in self.neighbours]
        for node, peers in enumerate(self.neighbours):
            for peer in peers:
                if node <= peer:  # a node's key with itself is its private secret
                    shared = link_key(identities[node], identities[peer].public_key(), self.run_id)
                    keys[node][peer] = keys[peer][node] = shared
        return keys


def build_node(
    index: int,
    algorithm: Algorithm,
    edges: Sequence[Edge],
    *,
    objective: GradientSource,
    state: Floats,
    link_keys: Mapping[int, bytes] | None,
    cipher: Cipher,
    draws: Draws,
) -> Node:
    """`objective` is as the algorithm has `sampled` it. Only Paillier needs `cipher`.

    With None for `link_keys`, seals are modelled.
    """
    if link_keys is None:
        codec = Codec.modelled(index, (edge.peer for edge in edges), algorithm.wire)
    else:
        codec = Codec(index, link_keys, algorithm.wire)
    cipher = cipher_for(algorithm, cipher)
    return algorithm.build(Parts(edges, codec, cipher, draws, objective, state))


def cipher_for(algorithm: Algorithm, paillier: Cipher) -> Cipher:
    if algorithm.paillier:
        return paillier
    return NoCipher(algorithm.dimension, algorithm.state_bits, algorithm.layout.slot_bits)
