"""Gossiping nodes, all in one process, with their keys."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from pdsgd.methods.gossip.second_core import SecondCore, second_core_exists
from pdsgd.scenario.keys.algorithm import Crypto
from pdsgd.stages import step_through
from pdsgd_core.arrays import Floats
from pdsgd_core.assembly import LinkKeys, build_node
from pdsgd_core.cipher import Cipher, ModelledCipher
from pdsgd_core.errors import InputError
from pdsgd_core.node import Node
from pdsgd_core.objectives import GradientSource
from pdsgd_core.paillier import UNASSISTED, PaillierCipher, PrivateKey, TableStore, generate_key

if TYPE_CHECKING:
    from pdsgd.methods.gossip.method import Gossip

_LEAST_SHARED_KEY_BITS = 1024  # with shorter keys, handing work over costs as much as doing it
_STOCK_ROUNDS, _MOST_STOCK = 3, 64  # randomisers precomputed for each key and kind


def modelled_ciphers(method: "Gossip") -> list[Cipher]:
    return [ModelledCipher(method.algorithm.layout)] * len(method.edges)


def make_keys(method: "Gossip", firmware: Sequence[int] = ()) -> dict[int, PrivateKey]:
    """Fresh Paillier keys from the operating system, unless the scenario only models them.

    Even then, the nodes that run `firmware` and their neighbours need real ones.
    """
    crypto, edges = method.scenario.crypto, method.edges
    if not method.algorithm.paillier:
        return {}
    owners = set(range(len(edges)))
    if crypto.mode == "modelled":
        owners = {*firmware, *(edge.peer for node in firmware for edge in edges[node])}
    waiting = step_through("making keys", sorted(owners))
    return {node: generate_key(crypto.key_bits, crypto.scheme) for node in waiting}


def make_ciphers(
    method: "Gossip",
    second_core: SecondCore | None = None,
    keys: Mapping[int, PrivateKey] | None = None,
) -> list[Cipher]:
    """A node with no key gets a modelled cipher. `second_core` is started if it would help."""
    algorithm, crypto, edges = method.algorithm, method.scenario.crypto, method.edges
    keys = make_keys(method) if keys is None else keys
    if not keys:
        return modelled_ciphers(method)
    replies = sum(sum(edge.asks) / len(edge.asks) for own in edges for edge in own) / len(edges)
    uses_a_round = len(algorithm.layout.slots) * (1 + replies)

    def table_store(copies: int) -> TableStore:
        uses = round(method.scenario.rounds * uses_a_round)
        budget_bytes = (crypto.table_memory_mb << 20) // copies
        return TableStore(crypto.key_bits, len(keys), uses, budget_bytes, crypto.scheme)

    tables = table_store(copies=1)
    if len(keys) < len(edges):
        by_key = modelled_ciphers(method)
        for node, key in keys.items():
            by_key[node] = PaillierCipher(algorithm.layout, key, {node: key.public}, tables)
        return [_MixedCipher(node, by_key) for node in range(len(edges))]
    if second_core and _wants_second_core(crypto):
        with suppress(InputError):  # there is room for only one copy of the tables
            tables = table_store(copies=2)
            stock = min(round(_STOCK_ROUNDS * uses_a_round), _MOST_STOCK)
            second_core.start(list(keys.values()), tables, stock)
    peers = [{edge.peer: keys[edge.peer].public for edge in own} for own in edges]
    return [
        PaillierCipher(algorithm.layout, key, peers[node], tables, second_core or UNASSISTED)
        for node, key in step_through("building Paillier tables", keys.items())
    ]


class _MixedCipher:
    """Real under some nodes' keys, and modelled under the rest."""

    def __init__(self, node: int, by_key: Sequence[Cipher]) -> None:
        self._own, self._by_key = by_key[node], by_key

    def encrypt(self, values: Sequence[int]) -> bytes:
        return self._own.encrypt(values)

    def reply(self, peer: int, request: bytes, weight: int, offsets: Sequence[int]) -> bytes:
        return self._by_key[peer].reply(peer, request, weight, offsets)

    def decrypt(self, replies: Sequence[bytes]) -> list[list[int]]:
        return self._own.decrypt(replies)


def _wants_second_core(crypto: Crypto) -> bool:
    if crypto.cores:
        return crypto.cores == 2
    return crypto.key_bits >= _LEAST_SHARED_KEY_BITS and second_core_exists()


def build_nodes(
    method: "Gossip",
    states: Floats,
    link_keys: LinkKeys | None,
    ciphers: Sequence[Cipher],
    objectives: Sequence[GradientSource] | None = None,
) -> list[Node]:
    """Each node updates its own row of `states`. With None for `link_keys`, seals are modelled."""
    return [
        build_node(
            node,
            method.algorithm,
            method.edges[node],
            objective=objective,
            state=states[node],
            link_keys=link_keys.by_node[node] if link_keys else None,
            cipher=ciphers[node],
            draws=method.draws[node],
        )
        for node, objective in enumerate(objectives or method.gradients)
    ]
