"""Rounding, dither and masks have the distributions that the convergence theorem assumes."""

import numpy as np
import pytest

from pdsgd_core import kernels
from pdsgd_core.randomness import Purpose, SeededDraws, SystemDraws
from tests.pdsgd_core.network import method_with


def even_draws(count):
    """Averaging over these is an integral, so no tolerance has to allow for luck."""
    return (np.arange(count) + 0.5) / count


@pytest.mark.parametrize("delta", [0.1, 0.001])
@pytest.mark.parametrize("steps", [0, 3, -3, 0.5, -0.5, 2.25, -7.9, 1e6 + 0.3])
def test_rounding_is_unbiased_with_bounded_variance(delta, steps):
    draws = even_draws(10_000)
    levels = np.zeros(draws.size, dtype=np.int64)
    assert kernels.quantise(np.full(draws.size, steps * delta), delta, 2.0**31, draws, levels)
    assert set(levels) <= {np.floor(steps), np.ceil(steps)}
    assert levels.mean() == pytest.approx(steps, abs=1e-4)
    assert (delta * levels).var() <= delta**2 / 4 * (1 + 1e-9)


@pytest.mark.parametrize(
    ("value", "fits"),
    [(7, True), (-7, True), (8, False), (-8, False), (np.nan, False), (1e300, False)],
)
def test_rounding_refuses_what_a_slot_cannot_hold(value, fits):
    levels = np.zeros(1, dtype=np.int64)
    assert kernels.quantise(np.array([value], float), 1.0, 8.0, np.zeros(1), levels) == fits


@pytest.mark.parametrize("width", [1, 2, 3, 10, 11, 1000])
def test_dither_has_zero_mean_and_is_uniform_modulo_its_width(width):
    noise = np.array([kernels.dither(float(width), draw) for draw in even_draws(4 * width)])
    assert noise.sum() == 0
    assert np.abs(noise).max() <= width / 2
    assert np.bincount(noise.astype(int) % width).tolist() == [4] * width


@pytest.mark.parametrize("k", [1, 10, 1000])
@pytest.mark.parametrize("mask", ["persistent", "paper"])
def test_masks_have_the_stated_mean_and_spread(mask, k):
    algorithm = method_with({"algorithm.mask": mask, "algorithm.schedule": "paper"}).algorithm
    draws = even_draws(1000)
    state, owed, gradient = np.zeros(1000), np.zeros(1000), -np.ones(1000)
    assert kernels.update(state, owed, 1.0, gradient, *algorithm.step_range(k), draws)
    factors = state / (0.005 / k**0.6)
    mean, width = (1, 2) if mask == "persistent" else (1 + 0.5 / k**1.2, 1 / k**1.2)
    assert factors.mean() == pytest.approx(mean)
    assert factors.std() == pytest.approx(width / 12**0.5, rel=1e-5)


def test_an_update_that_is_not_finite_leaves_the_state_alone():
    state, owed = np.array([1.0, 2.0]), np.array([3.0, 4.0])
    assert not kernels.update(state, owed, 1.0, np.array([1.0, np.inf]), 0.1, 0.0, np.zeros(2))
    assert (state.tolist(), owed.tolist()) == ([1, 2], [3, 4])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_running_total_never_wraps(sign):
    total, owed = np.array([sign * 2**61]), np.zeros(1)
    assert not kernels.settle(np.array([sign * 2.0**61]), 1, 0.0, np.zeros(1), 1.0, total, owed)
    assert (total[0], owed[0]) == (sign * 2**61, 0)


def test_streams_repeat_and_are_uniform_and_unrelated():
    def stream(seed, node, purpose, k):
        return SeededDraws(seed, node).uniforms(Purpose(purpose), k, 20_000)

    keys = [(1, 0, 0, 1), (2, 0, 0, 1), (1, 1, 0, 1), (1, 0, 1, 1), (1, 0, 0, 2), (0, 1, 0, 1)]
    streams = np.array([stream(*key) for key in keys])
    assert np.array_equal(streams[0], stream(*keys[0]))
    assert np.unique(streams).size == streams.size
    assert np.abs(np.corrcoef(streams) - np.eye(len(keys))).max() < 0.03
    assert np.abs(np.sort(streams) - even_draws(20_000)).max() < 0.015


def test_system_draws_are_uniform_and_never_repeat():
    first, second = (SystemDraws().uniforms(Purpose.MASK, 1, 20_000) for _ in range(2))
    assert not np.array_equal(first, second)
    assert np.abs(np.sort(first) - even_draws(20_000)).max() < 0.03


@pytest.mark.parametrize("total", [2**62, -(2**63)])
def test_a_total_past_the_limit_changes_nothing(total):
    seen, owed = np.array([5, 5]), np.zeros(2)
    assert not kernels.catch_up(np.array([7, total]), seen, owed)
    assert (seen.tolist(), owed.tolist()) == ([5, 5], [0, 0])
