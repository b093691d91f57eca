"""From a bundle to a working node, whose private randomness comes from the operating system."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from pdsgd.jobs.kit.bundle import Bundle, OwnData, SavedState, Secrets
from pdsgd.jobs.kit.own_readings import OwnReadings
from pdsgd.jobs.kit.unlike_readings import Sample, Spans, spans_of
from pdsgd.plan.objectives import Scaling
from pdsgd_core.arrays import Floats
from pdsgd_core.assembly import build_node
from pdsgd_core.cipher import Cipher, ModelledCipher
from pdsgd_core.edge import Edge
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.node import Node
from pdsgd_core.objectives import Estimation, Regression
from pdsgd_core.paillier import PaillierCipher, PrivateKey, PublicKey, TableStore
from pdsgd_core.randomness import SystemDraws
from pdsgd_core.wire import link_key

_TABLE_BYTES = 32 << 20  # modest, for the sake of a Raspberry Pi


class ScaledData(NamedTuple):
    objective: Estimation | Regression
    scaling: Scaling | None  # of readings, as this node uses it


def unpack(
    folder: Path,
    bundle: Bundle,
    state: Floats,
    data: Path | None = None,
    warn: Callable[[Notice], None] = lambda notice: None,
) -> Node:
    """The node as it was last saved. It keeps its state in `state`."""
    return unpack_with_data(folder, bundle, state, data, warn)[0]


def unpack_with_data(
    folder: Path,
    bundle: Bundle,
    state: Floats,
    data: Path | None,
    warn: Callable[[Notice], None],
    allowed: Collection[str] = (),
) -> tuple[Node, ScaledData]:
    secrets = Secrets.load_checked(folder, bundle, bundle.secrets_sha256)
    saved = SavedState.load(folder, bundle)
    refuse_if_emulated(folder, saved.emulated)
    try:
        algorithm, own = bundle.algorithm, scaled_data(folder, bundle, data, warn, allowed)
        if data:
            algorithm = algorithm.fitted_to(own.objective)
        node = build_node(
            bundle.node,
            algorithm,
            edges_of(bundle, secrets),
            objective=algorithm.sampled(own.objective),
            state=state,
            link_keys=link_keys_of(bundle, secrets),
            cipher=_cipher(bundle, secrets),
            draws=SystemDraws(),
        )
        node.restore(saved.checkpoint)
    except InputError:
        raise
    except (LookupError, OverflowError, TypeError, ValueError):
        raise InputError(f"The files in {folder} do not fit together. Provision again.") from None
    return node, own


def refuse_if_emulated(folder: Path, was_emulated: bool) -> None:
    if was_emulated:
        raise InputError(
            f"{folder} has served a hybrid run, and would reuse nonces. Provision again."
        )


def edges_of(bundle: Bundle, secrets: Secrets) -> list[Edge]:
    edges = []
    for each in bundle.neighbours:
        weight, shares = secrets.weights[each.node], secrets.shares.get(each.node, ())
        if not set(each.relays) <= secrets.weights.keys():
            raise ValueError("it relays for a node that is not its neighbour")
        public = each.greatest_weight, each.asks, each.answers
        edges.append(Edge(each.node, weight, *public, shares, each.relays))
    return edges


def link_keys_of(bundle: Bundle, secrets: Secrets) -> dict[int, bytes]:
    own = X25519PrivateKey.from_private_bytes(secrets.link_private_key)
    pinned = {
        n.node: X25519PublicKey.from_public_bytes(n.link_public_key) for n in bundle.neighbours
    }
    return {peer: link_key(own, key, bundle.run_id) for peer, key in pinned.items()}


def _cipher(bundle: Bundle, secrets: Secrets) -> Cipher:
    algorithm = bundle.algorithm
    if not algorithm.paillier:
        return ModelledCipher(algorithm.layout)  # never called
    peers = {n.node: PublicKey.from_bytes(n.paillier_public_key or b"") for n in bundle.neighbours}
    uses = bundle.rounds * len(algorithm.layout.slots)
    own = PrivateKey.from_bytes(secrets.paillier_private_key or b"")
    schemes = {key.scheme for key in (own.public, *peers.values())}
    scheme = own.public.scheme if len(schemes) == 1 else "djn"  # whose exponents suit any key
    tables = TableStore(algorithm.key_bits, 1 + len(peers), uses, _TABLE_BYTES, scheme)
    return PaillierCipher(algorithm.layout, own, peers, tables)


def scaled_data(
    folder: Path,
    bundle: Bundle,
    data: Path | None = None,
    warn: Callable[[Notice], None] = lambda notice: None,
    allowed: Collection[str] = (),
) -> ScaledData:
    problem, dimension = bundle.problem, bundle.algorithm.dimension
    if data and not bundle.scaling:
        raise InputError("--data is for linear and logistic problems, and this is neither.")
    if data and bundle.scaling:
        own_readings = OwnReadings(
            problem, list(bundle.scaling["features"]), bundle.id, bundle.classes, warn
        )
        spans = _provisioned(folder, bundle, Scaling.from_constants(bundle.scaling))
        sample = Sample(spans, bundle.algorithm.scaling_tolerance)
        table = own_readings.checked(data, sample, allowed)
        inputs, targets = table[:, :-1], table[:, -1]
    else:
        own = OwnData.load(folder, bundle)
        inputs, targets = np.array(own.inputs), np.array(own.targets)
    # The kernels do not check bounds, so shapes are checked here.
    if bundle.scaling and inputs.shape == (*targets.shape, dimension - 1) and targets.size:
        scaling = Scaling.from_constants(bundle.scaling).at_node(inputs, targets, problem)
        return ScaledData(scaling.objective(inputs, targets, problem), scaling)
    if not bundle.scaling and inputs.shape == (*targets.shape[1:], dimension) and targets.size:
        objective = Estimation(inputs, targets, problem.regularization, problem.batch_size)
        return ScaledData(objective, None)
    raise ValueError("the data has the wrong shape")


def _provisioned(folder: Path, bundle: Bundle, scaling: Scaling) -> Spans:
    """A node may well differ from the rest, so the readings in its bundle are a reference too."""
    if not (folder / OwnData.file_name).exists():
        return spans_of(scaling, [])
    own = OwnData.load(folder, bundle)
    return spans_of(scaling, [np.column_stack([own.inputs, own.targets])])
