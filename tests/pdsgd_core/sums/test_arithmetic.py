"""From rows to words to a model, against NumPy on the pooled rows."""

import numpy as np
import pytest

from pdsgd_core.sums.ledger import MOST_NEWTON_STEPS, Ledger
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.roster import Column, Roster
from pdsgd_core.sums.solver import is_plausible
from pdsgd_core.sums.words import Words
from tests.pdsgd_core.sums.witness import least_squares, newton_steps

with_and_without_ranges = pytest.mark.parametrize("ranged", [True, False])


def learn(features, targets, ranged, loss="linear", regularization=0.0, widen=1.0, memory=None):
    """Four nodes share the rows, for 40 sums at most. Gives the model, last fit and ledger."""

    def column(name, values):
        margin = widen * (np.ptp(values) or 1.0)
        valid = values.min() - margin, values.max() + (2 + widen / 100) * margin
        return Column(name, valid if ranged else None)

    target = Column("y", (-1, 1)) if loss == "logistic" else column("y", targets)
    columns = (*map(column, "abcdef", features.T), target)
    roster = Roster(loss, columns, regularization, 4, (), 0, 3, memory=memory)
    ledger, words = Ledger(0, bytes(8 * roster.dimension)), roster.words
    sources = [StoredRows(roster, features[node::4], targets[node::4]) for node in range(4)]
    while not ledger.finished and ledger.opened < 40:
        model = np.frombuffer(ledger.model, ">f8")
        each = (words.encode(source.take(model, []).moments) for source in sources)
        total = words.to_bytes(sum(int.from_bytes(w, "little") for w in each))
        mean, _ = words.decode_mean(total, 4)
        assert is_plausible(roster, mean)
        fit = ledger.learn(roster, mean, 4)
    return np.frombuffer(ledger.model, ">f8"), fit, ledger


def make_rows(count=200):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(count, 3))
    return features, 2 + features @ [1, -2, 0.5] + rng.normal(size=count)


@pytest.mark.parametrize("nodes", [1, 63, 64, 127, 128, 10_000, 16_383, 16_384, 65_535])
@pytest.mark.parametrize("extreme", [1, -1, 5, -np.inf])
def test_no_word_wraps(nodes, extreme):
    words = Words([60, 16, 60], nodes)
    moments = extreme * np.array([[1, -1, 1], [-1, 1, 1], [1, 1, -1]])
    total = words.to_bytes(nodes * int.from_bytes(words.encode(moments), "little"))
    assert words.decode_mean(total, nodes)[0].tolist() == np.sign(moments).tolist()


def test_more_nodes_words_than_were_counted_are_refused():
    words = Words([16], nodes=9)
    total = words.to_bytes(4 * int.from_bytes(words.encode(np.array([[0.75]])), "little"))
    assert words.decode_mean(total, 4)[0].tolist() == [[0.75]]
    assert words.decode_mean(total, 3) is None


def test_a_reading_outside_its_range_is_clipped_and_counted():
    roster = Roster("linear", (Column("a", (0, 4)), Column("y")), 0.0, 3, (), 0, 3)
    source = StoredRows(roster, np.array([[4], [9], [np.inf]]), np.array([-1e30, -(2.0**31), -3e9]))
    assert source.clipped == [2, 2]
    assert (
        source.take(np.zeros(2), []).moments.tolist() == np.outer([1, 1, -1], [1, 1, -1]).tolist()
    )


@with_and_without_ranges
def test_columns_of_very_different_scale(ranged):
    features, targets = make_rows()
    features = features * [1e-5, 1, 1e7] + [0, 1000, -5e8]
    model, fit, _ = learn(features, 1e-3 * targets, ranged)
    inputs = np.insert(features, 0, 1, axis=1)
    sizes = abs(inputs).max(axis=0)
    right = np.linalg.lstsq(inputs / sizes, 1e-3 * targets)[0] / sizes
    assert model == pytest.approx(right, rel=1e-6, abs=0)
    assert fit.undetermined == fit.coarse == []


@with_and_without_ranges
@pytest.mark.parametrize(
    ("extra", "named"),
    [
        (lambda x: np.zeros(len(x)), "d"),
        (lambda x: np.full(len(x), 1013.25), "d"),
        (lambda x: x[:, 0], "ad"),
        (lambda x: 32 + 1.8 * x[:, 1], "bd"),
        (lambda x: x[:, 0] - 3 * x[:, 2], "acd"),
    ],
)
def test_a_needless_column_is_named_and_gets_the_shortest_answer(extra, named, ranged):
    features, targets = make_rows()
    features = np.column_stack([features, extra(features)])
    model, fit, _ = learn(features, targets, ranged)
    means, spreads = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-3)
    slopes = np.linalg.pinv((features - means) / spreads, 1e-9) @ targets / spreads
    assert model == pytest.approx([targets.mean() - slopes @ means, *slopes], abs=1e-5)
    assert fit.undetermined == list(named)


def test_rounding_is_not_taken_for_a_column_of_its_own():
    features, targets = make_rows()
    features = np.column_stack([features, features[:, 0] + features[:, 1], np.full(200, 0.1)])
    for widen in np.linspace(5, 20, 16):
        assert learn(features, targets, True, widen=widen)[1].undetermined == list("abde")


@with_and_without_ranges
def test_fewer_rows_than_unknowns_are_fitted_exactly(ranged):
    features, targets = np.random.default_rng(1).normal(size=(4, 6)), np.arange(4.0)
    model, fit, _ = learn(features, targets, ranged)
    assert model[0] + features @ model[1:] == pytest.approx(targets, abs=1e-5)
    assert fit.undetermined == list("abcdef")


@with_and_without_ranges
def test_only_constants_give_the_mean(ranged):
    model, fit, _ = learn(np.full((8, 2), 7.0), np.arange(8.0), ranged)
    assert model == pytest.approx([3.5, 0, 0], abs=1e-6)
    assert fit.undetermined == ["a", "b"]


@pytest.mark.parametrize("widen", 10.0 ** np.arange(7))
def test_a_range_so_wide_that_the_model_suffers_is_named(widen):
    features, targets = make_rows()
    model, fit, _ = learn(features, targets, ranged=True, widen=widen)
    is_right = model == pytest.approx(least_squares([(features, targets)]), rel=0.01)
    is_named = bool(fit.coarse or fit.undetermined)
    assert is_right or is_named
    assert is_named == (widen > 100)


def test_estimation_has_no_intercept():
    features, targets = make_rows()
    model, *_ = learn(features, targets, False, "estimation", regularization=0.5)
    right = np.linalg.solve(features.T @ features + 100 * np.eye(3), features.T @ targets)
    assert model == pytest.approx(right, rel=1e-9)


@with_and_without_ranges
def test_a_penalty_is_on_standardised_slopes(ranged):
    features, targets = make_rows()
    features, labels = features * [0.01, 1, 500] + 3, (targets > 2) * 1.0
    inputs, penalties = np.insert(features, 0, 1, axis=1), np.append(0, 0.1 * features.var(axis=0))
    ridge = np.linalg.solve(inputs.T @ inputs + 200 * np.diag(penalties), inputs.T @ targets)
    assert learn(features, targets, ranged, "linear", 0.1)[0] == pytest.approx(ridge, rel=1e-5)
    faded, *_ = learn(features, targets, ranged, "linear", 0.1, memory=0.5)
    assert faded == pytest.approx(ridge, rel=1e-5)
    right = newton_steps([(features, labels)], penalties)[-1]
    assert learn(features, labels, ranged, "logistic", 0.1)[0] == pytest.approx(right, rel=1e-4)


@with_and_without_ranges
def test_a_repeated_column_shares_its_logistic_slope(ranged):
    features, targets = make_rows()
    labels = (targets > 2) * 1.0
    model, fit, _ = learn(features[:, [0, 1, 2, 2]], labels, ranged, "logistic")
    *rest, last = newton_steps([(features, labels)])[-1]
    assert model == pytest.approx([*rest, last / 2, last / 2], rel=1e-4)
    assert fit.undetermined == ["c", "d"]


@with_and_without_ranges
@pytest.mark.parametrize("threshold", [0, 1.5, 99])  # the last leaves one class
def test_classes_that_can_be_separated_are(ranged, threshold):
    features, _ = make_rows()
    labels = features @ [1, -2, 0.5] > threshold
    model, fit, ledger = learn(features, labels * 1.0, ranged, "logistic")
    assert ((model[0] + features @ model[1:] > 0) == labels).all()
    assert ledger.converged and ledger.opened < MOST_NEWTON_STEPS
    assert not fit.undetermined


def test_a_logistic_model_survives_the_flattening_of_its_loss_as_rows_keep_coming():
    features, _ = make_rows()
    labels = features @ [1, -2, 0.5] > 0
    model, *_ = learn(features, labels * 1.0, True, "logistic", memory=0.0)
    assert ((model[0] + features @ model[1:] > 0) == labels).all()


def test_a_newton_step_that_overshoots_is_halved():
    rng = np.random.default_rng(752)
    features = rng.standard_cauchy((24, 3))
    labels = (features.sum(axis=1) + rng.normal(size=24) > 0) * 1.0
    model, _, ledger = learn(features, labels, False, "logistic")
    inputs = np.insert(features, 0, 1, axis=1)
    gradient = (0.5 + 0.5 * np.tanh(inputs @ model / 2) - labels) @ inputs / 24
    assert ledger.converged and abs(gradient).max() < 1e-3
