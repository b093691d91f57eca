"""The page's gradients for data problems, from a bundle's fields, against the product's."""

import json

import numpy as np
import pytest

from pdsgd.methods import prepare
from pdsgd.scenario.loading import load_scenario
from tests.wire_spec.second_device import OwnInputs


def sort_keys(pairs):
    """As some JSON libraries do."""
    return dict(sorted(pairs))


@pytest.mark.parametrize("kind", ["linear", "logistic"])
def test_a_batch_of_every_row_gives_the_full_gradient(kind, command, tmp_path):
    rows = np.random.default_rng(1).normal([20, -3, 0], [5, 0.1, 1], (40, 3))
    rows[:, 2] = rows[:, 2] > 0
    np.savetxt(tmp_path / "rows.csv", rows, delimiter=",", header="wind,heat,t", comments="")
    scenario = tmp_path / "scenario.toml"
    scenario.write_text(
        f'problem = {{kind = "{kind}", data = "rows.csv", features = ["wind", "heat"],'
        ' target = "t", regularization = 0.3, batch_size = 20}\n'
        'topology = {kind = "line", nodes = 2}\ncrypto.key_bits = 256\n'
    )
    assert command("provision", scenario, "--out", "kit").code == 0
    files = (tmp_path / "kit" / "node-0" / name for name in ("bundle.json", "data.json"))
    inputs = OwnInputs(*(json.loads(f.read_text(), object_pairs_hook=sort_keys) for f in files))
    inputs.random.choices = lambda samples, k: samples
    objective = prepare(load_scenario(scenario)).learning.objectives[0]
    state = [0.4, -1.0, 0.7]
    assert inputs.gradient(state) == pytest.approx(objective.full_gradient(np.array(state)))
