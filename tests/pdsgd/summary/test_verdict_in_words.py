"""The verdict as a buyer reads it."""

from pdsgd.wording.hardware import flash_life
from pdsgd.wording.verdict import answer


def test_a_sound_run_works(emulate):
    assert answer(emulate(rounds=60)) == ("good", "It works", "")


def test_a_farm_that_breaks_fair_use_and_loses_messages_says_so(emulate):
    summary = emulate("lorawan-farm", rounds=10, algorithm__update="primal-dual")
    tone, sentence, _ = answer(summary)
    assert summary["verdict"]["feasible"] and tone == "mixed"
    assert sentence.startswith("It works, but it") and "fair use" in sentence
    assert f"loses {1 - summary['messages']['delivery_ratio']:.0%} of its messages" in sentence
    assert f"misses {summary['timing']['missed_deadlines']} deadlines" in sentence


def test_an_obstacle_is_the_reason_and_its_cure_follows(emulate):
    tone, sentence, more = answer(emulate(rounds=2, timing__retrain_s=10))
    assert tone == "bad" and sentence.startswith("It does not work because one job takes")
    assert more.startswith("Raise timing.retrain_s")


def test_centuries_of_flash_are_not_given_as_a_figure():
    assert [flash_life(days) for days in (399, 9610 * 365)] == ["399 days", "Over 50 years"]
