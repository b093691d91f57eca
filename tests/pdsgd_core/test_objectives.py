"""Derivatives against finite differences of losses written here, and the central solver."""

import numpy as np
import pytest

from pdsgd_core.central import solve
from pdsgd_core.errors import InputError
from pdsgd_core.objectives import Estimation, Regression, UserObjective

SAMPLES, OMEGA = 40, 0.2


def table(rng, count, logistic):
    rows = np.column_stack([np.ones(count), rng.normal(size=(count, 2))])
    scores = rows @ [0.3, 1.0, -2.0] + rng.logistic(size=count)
    return rows, (scores > 0).astype(float) if logistic else scores


def objective_and_loss(kind):
    rng = np.random.default_rng(1)
    if kind == "estimation":
        m, z = rng.normal(size=(4, 3)), rng.normal(size=(SAMPLES, 4))
        objective = Estimation(m, z, OMEGA, 1)
        return objective, lambda x: ((z - m @ x) ** 2).sum() / SAMPLES + OMEGA * x @ x
    rows, y = table(rng, SAMPLES, kind == "logistic")

    def loss(x):
        p = 1 / (1 + np.exp(-rows @ x))
        each = -np.log(np.where(y, p, 1 - p)) if kind == "logistic" else (rows @ x - y) ** 2
        return each.mean() + OMEGA * x[1:] @ x[1:]

    return Regression(rows, y, kind == "logistic", OMEGA, 1), loss


def differences(function, x):
    return np.array([(function(x + h) - function(x - h)) / 2e-5 for h in 1e-5 * np.eye(x.size)])


@pytest.mark.parametrize("kind", ["estimation", "linear", "logistic"])
def test_derivatives_match_finite_differences(kind):
    objective, loss = objective_and_loss(kind)
    for x in np.random.default_rng(2).normal(size=(5, 3)):
        np.testing.assert_allclose(objective.full_gradient(x), differences(loss, x), atol=1e-7)
        hessian = differences(objective.full_gradient, x)
        np.testing.assert_allclose(objective.hessian(x), hessian, atol=1e-7)
        steepest = objective.steepest_curvature(objective.hessian(np.zeros(3)))
        assert np.linalg.eigvalsh(hessian)[-1] <= steepest + 1e-7


@pytest.mark.parametrize("kind", ["estimation", "linear", "logistic"])
def test_mini_batches_are_unbiased(kind):
    objective, loss = objective_and_loss(kind)
    x, draws = np.array([0.5, -1.0, 2.0]), (np.arange(SAMPLES) + 0.5) / SAMPLES
    for size in (1, 4):
        gradients = [objective.gradient(x, batch) for batch in draws.reshape(-1, size)]
        np.testing.assert_allclose(np.mean(gradients, axis=0), differences(loss, x), atol=1e-7)
        assert np.std(gradients, axis=0).min() > 0
    largest_draw = np.array([1 - 2.0**-53])
    assert np.array_equal(objective.gradient(x, largest_draw), objective.gradient(x, draws[-1:]))


def uneven_nodes(logistic):
    """Nodes, and their pooled rows with weights under which each node counts equally."""
    rng, counts = np.random.default_rng(3), (30, 200, 75)
    tables = [table(rng, count, logistic) for count in counts]
    rows, y = map(np.concatenate, zip(*tables, strict=True))
    weights = np.repeat(1 / np.array(counts), counts) / len(counts)
    return [Regression(*each, logistic, OMEGA, 1) for each in tables], rows, y, weights


def test_ridge_regression_matches_lstsq():
    objectives, rows, y, weights = uneven_nodes(logistic=False)
    stacked = np.vstack([rows * weights[:, None] ** 0.5, OMEGA**0.5 * np.eye(3)[1:]])
    expected = np.linalg.lstsq(stacked, np.append(y * weights**0.5, [0, 0]), rcond=None)[0]
    solution = solve(objectives, 3)
    assert solution.found and solution.unique
    np.testing.assert_allclose(solution.optimum, expected, rtol=1e-10)
    flattest = 2 * np.linalg.svd(stacked, compute_uv=False)[-1] ** 2
    assert solution.flattest_curvature == pytest.approx(flattest)


def test_logistic_regression_matches_plain_gradient_descent():
    objectives, rows, y, weights = uneven_nodes(logistic=True)
    x = np.zeros(3)
    for _ in range(1000):
        x -= (weights * (1 / (1 + np.exp(-rows @ x)) - y)) @ rows + 2 * OMEGA * x * [0, 1, 1]
    solution = solve(objectives, 3)
    assert solution.found and solution.unique
    np.testing.assert_allclose(solution.optimum, x, atol=1e-9)


def test_a_redundant_feature_gives_the_shortest_optimum():
    rows, y = table(np.random.default_rng(4), SAMPLES, logistic=False)
    rows = np.column_stack([rows, rows[:, 1] - 2 * rows[:, 2]])
    solution = solve([Regression(rows, y, False, 0.0, 1)], 4)
    assert solution.found and not solution.unique
    np.testing.assert_allclose(solution.optimum, np.linalg.pinv(rows) @ y, atol=1e-9)


@pytest.mark.parametrize("columns", [1, 2, 3])
@pytest.mark.parametrize("count", [4, 40, 2000])
def test_separable_classes_have_no_optimum_until_regularised(count, columns):
    for seed in range(10):
        rows = table(np.random.default_rng(seed), count, logistic=True)[0][:, :columns].copy()
        y = (rows[:, -1] >= np.median(rows[:, -1])).astype(float)
        solution = solve([Regression(rows, y, True, 0.0, 1)], columns)
        assert not solution.found
        assert np.isfinite(solution.optimum).all()
        if columns > 1:  # the intercept has no penalty
            assert solve([Regression(rows, y, True, 0.01, 1)], columns).found


def test_a_users_noisy_gradient_is_solved_from_samples():
    def gradient(node_id, x, rng):
        return 2 * (x - float(node_id)) + rng.normal(scale=0.1, size=2)

    solution = solve([UserObjective(gradient, node_id, 2) for node_id in "15"], 2)
    assert solution.found
    np.testing.assert_allclose(solution.optimum, [3, 3], atol=0.01)


def test_a_users_gradient_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match=r"node 'a' has shape \(3,\)"):
        UserObjective(lambda *_: [1, 2, 3], "a", 2).gradient(np.zeros(2), np.zeros(1))
