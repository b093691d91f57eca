"""Networks of Python nodes, any of which can also be built as a C node."""

from functools import cache

from firmware_sim.compiled.node import NodePlan, PaillierKeys
from firmware_sim.compiled.sample_keys import sample_key
from firmware_sim.hardware.counting import Comb
from pdsgd_broker.topics import Topics
from pdsgd_core.paillier import PaillierCipher, TableStore
from pdsgd_core.randomness import Purpose
from tests.firmware.node.vector_plans import UNHURRIED
from tests.pdsgd_core.network import Network

KEY_BITS = 256
SETTINGS = {
    "settled": {"problem.dimension": 6},  # which takes two ciphertexts
    "sealed": {"algorithm.exchange": "sealed", "algorithm.mask": "paper"},
    "primal-dual": {
        "algorithm.update": "primal-dual",
        "algorithm.local_steps": 2,
        "algorithm.gone_after_rounds": 2,
    },
}
NUMBER = 0  # of the node that is built


class Twinned:
    """Keys are made once, so that one build serves every test."""

    def __init__(self, settings):
        self.settings = {"topology.kind": "paper", "crypto.key_bits": KEY_BITS, **settings}
        network = Network(self.settings)
        self.method = method = network.method
        self.keys, self.ciphers, self.codec = network.keys, network.ciphers, network.codec
        algorithm, paillier = method.algorithm, None
        if algorithm.paillier:
            keys = [sample_key(KEY_BITS, seed) for seed in range(len(network.nodes))]
            public = {number: key.public for number, key in enumerate(keys)}
            tables = TableStore(KEY_BITS, len(keys), 100, 1 << 20, "djn")
            self.ciphers = [PaillierCipher(algorithm.layout, key, public, tables) for key in keys]
            paillier = PaillierKeys(keys[NUMBER], public, Comb(3, 2))
        self.plan = NodePlan(
            number=NUMBER,
            run_id=self.keys.run_id,
            rounds=100,
            rules=UNHURRIED,
            algorithm=algorithm,
            update=method.c_update(algorithm),
            edges=method.edges[NUMBER],
            link_keys=self.keys.by_node[NUMBER],
            paillier=paillier,
            objective=method.learning.objectives[NUMBER],
            first_state=method.first_states()[NUMBER],
            topics=Topics.of_run("pdsgd", self.keys.run_id),
            largest_message_bytes=method.largest_message_bytes,
        )

    def uniform(self, purpose, round_number, position):
        return self.method.draws[NUMBER].uniforms(purpose, round_number, position + 1)[-1]

    def gradient(self, round_number, x):
        source, draws = self.method.gradients[NUMBER], self.method.draws[NUMBER]
        batch = draws.uniforms(Purpose.BATCH, round_number, source.batch_size)
        return source.gradient(x.copy(), batch)


@cache
def twinned(name):
    return Twinned(SETTINGS[name])
