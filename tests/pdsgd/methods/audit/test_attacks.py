"""The audit's scores, and its recordings against what ordinary runs do."""

from dataclasses import replace

import numpy as np
import pytest
from phe import paillier

import pdsgd
from pdsgd.methods import prepare
from pdsgd.methods.gossip.audit.eavesdropper import weight_from_wire
from pdsgd.methods.gossip.audit.findings import describe
from pdsgd.methods.gossip.audit.neighbour import weight_by_gcd
from pdsgd.methods.gossip.audit.recording import record
from pdsgd.methods.gossip.audit.views import WireView
from pdsgd.scenario.loading import load_scenario

SMALL_KEYS = {"crypto.key_bits": 512, "output.compare": False}


def attacks(scenario=None, changes=()):
    return pdsgd.audit(scenario, SMALL_KEYS | dict(changes)).summary["attacks"]


def recorded(changes=(), watch=None):
    return record(prepare(load_scenario(None, {"rounds": 30} | dict(changes))), [0, 3], watch)


@pytest.fixture(scope="module")
def defaults():
    return pdsgd.audit(None, {"output.compare": False}).summary["attacks"]


def test_the_papers_settings_give_away_weights_and_late_gradients():
    found = attacks("paper", {"algorithm.delta": 1e-6, "rounds": 300})
    assert found["neighbour-gcd"]["success_rate"] > 0.9
    assert found["neighbour-gcd"]["blind_score"] < 0.05
    assert found["colluding-neighbours"]["median_relative_error"] < 0.05


def test_the_gcd_wins_on_the_papers_coarse_grid_too():
    assert attacks("paper", {"rounds": 100})["neighbour-gcd"]["success_rate"] > 0.9


def test_the_defaults_resist_the_gcd_and_blur_a_rounds_gradient(defaults):
    assert defaults["neighbour-gcd"]["success_rate"] < 0.05
    assert defaults["colluding-neighbours"]["median_relative_error"] > 0.25


def test_the_mask_blurs_a_gradient_without_help_from_rounding():
    found = attacks(None, {"algorithm.delta": 1e-7})["colluding-neighbours"]
    assert 0.25 < found["score"] < 0.5  # dividing by the mean mask misses by a half


def test_statistics_beat_the_dither_in_either_role(defaults):
    found = defaults["neighbour-statistics"]
    assert found["verdict"] == defaults["neighbour-state"]["verdict"] == "exposed"
    assert max(found["by_role"].values()) < found["blind_score"] / 3


def test_signs_and_averages_leak(defaults):
    assert defaults["colluding-sign"]["score"] > 0.6
    assert defaults["colluding-average"]["score"] < 0.3


def test_a_steady_gradient_shows_through_the_mask():
    assert attacks(None, {"problem.heterogeneity": 1})["colluding-neighbours"]["score"] < 0.15


@pytest.mark.parametrize("scheme", ["textbook", "djn", "subgroup"])
def test_the_eavesdropper_wins_on_the_control_alone(scheme):
    found = attacks(None, {"crypto.scheme": scheme, "crypto.mode": "modelled", "rounds": 6})
    assert found["eavesdropper-control"]["score"] == 1
    assert found["eavesdropper"]["score"] == found["eavesdropper"]["blind_score"] < 0.1


@pytest.mark.parametrize("weight", [100, 101, 149, 150, 2599, 2600])
def test_the_search_finds_the_factor_in_another_librarys_ciphertexts(weight):
    public, _ = paillier.generate_paillier_keypair(n_length=512)
    request = public.encrypt(-7)
    bodies = (c.ciphertext(be_secure=False).to_bytes(128) for c in (request, request * weight + 5))
    layout = prepare(load_scenario(None, SMALL_KEYS)).algorithm.layout
    assert weight_from_wire(WireView(public.n, layout, (100, 2600), *bodies)) == weight


@pytest.mark.parametrize("seed", range(3))
def test_losses_save_neither_undithered_weights_nor_plain_gradients(seed):
    found = attacks(None, {"algorithm.dither": False, "link.drop": 0.1, "rounds": 40, "seed": seed})
    assert min(found["neighbour-gcd"]["by_role"].values()) > 0.9
    assert found["conventional"]["score"] < 1e-9


def test_a_common_factor_of_the_gaps_does_not_fool_the_gcd():
    view = recorded().neighbour_view(0, 1)
    decrypted = np.full_like(view.decrypted, np.nan)
    decrypted[0] = 6 * 30011, -12 * 30011
    assert weight_by_gcd(replace(view, decrypted=decrypted)) == 30011


@pytest.mark.parametrize(
    ("exchange", "update"),
    [("settled", "sgd"), ("paper", "sgd"), ("sealed", "sgd"), ("settled", "primal-dual")],
)
def test_the_recorded_run_is_the_one_that_real_encryption_gives(exchange, update):
    changes = SMALL_KEYS | {"link.drop": 0.2, "rounds": 30, "algorithm.exchange": exchange}
    changes["algorithm.update"], errors = update, []
    recorded(changes, lambda _, history: errors.append(history.error))
    assert errors == pdsgd.run(None, changes).errors.tolist()


def test_the_colluders_pull_is_what_their_totals_add_up_to():
    run = recorded()

    def last_total(hearer, sender):
        table = run.neighbour_view(sender, hearer).totals_heard
        return table[np.isfinite(table[:, 0])][-1]

    steps = sum(last_total(member, 0) - last_total(0, member) for member in (1, 4))
    assert run.coalition_view(0).pulls.sum(axis=0) == pytest.approx(0.001 * steps / 2**20)


@pytest.mark.parametrize("delta", [1e-3, 1e-6])
def test_a_chosen_request_gives_the_state_in_the_first_rounds(delta):
    found = attacks(None, {"algorithm.delta": delta, "rounds": 4})
    assert found["neighbour-probe"]["score"] < 5 * delta
    assert found["neighbour-state"]["score"] > 0.05


def test_steps_show_the_curvature(defaults):
    found = defaults["colluding-curvature"]
    assert found["score"] < found["blind_score"] / 2


def test_a_view_lacks_what_was_lost():
    run = recorded({"link.drop": 1.0, "timing.pacing": "lockstep"})
    view = run.neighbour_view(0, 1)
    assert np.isfinite(view.states).all()
    unseen = view.decrypted, view.offsets, view.totals_heard, run.coalition_view(0).victim_levels
    assert np.isnan(unseen).all()


def test_a_lucky_guess_is_no_leak():
    assert describe("neighbour-gcd", 0.2, 0.1, 10)["verdict"] == "resisted"
    assert describe("neighbour-gcd", 0.2, 0.1, 1000)["verdict"] == "leaks"
