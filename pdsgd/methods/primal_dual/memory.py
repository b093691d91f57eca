"""The RAM and flash that the local solve and its anchors take."""

from pdsgd_core.algorithm import Algorithm
from pdsgd_core.wire import REPLY
from pdsgd_core.workload import UpdateMemory, Use

_STANDING_BYTES = 16  # a neighbour's counters and flags


def solve_memory(algorithm: Algorithm, neighbours: int, shares: int) -> UpdateMemory:
    def use(value_bytes: int, working_vectors: int) -> Use:
        vector_bytes = value_bytes * algorithm.dimension
        edge_bytes = neighbours * (vector_bytes + _STANDING_BYTES)  # an anchor each
        return Use(working_vectors * vector_bytes + edge_bytes, shares * vector_bytes)

    return UpdateMemory(
        algorithm.update,
        assumed=use(4, working_vectors=2),  # the linear term, and the momentum point
        in_c_node=use(8, working_vectors=3),
        opened_bytes=algorithm.wire.body_bytes[REPLY],
    )
