from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture
def sums(emulate):
    def run(scenario=None, **keys):
        return emulate(scenario, algorithm__update="sums", **keys)

    return run


@pytest.fixture
def site(tmp_path):
    """Eight nodes' readings, with columns of unlike sizes and an offset for each node."""
    rng = np.random.default_rng(5)
    nodes = np.repeat(np.arange(8), 60)
    a, b = rng.normal(size=480) + 0.3 * nodes, rng.normal(1000, 10, 480)
    y = 2 * a - 0.1 * b + nodes + rng.normal(size=480)
    columns = {"node": nodes, "a": a, "b": b, "y": y, "high": y > np.median(y), "twice": 2 * a}
    path = tmp_path / "site.csv"
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.17g", ",", header=",".join(columns), comments="")

    def problem(**keys):
        usual = {"kind": "linear", "target": "y", "features": ["a", "b"]}
        return usual | {"data": str(path), "node_column": "node"} | keys

    def least_squares(without=()):
        kept = ~np.isin(nodes, without)
        return np.linalg.lstsq(np.column_stack([np.ones(480), a, b])[kept], y[kept])[0]

    return SimpleNamespace(problem=problem, least_squares=least_squares, **columns)
