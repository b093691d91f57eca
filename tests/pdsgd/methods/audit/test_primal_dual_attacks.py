"""What the primal-dual update gives away, with offsets and without."""

from dataclasses import replace

import numpy as np
import pytest

from pdsgd.methods import prepare
from pdsgd.methods.gossip.audit.curvature import Prior
from pdsgd.methods.gossip.audit.local_solve import read_solves
from pdsgd.methods.gossip.audit.offsets import estimate_offset
from pdsgd.methods.gossip.audit.recording import record
from pdsgd.methods.gossip.audit.scoring.coalitions import score_coalitions
from pdsgd.methods.gossip.audit.views import HiddenShare, OffsetView
from pdsgd.scenario.loading import load_scenario

UNLIKE = {"algorithm.update": "primal-dual", "problem.heterogeneity": 1, "rounds": 70}


def recorded(changes=()):
    method = prepare(load_scenario(None, UNLIKE | dict(changes)))
    return record(method, range(len(method.edges)), None)


@pytest.mark.parametrize("seed", range(1, 6))
def test_offsets_hide_the_mean_gradient_that_is_plain_without_them(seed):
    hidden = score_coalitions(recorded({"seed": seed}))
    bare = score_coalitions(recorded({"seed": seed, "algorithm.offset": 0}))
    assert hidden["colluding-average"]["score"] >= 0.75 * hidden["colluding-average"]["blind_score"]
    assert bare["colluding-average"]["score"] < 0.01
    assert bare["colluding-totals"]["score"] < 0.01
    assert hidden["colluding-curvature"]["score"] < 0.01


def test_one_honest_partner_is_enough_and_none_is_not():
    found = score_coalitions(recorded({"topology.nodes": 8, "rounds": 120}))
    assert found["colluding-some-partners"]["verdict"] == "resisted"
    assert found["colluding-all-partners"]["score"] < 0.01
    assert found["colluding-all-partners"]["blind_score"] > 0.5


def test_a_small_offset_hides_little():
    found = score_coalitions(recorded({"algorithm.offset": 0.01}))
    assert found["colluding-average"]["verdict"] == "exposed"


def test_a_gradient_that_the_others_own_give_away_is_exposed():
    found = score_coalitions(recorded({"topology.kind": "complete"}))["colluding-average"]
    assert found["verdict"] == "exposed" and found["blind_score"] < 0.01


def test_a_node_that_is_given_up_and_comes_back_has_lost_its_offset():
    cut = {"kind": "outage", "nodes": ["0"], "at_round": 10, "duration_rounds": 10}
    run = recorded({"faults": [cut], "algorithm.gone_after_rounds": 3, "rounds": 100})
    view = run.secrets.offset_view(0, {1, 4}, run.shown_shares())
    assert not view.hidden
    assert view.known_offset == pytest.approx(run.secrets.offset(0))


@pytest.mark.parametrize("changes", [{}, {"link.drop": 0.3}, {"algorithm.local_steps": 1}])
def test_the_replay_finds_the_curvature_from_a_poor_prior(changes):
    run = recorded(changes | {"problem.dimension": 4})
    found = read_solves(
        run.solve_view(2, run.method.algorithm.primal_dual), Prior(np.eye(4), 300.0)
    ).curvature
    sensing = run.method.learning.objectives[2].sensing
    assert found == pytest.approx(2 * sensing.T @ sensing, abs=0.03 * np.abs(found).max())


def test_the_view_of_y_is_what_the_neighbours_own_totals_give():
    run = recorded()
    algorithm = run.method.algorithm

    def last_total(hearer, sender):
        table = run.neighbour_view(sender, hearer).totals_heard
        return table[np.isfinite(table[:, 0])][-1]

    steps = sum(last_total(member, 0) - last_total(0, member) for member in (1, 4))
    expected = 0.75 * algorithm.primal_dual.penalty * algorithm.delta * steps / 2**20
    assert run.solve_view(0, run.method.algorithm.primal_dual).dual_moves[-1] == pytest.approx(
        expected, abs=1e-9
    )


def test_the_guess_at_an_offset_is_the_posterior_mean():
    alone = OffsetView(0, np.array([1.0]), [HiddenShare(0, 1, 3.0)], {}, 4.0)
    reading, blind = np.array([9.0]), np.zeros(1)
    assert estimate_offset(alone, reading, blind) == pytest.approx(1 - 10 * 9 / (9 + 16))
    both = replace(alone, others={1: np.array([-4.0])})
    assert estimate_offset(both, reading, blind) == pytest.approx(1 - 7 * 9 / (9 + 16 / 2))
