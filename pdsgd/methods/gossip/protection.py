"""Whom a run's settings protect against. docs/internals/privacy.md has the evidence."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pdsgd.readers.names import listing
from pdsgd.records.protection import Protection
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.errors import Notice

if TYPE_CHECKING:
    from pdsgd.methods.gossip.method import Gossip

SAFE_KEY_BITS = 2048
_STATISTICS = "the averages and correlations of a node's readings"
_SUBGROUP_ASSUMPTION = (
    "Subgroup keys add an assumption to Paillier's: that the small subgroup of the randomisers"
    " stays hidden, so that nobody can find its order from the public key, or tell a ciphertext of"
    ' zero from any other. It is less studied. Set crypto.scheme = "djn" to do without it.'
)


def describe_protection(method: "Gossip") -> Protection:
    algorithm, node_ids = method.algorithm, method.learning.graph.node_ids
    weak = _is_weak(algorithm)
    hidden = method.hidden_gradients()
    exposed = [node for node, is_hidden in zip(node_ids, hidden, strict=True) if not is_hidden]
    text = f"Nobody: whoever hears the messages can work out {_STATISTICS}, and perhaps single ones"
    if algorithm.encrypted:
        outside = "Eavesdroppers and the broker"
        if weak:
            outside = f"Only eavesdroppers who cannot factor a weak {algorithm.key_bits}-bit key"
        text = f"{outside}. {_inside(exposed, len(node_ids))}"
    return {
        "text": text,
        "short": _who_learns_what(algorithm.encrypted and not weak, len(exposed)),
        "from_outsiders": algorithm.encrypted and not weak,
        "gradients_hidden": len(node_ids) - len(exposed),
    }


def _who_learns_what(from_outsiders: bool, exposed_nodes: int) -> str:
    who = "Neighbours together" if from_outsiders else "Neighbours and eavesdroppers"
    but = "" if exposed_nodes else ", except those of the target"
    return f"{who} can estimate a node's averages and correlations{but}"


def _inside(exposed: list[str], nodes: int) -> str:
    learnt = (
        f"Not neighbours: each sees a node's model, and together they can estimate {_STATISTICS}"
    )
    if len(exposed) == nodes:
        return learnt
    but = f", except at {listing(exposed, 3)}" if exposed else ""
    return (
        f"{learnt}. Its residual under the shared model stays hidden{but}, while a node two links"
        " away is honest and reachable"
    )


def on_keys(method: "Gossip") -> Iterator[Notice]:
    algorithm = method.algorithm
    yield from on_weak_keys(algorithm, f"Set crypto.key_bits = {SAFE_KEY_BITS}.")
    if algorithm.paillier and method.scenario.crypto.scheme == "subgroup":
        yield Notice("subgroup-key", _SUBGROUP_ASSUMPTION)


def on_weak_keys(algorithm: Algorithm, cure: str) -> Iterator[Notice]:
    if _is_weak(algorithm):
        weak = f"Keys of {algorithm.key_bits} bits are too weak to protect real data."
        yield Notice("weak-key", f"{weak} {cure}")


def _is_weak(algorithm: Algorithm) -> bool:
    return algorithm.paillier and algorithm.key_bits < SAFE_KEY_BITS
