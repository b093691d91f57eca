"""Floors, means and cycles of made-up traces, whose true figures are known."""

import numpy as np
import pytest
from pytest import approx

from firmware_sim.hardware.current_trace import Trace, measure_load

FLOOR_A = 4e-6


def trace(length_s, *bursts, floor_a=FLOOR_A, noise_a=1e-6):
    """Each kind of burst is its start times, its length and its current above the floor."""
    current_a = np.random.default_rng(0).normal(floor_a, noise_a, round(1000 * length_s))
    for starts_s, burst_s, above_a in bursts:
        for start_s in starts_s:
            current_a[round(1000 * start_s) : round(1000 * (start_s + burst_s))] += above_a
    return Trace(current_a, 1e-3)


REPORTS = np.arange(3, 200, 60), 0.2, 0.01  # 2 mC a minute
POLLS = np.arange(0.5, 200), 0.003, 0.006  # 18 µC a second
CASES = {
    "ends just after a burst": (trace(124, REPORTS), 2, 60, 2e-3 / 60),
    "polls between reports": (trace(150, REPORTS, POLLS), 2, 60, 2e-3 / 60 + 18e-6),
    "two like bursts a cycle": (
        trace(200, REPORTS, (REPORTS[0] + 2, 0.2, 0.009)),
        2,
        60,
        3.8e-3 / 60,
    ),
    "a start-up": (trace(200, REPORTS, ([0.1], 1, 0.05)), 3, 60, 2e-3 / 60),
    "a burst that the start cuts": (
        trace(35, ([0], 0.15, 0.01), ([9.95, 19.95, 29.95], 0.2, 0.01)),
        2,
        10,
        2e-4,
    ),
    "jitter": (trace(45, ([2, 12.5, 21.7, 32.3, 42], 0.1, 0.01)), 4, 10, 1e-4),
    "BLE events": (trace(3, (np.arange(0.01, 3, 0.03), 0.001, 0.005)), 99, 0.03, 5e-6 / 0.03),
    "mostly awake": (trace(35, ([1, 11, 21, 31], 8, 0.01)), 3, 10, 8e-3),
}


@pytest.mark.parametrize(("made", "cycles", "period_s", "above_a"), CASES.values(), ids=CASES)
def test_the_mean_is_of_whole_cycles(made, cycles, period_s, above_a):
    load = measure_load(made)
    assert (load.cycles.number, load.cycles.period_s) == (cycles, approx(period_s, rel=0.01))
    assert load.floor_a == approx(FLOOR_A, rel=0.02)
    assert load.mean_a == approx(FLOOR_A + above_a, rel=0.005)


def test_the_floor_has_the_regulators_pulses_in_it():
    pulses = np.arange(0, 124, 0.04), 0.001, 80e-6
    assert measure_load(trace(124, REPORTS, pulses)).floor_a == approx(FLOOR_A + 2e-6, rel=0.02)


def test_noise_does_not_lower_the_floor():
    made = trace(124, REPORTS, floor_a=2e-3, noise_a=0.5e-3)
    assert measure_load(made).floor_a == approx(2e-3, rel=0.01)


def test_time_without_power_is_no_sleep():
    made = trace(40, ([10], 0.3, 0.02), ([12, 22, 32], 0.1, 0.1), floor_a=800e-6, noise_a=30e-6)
    made.current_a[:10_000] = 2e-7
    load = measure_load(made)
    assert (load.powered_from_s, load.cycles.number) == (approx(10), 2)
    assert load.floor_a == approx(800e-6, rel=0.01)


def test_a_sleep_of_nanoamperes_is_a_sleep():
    load = measure_load(trace(10, ([2], 3, 0.08), floor_a=5e-8, noise_a=1e-8))
    assert (load.powered_from_s, load.floor_a) == (0, approx(5e-8, rel=0.02))


def test_bursts_at_random_are_no_cycles():
    starts_s = np.random.default_rng(1).uniform(0, 99, 30)
    load = measure_load(trace(100, (starts_s, 0.01, 0.01)))
    assert load.cycles is None
    assert load.mean_a == approx(FLOOR_A + 30 * 1e-4 / 100, rel=0.005)


def test_a_burst_that_comes_once_is_pointed_out():
    load = measure_load(trace(45, REPORTS, POLLS))
    assert load.lone_burst == approx((3, 2e-3), rel=0.01)
    assert not measure_load(trace(5)).wakes


def test_even_polls_do_not_vouch_for_uneven_reports():
    load = measure_load(trace(100, ([5.1, 9.1, 40.1, 47.1, 90.1], 0.2, 0.01), POLLS))
    assert load.cycles.period_s == approx(1) and not load.repeats
    assert measure_load(trace(150, REPORTS, POLLS)).repeats
