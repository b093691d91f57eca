"""Whether a run meets the paper's Theorem 1, and whether its first rounds are stable."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pdsgd_core.algorithm import PAPER_MASK_EXPONENT, Algorithm
from pdsgd_core.arrays import Floats
from pdsgd_core.edge import Edge
from pdsgd_core.objectives import Objective

Settings = Mapping[str, object]  # by dotted key
Edges = Sequence[Sequence[Edge]]
LinearMap = Callable[[Floats], Floats]

_LANCZOS_STEPS = 40
_MOST_NUMBERS = 4_000_000  # in the Hessians and on the edges; above it, a bound is used
_AUTO: Settings = {"algorithm.schedule": "auto"}
_STABLE: Settings = {"algorithm.weights": "stable"}


@dataclass(frozen=True)
class Condition:
    name: str
    holds: bool | None  # None if it cannot be decided
    finding: str
    settings: Settings = field(default_factory=dict)  # settings that would satisfy it
    on_stability: bool = False  # of the first rounds, which the theorem does not ask for

    @property
    def cure(self) -> str:
        return " with ".join(f"{key} = {json.dumps(value)}" for key, value in self.settings.items())


def series_conditions(algorithm: Algorithm) -> list[Condition]:
    """Each sum is a p-series, so the exponents alone decide it."""
    schedule = algorithm.schedule
    a = schedule.step_exponent
    spread = a + PAPER_MASK_EXPONENT * (algorithm.mask == "paper")
    attenuated = algorithm.variant == "private"
    b = schedule.attenuation_exponent if attenuated and schedule.attenuation_rate else 0.0

    def series(terms: str, exponent: float, finite: bool, cure: Settings = _AUTO) -> Condition:
        name = f"Σ {terms} {'< ∞' if finite else '= ∞'}"
        holds = (exponent > 1 + 1e-12) == finite
        return Condition(name, holds, f"its terms go as k^{-exponent + 0:.3g}", cure)

    conditions = [series("λ", a, finite=False), series("λ²", 2 * a, finite=True)]
    if not algorithm.encrypted:  # no rounding and no mask, so the classical two are enough
        return conditions
    attenuate = _AUTO if attenuated else {"algorithm.variant": "private", **_AUTO}
    return [
        *conditions,
        Condition("Σ |λ_i − λ_j| < ∞", True, "all nodes share one mean stepsize"),
        series("σ²", 2 * spread, finite=True),
        series("γ", b, finite=False),
        series("γ²", 2 * b, finite=True, cure=attenuate),
        series("λ²/γ", 2 * a - b, finite=True),
        series("σ²/γ", 2 * spread - b, finite=True),
    ]


def stability_conditions(
    algorithm: Algorithm, edges: Edges, steepest_curvature: float, objectives: Sequence[Objective]
) -> list[Condition]:
    """Round 1 is the hardest: an update that overshoots by more than double makes errors grow.

    Mixing and steps are checked separately, to show what to change, and then together.
    """
    radius = spectral_radius(algorithm, edges)
    mixing = algorithm.attenuation(1) * radius
    descent = _first_mean_step(algorithm) * steepest_curvature
    apart = [
        _under_two("stable mixing: γ ρ", mixing, _STABLE),
        _under_two("stable steps: λ L", descent, _AUTO),
    ]
    if not all(condition.holds for condition in apart):
        return apart
    name, bound, cure = "stable update: ‖γ W + λ H‖", mixing + descent, {**_STABLE, **_AUTO}
    if algorithm.weights == "stable" and descent > 0:  # then ρ < 2, which leaves room for a step
        step = 0.9 * algorithm.schedule.step * (2 - radius) / descent
        cure = {"algorithm.schedule.step": float(f"{step:.2g}")}
    numbers = algorithm.dimension * (len(edges) * algorithm.dimension + sum(map(len, edges)))
    if bound < 2 or numbers > _MOST_NUMBERS:
        return [*apart, _under_two(name, bound, cure, "at most ")]
    return [*apart, _under_two(name, update_norm(algorithm, edges, objectives), cure)]


def spectral_radius(algorithm: Algorithm, edges: Edges) -> float:
    """The spectral radius of the weighted graph's Laplacian W."""
    return largest_eigenvalue_of(_laplacian(algorithm, edges, 1), len(edges))


def update_norm(algorithm: Algorithm, edges: Edges, objectives: Sequence[Objective]) -> float:
    """On average, round 1 multiplies the errors by I − γ W − λ H, with each node's Hessian in H."""
    nodes, dimension = len(edges), algorithm.dimension
    mix, attenuation = _laplacian(algorithm, edges, dimension), algorithm.attenuation(1)
    hessians = np.array([each.hessian(np.zeros(dimension)) for each in objectives])
    hessians *= _first_mean_step(algorithm)

    def update(states: Floats) -> Floats:
        descents = np.einsum("nij,nj->ni", hessians, states.reshape(nodes, dimension))
        return np.asarray(attenuation * mix(states) + descents.ravel())

    return largest_eigenvalue_of(update, nodes * dimension)


def _under_two(name: str, value: float, cure: Settings, qualifier: str = "") -> Condition:
    finding = f"it is {qualifier}{value:.3g} in round 1"
    return Condition(f"{name} < 2", value < 2, finding, cure, on_stability=True)


def _first_mean_step(algorithm: Algorithm) -> float:
    least_step, spread = algorithm.step_range(1)
    return least_step + spread / 2


def _laplacian(algorithm: Algorithm, edges: Edges, dimension: int) -> LinearMap:
    """Acts on all nodes' states, end to end, through the list of edges."""
    factors = {(node, edge.peer): edge.weight for node, own in enumerate(edges) for edge in own}
    ends = np.array(list(factors)).T
    own, other = (ends[..., None] * dimension + np.arange(dimension)).reshape(2, -1)
    products = [w if algorithm.plain else w * factors[j, i] for (i, j), w in factors.items()]
    weights = algorithm.weight_step**2 * np.array(products, float).repeat(dimension)
    return lambda states: np.bincount(own, weights * (states[own] - states[other])).astype(float)


def largest_eigenvalue_of(apply: LinearMap, size: int) -> float:
    """A lower bound for a symmetric map, by the Lanczos method."""
    vector = np.cos(np.arange(size) ** 2.0)  # anything with a part along every eigenvector
    vector, previous, length = vector / np.linalg.norm(vector), np.zeros(size), 0.0
    diagonal, lengths = [], []
    for _ in range(_LANCZOS_STEPS):
        image = apply(vector) - length * previous
        diagonal.append(float(image @ vector))
        image -= diagonal[-1] * vector
        lengths.append(length := float(np.linalg.norm(image)))
        if length <= 1e-9 * max(diagonal):  # no direction is left
            break
        previous, vector = vector, image / length
    return float(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(lengths[:-1], -1))[-1])
