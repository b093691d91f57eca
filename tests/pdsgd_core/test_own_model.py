import numpy as np
import pytest
from pytest import approx

from pdsgd_core.own_model import FOLDS, STRENGTHS, blend, fold_moments

SHARED = np.array([0.3, 1.0, -2.0])


def made_up(count, slopes, seed=0, spread=1.0, noise=0.3):
    random = np.random.default_rng(seed)
    rows = np.column_stack([np.ones(count), 2 + spread * random.normal(size=(count, 2))])
    return rows, 5 + rows[:, 1:] @ slopes + noise * random.normal(size=count)


def ridge(rows, targets, strength, regularization=0.0):
    """From the rows themselves, with the prior and the penalty as further rows."""
    slopes_only = np.eye(3)[1:]
    prior, penalty = strength**0.5 * slopes_only, (regularization * len(rows)) ** 0.5 * slopes_only
    wanted = np.concatenate([targets, prior @ SHARED, np.zeros(2)])
    return np.linalg.lstsq(np.vstack([rows, prior, penalty]), wanted, rcond=None)[0]


@pytest.mark.parametrize("regularization", [0, 0.05])
@pytest.mark.parametrize("seed", range(4))
def test_moments_give_what_cross_validation_on_the_rows_gives(seed, regularization):
    rows, targets = made_up(30, SHARED[1:] + 0.08 * seed, seed)

    def score(strength):
        errors = []
        for fold in np.array_split(np.arange(30), FOLDS):
            others = np.delete(rows, fold, 0), np.delete(targets, fold)
            state = ridge(*others, strength, regularization)
            errors.append(np.sum((rows[fold] @ state - targets[fold]) ** 2))
        return np.prod(errors)

    state, strength = blend(fold_moments(rows, targets), SHARED, regularization)
    assert strength == min(STRENGTHS, key=score)
    assert state == approx(ridge(rows, targets, strength, regularization))


@pytest.mark.parametrize("spread", [1, 0.01])
def test_a_node_that_differs_keeps_its_own_slopes(spread):
    rows, targets = made_up(40, [-3, 4], spread=spread, noise=0.01 * spread)
    assert blend(fold_moments(rows, targets), SHARED).state[1:] == approx([-3, 4], rel=0.01)


def test_a_single_row_gives_only_the_intercept():
    rows, targets = made_up(1, [9, 9])
    state, _ = blend(fold_moments(rows, targets), SHARED)
    assert state[1:] == approx(SHARED[1:])
    assert rows @ state == approx(targets)


def test_a_feature_that_a_node_never_varies_keeps_the_shared_slope():
    rows, targets = made_up(50, [3, 0])
    rows[:, 2] = 0.7
    assert blend(fold_moments(rows, targets), SHARED).state[1:] == approx([3, -2], abs=0.15)
