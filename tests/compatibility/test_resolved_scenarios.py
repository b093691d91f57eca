"""A stored scenario.resolved.toml repeats its run in every release. Never edit the samples."""

import json
from pathlib import Path

import numpy as np
import pytest

import pdsgd

HERE = Path(__file__).parent
STATES = {
    f"{path.parent.name}/{name}": states
    for path in sorted(HERE.glob("resolved-format-*/states.json"))
    for name, states in json.loads(path.read_text()).items()
}


@pytest.mark.parametrize("name", STATES)
def test_it_ends_in_the_stored_states(name):
    nodes = pdsgd.run(HERE / f"{name}.toml").summary["nodes"]
    np.testing.assert_allclose([node["state"] for node in nodes], STATES[name], rtol=1e-9)
