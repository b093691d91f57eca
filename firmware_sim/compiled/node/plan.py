"""All that goes into one C node, and the settings that it does not cover."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firmware_sim.compiled.node.updates import CUpdate
from firmware_sim.hardware.counting import Comb
from pdsgd_broker.topics import Topics
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.cipher import Scheme
from pdsgd_core.edge import Edge
from pdsgd_core.errors import InputError
from pdsgd_core.objectives import Estimation, Regression
from pdsgd_core.pacing import Rules
from pdsgd_core.paillier import PrivateKey, PublicKey


@dataclass(frozen=True, repr=False)
class PaillierKeys:
    own: PrivateKey
    peers: Mapping[int, PublicKey]
    comb: Comb


@dataclass(frozen=True, repr=False)
class NodePlan:
    number: int
    run_id: bytes
    rounds: int
    rules: Rules
    algorithm: Algorithm
    update: CUpdate
    edges: Sequence[Edge]
    link_keys: Mapping[int, bytes]
    paillier: PaillierKeys | None
    objective: Estimation | Regression | None  # None: the application brings its gradient
    first_state: Floats
    topics: Topics
    largest_message_bytes: int  # in the whole network
    qos: int = 0
    keepalive_s: int = 60


def check_covered(algorithm: Algorithm, scheme: Scheme) -> None:
    """Raises InputError, with every cure, unless the C node can run these settings."""
    faults = []
    if algorithm.plain:
        faults.append('sends no plain states: set algorithm.variant = "private"')
    elif not algorithm.settled:
        faults.append('lacks the paper\'s exchange: set algorithm.exchange = "settled" or "sealed"')
    if algorithm.paillier and scheme != "djn":
        faults.append(f'takes no {scheme} keys: set crypto.scheme = "djn"')
    if faults:
        raise InputError(f"The C node {'. It also '.join(faults)}.")
