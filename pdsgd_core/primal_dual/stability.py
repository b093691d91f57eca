"""How well the graph mixes, and whether the primal-dual update is stable on it."""

from collections.abc import Sequence

import numpy as np

from pdsgd_core.arrays import Floats
from pdsgd_core.conditions import Condition, Edges, largest_eigenvalue_of, spectral_radius
from pdsgd_core.primal_dual.algorithm import PrimalDualAlgorithm

_MEAN_FACTOR = 0.75  # of an edge's greatest, under the stable rule


def connectivity(neighbours: Sequence[Sequence[int]]) -> float:
    """λ₂ of the Laplacian with the mean stable weights, since the drawn ones are secret."""
    own, other = np.array([(i, j) for i, peers in enumerate(neighbours) for j in peers]).T
    degrees = np.bincount(own)
    weights = _MEAN_FACTOR**2 / (1 + np.maximum(degrees[own], degrees[other]))

    def mirrored(values: Floats) -> Floats:
        """2 − W, with the consensus direction projected out. Its largest eigenvalue is 2 − λ₂."""
        mixed = np.bincount(own, weights * (values[own] - values[other]))
        return np.asarray(2 * (values - values.mean()) - mixed)

    return 2 - largest_eigenvalue_of(mirrored, len(neighbours))


def mixing_condition(algorithm: PrimalDualAlgorithm, edges: Edges) -> Condition:
    """Along a direction with no curvature, an eigenvalue w of the Laplacian gives a recurrence
    whose roots solve z² − (2 − w − η w) z + 1 − w = 0. Both decay only for w < 4 / (2 + η)."""
    limit, radius = 4 / (2 + algorithm.primal_dual.dual_step), spectral_radius(algorithm, edges)
    name, cure = f"stable mixing: ‖W‖ < {limit:.3g}", {"algorithm.weights": "stable"}
    return Condition(name, radius < limit, f"it is {radius:.3g}", cure, on_stability=True)
