"""Readings in and predictions out, against NumPy and the Python node's running moments."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pdsgd_core.sums.folds import Folds
from pdsgd_core.sums.messages import Next
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.roster import Column
from pdsgd_core.sums.running import RunningMoments
from tests.firmware.sums.twin import plan_of
from tests.pdsgd_core.sums.network import PERIOD_S, make_roster, make_rows

ROWS = 12
COLUMNS = Column("heat", (-40, 85)), Column("pressure"), Column("rain", (0, 73)), Column("dew")
ROSTER = make_roster(
    columns=COLUMNS, pool=(), memory=0.8, weight_bits=5, own_intercepts=True, regularization=1e-3
)
SLOPES, SPREADS = np.array([0.5, -0.01, 0.3, 0.2]), np.array([8, 500, 0, 6], np.float32)


def weather(rng, slopes, noise, is_collinear=False):
    """The pressure is far from zero, and it never rains."""
    heat, pressure = rng.normal(15, 5, ROWS), rng.normal(101_325, 200, ROWS)
    dew = 0.7 * heat + rng.normal(0, 0 if is_collinear else 2, ROWS)
    features = np.column_stack([heat, pressure, np.full(ROWS, 0.1), dew])
    return features, features @ slopes + 1003 + rng.normal(0, noise, ROWS)


def moments_sent(node, contribution):
    """With no pool, nothing is masked."""
    weighted, weight = node.plan.roster.words.decode_mean(contribution[30:], 1)
    return weighted / weight, weight


def assert_alike(moments, right, roster, share):
    """To that share of their columns' sizes, or as nearly as the words are rounded."""
    sizes, steps = np.sqrt(abs(right.diagonal())), 2 * roster.words.steps
    assert (abs(moments - right) <= share * np.outer(sizes, sizes) + np.outer(steps, steps)).all()


@pytest.mark.parametrize(
    ("own_slopes", "noise", "is_collinear", "strengths"),
    [
        (SLOPES, 1, False, 1),
        (SLOPES + 0.1 * (SLOPES > 0), 1, False, 2),
        (SLOPES * [-1, 1, 1, 1], 0.05, True, 2),
    ],
    ids=["like-the-rest", "unlike", "collinear"],
)
def test_its_own_model_is_the_python_nodes_through_power_downs(
    puppet, own_slopes, noise, is_collinear, strengths
):
    node, rng = puppet(plan_of(ROSTER, batch_rows=ROWS)).start(), np.random.default_rng(1)
    running, shared, chosen = RunningMoments(ROSTER), np.append(0, SLOPES), set()
    node.wait()
    node.announce(shared, SPREADS, batch=1)
    assert node.predict([15, 101_325, 0, 10]) is None
    for batch in range(1, 10):
        features, targets = weather(rng, own_slopes, noise, is_collinear)
        running.add(features, targets, shared)
        for at, row in enumerate(zip(features, targets, strict=True)):
            assert node.add(*row) == "added"
            if at == batch:  # it powers down among its readings
                wake_us = node.timer_us
                node.do("save")
                node.start().do("resume", wake_us)
        moments, weight = moments_sent(node, *node.wait())
        assert node.now_us == approx(batch * PERIOD_S * 1e6, abs=batch)
        right = running.take([]).moments
        assert weight == ROWS / 32
        assert_alike(moments, right, ROSTER, share=1e-4)

        node.announce(shared, SPREADS, batch + 1)
        model, strength = running.folds.own_model(shared, SPREADS.astype(float))
        assert node.saved["record"]["strength"] == approx(strength)
        chosen.add(strength)
        for row in weather(rng, own_slopes, noise, is_collinear)[0][:3]:
            assert node.predict(row) == approx(model[0] + row @ model[1:], abs=1e-3)
    assert len(chosen) >= strengths


@pytest.mark.parametrize("steepness", [0, 1, 1000])
def test_log_loss_is_expanded_at_the_shared_model_which_gives_chances(puppet, steepness):
    roster = make_roster("logistic", columns=COLUMNS[:2], pool=(), memory=0.8, weight_bits=1)
    node, model = puppet(plan_of(roster)).start(), steepness * np.array([-0.3, 0.5, -1])
    node.wait()
    node.announce(model, batch=1)
    features, labels = make_rows(roster, 0)
    features[0, 0] = -41
    outcomes = [node.add(*row) for row in zip(features, labels, strict=True)]
    assert outcomes == ["clipped"] + ["added"] * (len(labels) - 1)
    for bad in ([0, 0], 0.5), ([np.nan, 0], 1), ([0, -np.inf], 0):
        assert node.add(*bad) == "invalid"
    right = StoredRows(roster, features, labels).take(model, []).moments
    # Far out, NumPy's 1 - p has few digits left.
    assert_alike(
        moments_sent(node, *node.wait())[0], right, roster, 1e-4 if steepness > 1 else 1e-13
    )

    chances = np.exp(-np.logaddexp(0, -model[0] - features @ model[1:]))
    predicted = [*map(node.predict, features)]
    assert predicted == approx(chances, rel=1e-12, abs=1e-300) if steepness else not any(predicted)
    assert node.predict([np.nan, 0]) is None


@pytest.mark.parametrize("count", [3, 45])
def test_stored_rows_give_an_own_model_that_outlasts_the_job(puppet, count):
    roster, rng = replace(ROSTER, memory=None, weight_bits=0), np.random.default_rng(0)
    batches = [weather(rng, SLOPES * [2, 1, 1, 1], 1) for _ in range(4)]
    features, targets = (np.concatenate(each)[:count] for each in zip(*batches, strict=True))
    node = puppet(plan_of(roster, rows=(features, targets))).start()
    assert node.add(features[0], targets[0]) == "unwanted"
    node.wait()
    node.announce(np.zeros(5), np.zeros(4))  # this sum fails, and it misses the next
    node.start().wait()
    node.announce(shared := np.append(77, SLOPES), SPREADS, step=Next.STOP)
    model, _ = Folds.of_rows(roster, features, targets).own_model(shared, SPREADS.astype(float))
    row = batches[-1][0][-1]
    right = approx(model[0] + row @ model[1:], abs=1e-3)
    assert node.status == "finished" and node.predict(row) == right
    assert node.start().predict(row) == right
