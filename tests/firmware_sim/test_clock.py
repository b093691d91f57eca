"""The clock's short cut, held to what SimPy does by its public calls."""

import random

import pytest
import simpy

from firmware_sim.clock import Clock

DELAYS_S = 0.0, 0.0, 0.1, 0.2, 0.3, 1.0  # they tie often, and some sums miss a tie by rounding


def by_timeout(clock, delay_s, action):
    clock.timeout(delay_s).callbacks.append(lambda event: action())


def history(clock, after, seed):
    """Calls that breed, among SimPy's own timeouts, processes and stops."""
    draws, seen = random.Random(seed), []

    def call(name):
        seen.append((name, clock.now, clock.peek()))
        for child in range(draws.randrange(4) if len(name) < 6 else 0):
            schedule = after if draws.random() < 0.8 else by_timeout
            schedule(clock, draws.choice(DELAYS_S), lambda child=child: call(f"{name}{child}"))

    def process():
        for _ in range(10):
            yield clock.timeout(draws.choice(DELAYS_S))
            call("p")

    clock.process(process())
    for until_s in 0.1, 0.3, 1.0, 1.1:
        call("a")
        clock.run(until=until_s)
        seen.append(("stopped", clock.now, clock.peek()))
    clock.run()
    return seen


@pytest.mark.parametrize("seed", range(10))
def test_calls_come_in_the_order_and_at_the_times_of_simpys_timeouts(seed):
    expected = history(simpy.Environment(), by_timeout, seed)
    assert len(expected) > 50
    assert history(Clock(), Clock.after, seed) == expected


def test_an_error_in_a_call_ends_the_run_and_leaves_the_rest_queued():
    clock = Clock()
    clock.after(1.0, lambda: 1 / 0)
    clock.after(2.0, lambda: None)
    with pytest.raises(ZeroDivisionError):
        clock.run()
    assert (clock.now, clock.peek()) == (1.0, 2.0)


def test_calls_can_be_taken_one_at_a_time():
    clock, seen = Clock(), []
    for delay_s in 1.0, 1.0, 2.0:
        clock.after(delay_s, lambda: seen.append(clock.now))
    by_timeout(clock, 1.5, lambda: seen.append(clock.now))
    for count in range(1, 5):
        clock.take_next()
        assert seen == [1.0, 1.0, 1.5, 2.0][:count]
