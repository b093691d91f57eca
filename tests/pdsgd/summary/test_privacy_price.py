"""The comparison with an unencrypted run: its target, its ending, and how steady it is."""

from pytest import approx

import pdsgd
from pdsgd.emulation import baseline
from pdsgd.wording.privacy_price import price_in_words, to_target

COMPARED = {"output.compare": True}


def test_a_target_counts_only_once_the_error_stays_under_it():
    keys = {"crypto.mode": "modelled", "rounds": 60, "problem.heterogeneity": 1, "link.drop": 0.4}
    errors = pdsgd.run(None, keys | {"output.compare": False}).errors
    dip = next(n for n in range(len(errors) - 1) if errors[n] < errors[n + 1 :].max())
    target = (errors[dip] + errors[dip + 1 :].max()) / 2
    price = pdsgd.run(None, keys | {"output.target_error": target}).summary["privacy_price"]
    rounds = price["encrypted"]["to_target"]["rounds"]
    assert rounds > dip + 1
    assert errors[rounds - 2] > target >= errors[rounds - 1 :].max()


def test_a_comparison_that_was_cut_short_says_so(emulate, monkeypatch):
    whole = baseline.emulate
    monkeypatch.setattr(
        baseline, "emulate", lambda plain, _=None: whole(plain, lambda done, _: done.number >= 3)
    )
    price = emulate(rounds=10, **COMPARED, output__target_error=1e-9)["privacy_price"]
    assert to_target(price["encrypted"], "round") == "not reached"
    assert to_target(price["unencrypted"], "round").startswith("cut short after")


def test_paillier_has_a_price_of_its_own(emulate):
    summary = emulate(rounds=24, **COMPARED)
    price, period_s = summary["privacy_price"], summary["timing"]["period_s"]
    sealed = emulate(rounds=24, **COMPARED, algorithm__exchange="sealed", timing__period_s=period_s)
    assert price["sealed_energy_ratio"] == approx(sealed["privacy_price"]["energy_ratio"], rel=0.1)
    assert price["energy_ratio"] > 4 * price["sealed_energy_ratio"]
    assert "with Paillier. Link keys alone" in price_in_words(summary, price, "round")
    assert "Paillier" not in price_in_words(sealed, sealed["privacy_price"], "round")


def test_a_few_milliseconds_of_delay_do_not_move_the_time_ratio(emulate):
    keys = COMPARED | {"rounds": 24, "hardware.board": "esp32", "timing.pacing": "lockstep"}
    caught, missed = (emulate(**keys, link__delay_ms=ms)["privacy_price"] for ms in (20, 26))
    assert caught["time_ratio"] == approx(missed["time_ratio"], rel=0.15)
    for delay_ms, price in ((20, caught), (26, missed)):
        plain = emulate(**keys, link__delay_ms=delay_ms, algorithm__variant="conventional")
        ratio = price["encrypted"]["time_per_round_s"] / plain["per_round"]["time_s"]["mean"]
        least, most = price["time_ratio_range"]
        assert least * 0.95 <= ratio <= most * 1.05


def test_the_resolved_scenario_repeats_the_price(emulate, tmp_path):
    """It has the stagger written in, which is longer than unencrypted rounds need."""
    first = emulate(out=tmp_path / "first", rounds=6, **COMPARED)
    again = emulate(tmp_path / "first/scenario.resolved.toml", **COMPARED)
    assert again["privacy_price"] == first["privacy_price"]
    own = emulate(rounds=6, algorithm__variant="conventional")["per_round"]["time_s"]["mean"]
    assert first["privacy_price"]["unencrypted"]["time_per_round_s"] == approx(own, rel=0.2)
