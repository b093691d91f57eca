"""How the work before the first round grows with the degree and the dimension."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Figure, median_seconds
from pdsgd.emulation.deployment import deploy
from pdsgd.emulation.method import Method
from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario

_NODES, _TURNS = 100, 3


def _prepare(keys: dict[str, object]) -> Method:
    return prepare(load_scenario(None, {"crypto.mode": "modelled"} | keys))


def _set_up(degree: int) -> None:
    deploy(_prepare({"topology.nodes": _NODES, "topology.degree": degree}))


def _hessian_and_solve(dimension: int) -> Callable[[], object]:
    """The least that finding the optimum takes, once the data is there."""
    objectives = _prepare({"problem.dimension": dimension}).learning.objectives
    origin = np.zeros(dimension)
    gradient = sum(each.full_gradient(origin) for each in objectives)
    return lambda: np.linalg.solve(sum(each.hessian(origin) for each in objectives), gradient)


def figures() -> Iterator[Figure]:
    _set_up(degree=2)  # loading the program would flatter the larger case
    degrees = {"low": partial(_set_up, 4), "high": partial(_set_up, 40)}
    low_s, high_s = median_seconds(degrees, _TURNS).values()
    note = f"{high_s:.3g} against {low_s:.3g} s"
    yield Figure(
        f"Set-up of {_NODES} nodes of degree 40", "degree 4", high_s / low_s, 12, True, note
    )
    rivals = {
        "small": partial(_prepare, {"problem.dimension": 100}),
        "large": partial(_prepare, {"problem.dimension": 1000}),
        "least": _hessian_and_solve(1000),
    }
    small_s, large_s, least_s = median_seconds(rivals, _TURNS).values()
    work = "Preparing 1,000 dimensions"
    note = f"{large_s:.3g} against {small_s:.2g} s"
    yield Figure(work, "100 dimensions", large_s / small_s, note=note)
    note = f"{large_s:.3g} against {least_s:.3g} s"
    yield Figure(work, "one Hessian and one solve", large_s / least_s, 1, True, note)
