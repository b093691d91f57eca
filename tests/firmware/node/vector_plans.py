"""The nodes of the frozen wire vectors, as plans for the C node."""

from functools import cache

import numpy as np
from pydantic import TypeAdapter

from firmware_sim.compiled.node import NodePlan, PaillierKeys
from firmware_sim.hardware.counting import Comb
from pdsgd.jobs.kit.stored_algorithm import StoredAlgorithm
from pdsgd.methods import gossip_method
from pdsgd_broker.topics import Topics
from pdsgd_core.edge import Edge
from pdsgd_core.pacing import Rules
from pdsgd_core.paillier import PrivateKey, PublicKey
from tests.wire_spec.test_vectors import CASES

HUB = 1
UNHURRIED = Rules(period_s=None, deadline_s=1e9, stagger_s=0, repeat_s=1e9, patience_s=1e9)


def entry_of(name, number):
    return next(each for each in CASES[name]["nodes"] if each["bundle"]["node"] == number)


@cache
def vector_plan(name, number):
    entry = entry_of(name, number)
    bundle, secrets = entry["bundle"], entry["secrets"]
    algorithm = TypeAdapter(StoredAlgorithm).validate_python(bundle["algorithm"])
    run_id, neighbours = bytes.fromhex(bundle["run_id"]), bundle["neighbours"]
    edges = [
        Edge(
            each["node"],
            secrets["weights"][str(each["node"])],
            each["greatest_weight"],
            each["asks"],
            each["answers"],
            secrets.get("shares", {}).get(str(each["node"]), ()),
            each.get("relays", ()),
        )
        for each in neighbours
    ]
    keys = None
    if algorithm.paillier:
        own = PrivateKey.from_bytes(bytes.fromhex(secrets["paillier_private_key"]))
        peers = {
            each["node"]: PublicKey.from_bytes(bytes.fromhex(each["paillier_public_key"]))
            for each in neighbours
        }
        keys = PaillierKeys(own, peers, Comb(3, 2))
    return NodePlan(
        number=number,
        run_id=run_id,
        rounds=100,
        rules=UNHURRIED,
        algorithm=algorithm,
        update=gossip_method(algorithm.update).c_update(algorithm),
        edges=edges,
        link_keys={int(peer): bytes.fromhex(key) for peer, key in entry["link_keys"].items()},
        paillier=keys,
        objective=None,
        first_state=np.array(entry["first_state"]),
        topics=Topics.of_run(bundle["mqtt"]["prefix"], run_id),
        largest_message_bytes=algorithm.wire.largest_message_bytes(2),
    )
