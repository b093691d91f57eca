"""Primal-dual kits, and their nodes on a real Mosquitto."""

import numpy as np
import pytest

from tests.clocks import until
from tests.deployment import NodeProcess, NodeThread, least_squares, make_kit, read, saved

pytestmark = pytest.mark.mostly_waits
KEYS = {"algorithm__update": "primal-dual", "problem__heterogeneity": 1, "topology__nodes": 4}


def offsets(folders):
    shares = [read(folder, "secrets")["shares"].values() for folder in folders]
    return np.array([np.concatenate(list(own)).sum(axis=0) for own in shares])


def test_shares_cancel_and_owe_nothing_to_the_seed(tmp_path):
    first, second = (offsets(make_kit(tmp_path / name, **KEYS)) for name in "ab")
    assert np.abs(first.sum(axis=0)).max() < 1e-9
    assert (first != second).all()


def test_a_sealed_kit_has_no_paillier_keys(tmp_path):
    folder = make_kit(tmp_path / "kit", algorithm__exchange="sealed")[0]
    assert read(folder, "secrets")["paillier_private_key"] is None


@pytest.mark.parametrize("exchange", ["settled", "sealed"])
def test_a_killed_node_resumes_with_its_y(mosquitto, tmp_path, exchange):
    broker = mosquitto()
    folders = make_kit(tmp_path / "kit", rounds=300, algorithm__exchange=exchange, **KEYS)
    with NodeProcess(folders[0], broker.url) as victim:
        others = [NodeThread(folder, broker.url) for folder in folders[1:]]
        until(lambda: saved(folders[0])["round_number"] >= 5)
        victim.kill()
    assert any(saved(folders[0])["dual"]["y"])
    for node in [NodeThread(folders[0], broker.url), *others]:
        assert node.summary()["state"] == pytest.approx(least_squares(folders), abs=0.01)
    assert np.abs(np.sum([saved(folder)["dual"]["y"] for folder in folders], axis=0)).max() < 1e-9
