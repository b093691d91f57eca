"""Limits on settings that are each allowed, but together would take hours or all the memory."""

from pdsgd.plan.topology import Graph
from pdsgd.scenario.keys.algorithm import Crypto
from pdsgd.scenario.keys.limits import MAX_MESSAGE_BYTES
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.errors import InputError

MAX_MATRIX_ENTRIES = 250_000_000  # nodes × dimension²: 2 GB, and as many to solve
MAX_EDGE_ENTRIES = 20_000_000  # edges × dimension
MAX_KEYS = 5_000  # of 2048 bits; the work grows with about the cube of the size
_WIDEST_SLOT_BITS = 63  # the kernels hold slots in 64-bit integers


def check_dimension(graph: Graph, dimension: int) -> None:
    nodes, edges = len(graph.node_ids), sum(map(len, graph.neighbours)) // 2
    cure = "or lower problem.dimension or the number of problem.features."
    if nodes * dimension**2 > MAX_MATRIX_ENTRIES:
        raise InputError(
            f"{nodes:,} nodes with {dimension:,} unknowns are past the limit of"
            f" {MAX_MATRIX_ENTRIES // dimension**2:,} for so many. Lower topology.nodes, {cure}"
        )
    if edges * dimension > MAX_EDGE_ENTRIES:
        raise InputError(
            f"{edges:,} edges with {dimension:,} unknowns are past the limit of"
            f" {MAX_EDGE_ENTRIES // dimension:,} for so many. Choose a sparser topology, {cure}"
        )


def check_keys(crypto: Crypto, nodes: int) -> None:
    most = MAX_KEYS * 2048**3 // crypto.key_bits**3
    if crypto.mode == "real" and nodes > most:
        raise InputError(
            f"{nodes:,} real keys of {crypto.key_bits} bits are past the limit of {most:,}, and"
            " would take too long to make. Lower topology.nodes or crypto.key_bits, or emulate"
            ' with crypto.mode = "modelled", which gives the same results.'
        )


def check_messages(algorithm: Algorithm, most_neighbours: int) -> None:
    if algorithm.layout.slot_bits > _WIDEST_SLOT_BITS:
        raise InputError(
            f"a weight of {algorithm.weight_bits} bits and a state of {algorithm.state_bits} are"
            f" past the limit of {_WIDEST_SLOT_BITS - 1} together. Lower crypto.state_bits, or"
            " raise algorithm.delta."
        )
    largest = algorithm.wire.largest_message_bytes(most_neighbours)
    if largest > MAX_MESSAGE_BYTES:
        raise InputError(
            f"a message would take {largest:,} bytes, and the limit is {MAX_MESSAGE_BYTES:,}."
            " Lower problem.dimension or crypto.state_bits."
        )
