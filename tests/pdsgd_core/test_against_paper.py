"""The `paper` settings against the paper's equations, written out again in plain NumPy."""

from itertools import islice

import numpy as np
import pytest

import pdsgd
from pdsgd_core.randomness import Purpose, SeededDraws
from tests.pdsgd_core.network import PAPER_SETTINGS, REAL_KEYS, Network, method_with

VARIANTS = ["private", "no-attenuation", "conventional"]
SEED = 3  # its weights are stable, so the baselines last all the rounds
NODES, DIMENSION, BATCH, DELTA, OMEGA, ROUNDS = 5, 2, 4, 0.1, 0.3, 100
NEIGHBOURS = [[1, 2, 4], [0, 2], [0, 1, 3], [2, 4], [0, 3]]
SETTINGS = PAPER_SETTINGS | {
    "seed": SEED,
    "problem.batch_size": BATCH,
    "problem.regularization": OMEGA,
    "problem.heterogeneity": 0.5,
}


def uniforms(node, purpose, k, count):
    return SeededDraws(SEED, node).uniforms(purpose, k, count)


def of_every_node(purpose, k, count=DIMENSION):
    return np.array([uniforms(node, purpose, k, count) for node in range(NODES)])


def paper_data():
    objectives = method_with(SETTINGS).learning.objectives
    return [(objective.sensing, objective.measurements) for objective in objectives]


def paper_states(variant):
    """The states after rounds 1, 2, ... Only the draws and the data come from the product."""
    factors = np.zeros((NODES, NODES))
    for i, peers in enumerate(NEIGHBOURS):
        factors[i, peers] = DELTA * (1 + np.floor(10 * uniforms(i, Purpose.WEIGHTS, 0, len(peers))))
    w = factors * factors.T
    w -= np.diag(w.sum(axis=1))
    data, x = paper_data(), of_every_node(Purpose.FIRST_STATE, 0) - 0.5
    for k in range(1, 10**6):
        samples = (50 * of_every_node(Purpose.BATCH, k, BATCH)).astype(int)
        g = np.array(
            [
                np.mean([-2 * m.T @ (z[j] - m @ x[i]) for j in samples[i]], axis=0)
                for i, (m, z) in enumerate(data)
            ]
        )
        g += 2 * OMEGA * x
        if variant == "conventional":
            x = x + w @ x - 0.005 / k**0.6 * g
        else:
            below = np.floor(x / DELTA)
            q = below + (of_every_node(Purpose.ROUNDING, k) < x / DELTA - below)
            gamma = 1 / (1 + 0.1 * k**0.81) if variant == "private" else 1
            steps = 0.005 / k**0.6 * (1 + of_every_node(Purpose.MASK, k) / k**1.2)
            x = x + gamma * w @ (DELTA * q) - steps * g
        yield x


@pytest.mark.parametrize("keys", [{}, REAL_KEYS], ids=["modelled", "real"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_nodes_follow_the_paper_round_by_round(variant, keys):
    network = Network(SETTINGS | keys | {"algorithm.variant": variant})
    for expected in islice(paper_states(variant), 15 if keys else ROUNDS):
        np.testing.assert_allclose(network.run(1), expected, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_emulated_run_follows_the_paper(variant):
    chosen = {"algorithm.variant": variant, "rounds": ROUNDS, "crypto.mode": "modelled"}
    result = pdsgd.run(None, SETTINGS | chosen)
    expected = np.array(list(islice(paper_states(variant), ROUNDS)))
    data = paper_data()
    optimum = np.linalg.solve(
        sum(m.T @ m + OMEGA * np.eye(DIMENSION) for m, _ in data),
        sum(m.T @ z.mean(axis=0) for m, z in data),
    )
    final = [node["state"] for node in result.summary["nodes"]]
    np.testing.assert_allclose(final, expected[-1], rtol=1e-10)
    np.testing.assert_allclose(result.summary["optimum"], optimum, rtol=1e-10)
    errors = ((expected - optimum) ** 2).sum(axis=(1, 2))
    np.testing.assert_allclose(result.errors, errors, rtol=1e-8)


def test_without_dither_settling_changes_only_the_last_digits():
    network = Network(SETTINGS | {"algorithm.exchange": "settled"})
    for expected in islice(paper_states("private"), 30):
        np.testing.assert_allclose(network.run(1), expected, rtol=0, atol=1e-5)
