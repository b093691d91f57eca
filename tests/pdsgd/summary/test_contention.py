"""Whole runs on a channel that radios contend for."""

import re

import pytest
from pytest import approx

LOCKSTEP = {"timing__pacing": "lockstep", "timing__stagger_s": 0}


def completed(summary):
    """In the settled exchange, one end of each edge works out a term in each round."""
    edges = summary["edges"]
    return sum(sum(edge["terms"]) for edge in edges) / (len(edges) * summary["rounds"])


def warned(summary):
    return {each["code"]: each["message"] for each in summary["warnings"]}


def states(summary):
    return [node["state"] for node in summary["nodes"]]


@pytest.mark.parametrize(("nodes", "rounds"), [(5, 60), (50, 10)])
def test_default_settings_complete_their_exchanges(emulate, nodes, rounds):
    summary = emulate(topology__nodes=nodes, rounds=rounds)
    assert completed(summary) > 0.99
    assert "contention" not in warned(summary)
    ideal = emulate(topology__nodes=nodes, rounds=rounds, radio__mac="ideal", **LOCKSTEP)
    assert states(summary) == states(ideal)


def test_the_standards_retries_fail_without_a_stagger_and_each_cure_helps(emulate):
    """ns-3 completes 45% of these exchanges."""
    keys = LOCKSTEP | {"rounds": 100, "radio__mac": "standard", "radio__listening": "always-on"}
    summary = emulate(**keys)
    assert completed(summary) == approx(0.45, abs=0.12)
    losses = summary["messages"]["dropped_by_reason"]
    assert losses["channel_busy"] > 0.9 * sum(losses.values())
    advice = warned(summary)["contention"]
    assert 'radio.mac = "thread"' in advice
    assert completed(emulate(**keys | {"radio__mac": "thread"})) > 0.99
    stagger_s = float(re.search(r"timing.stagger_s = ([\d.]*\d)", advice)[1])
    staggered = emulate(**keys | {"timing__stagger_s": stagger_s})
    assert 1 - completed(staggered) < (1 - completed(summary)) / 2


def test_repeats_mend_what_contention_loses(emulate):
    keys = {"timing__stagger_s": 0.5, "timing__deadline_s": 2000}
    lossy = emulate(rounds=12, radio__mac="standard", **keys)
    assert lossy["messages"]["dropped"] > 0
    assert states(lossy) == states(emulate(rounds=12, radio__mac="ideal", **LOCKSTEP))


def test_a_crowd_pays_for_its_backoffs(emulate):
    thread, ideal = (
        emulate(rounds=10, radio__mac=mac, **LOCKSTEP)["per_round"]["energy_j"]["by_activity"]
        for mac in ("thread", "ideal")
    )
    assert all(thread[activity] > 1.05 * ideal[activity] for activity in ("tx", "rx", "backoff"))
    assert thread["crypto"] == approx(ideal["crypto"])


def test_a_fast_second_window_is_advised_where_it_helps(emulate):
    farm = {"scenario": "lorawan-farm", "rounds": 4}
    first = emulate(**farm)
    second = emulate(**farm, radio__second_spreading_factor=9, radio__downlink_window=2)
    assert "first-window" in warned(first) and "first-window" not in warned(second)
    assert second["timing"]["period_s"] < first["timing"]["period_s"] / 2
