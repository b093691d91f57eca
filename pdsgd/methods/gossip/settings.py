"""From a scenario's keys to the settings that all gossiping nodes share."""

from dataclasses import asdict, replace
from typing import Any

from pdsgd.plan.learning import Learning
from pdsgd.scenario.keys.algorithm import ScheduleConstants
from pdsgd.scenario.schema import Scenario
from pdsgd_core.algorithm import Algorithm
from pdsgd_core.errors import InputError
from pdsgd_core.schedule import PAPER_SCHEDULE, Schedule, auto_schedule


def common_settings(scenario: Scenario, learning: Learning) -> dict[str, Any]:
    """The fields of `Algorithm` itself."""
    settings, crypto = scenario.algorithm, scenario.crypto
    return {
        "variant": settings.variant,
        "exchange": settings.exchange,
        "schedule": choose_schedule(scenario, learning),
        "weights": settings.weights,
        "mask": settings.mask,
        "dither": settings.dither,
        "delta": choose_delta(scenario),
        "dimension": learning.solution.optimum.size,
        "state_bits": crypto.state_bits,
        "key_bits": crypto.key_bits,
    }


def write_in_settings(scenario: Scenario, algorithm: Algorithm) -> Scenario:
    constants = ScheduleConstants(**asdict(algorithm.schedule))
    return scenario.changed("algorithm", schedule=constants, delta=algorithm.delta)


def choose_delta(scenario: Scenario) -> float:
    return scenario.algorithm.delta or (0.1 if scenario.algorithm.weights == "paper" else 0.001)


def choose_schedule(scenario: Scenario, learning: Learning) -> Schedule:
    chosen = scenario.algorithm.schedule
    if chosen == "paper":
        return PAPER_SCHEDULE
    given = chosen.model_dump(exclude_none=True) if isinstance(chosen, ScheduleConstants) else {}
    steepest, flattest = learning.solution.steepest_curvature, learning.solution.flattest_curvature
    if steepest <= 0 and "step" not in given:
        raise InputError("the loss has no curvature to set a step by. Set algorithm.schedule.step.")
    return replace(auto_schedule(steepest if steepest > 0 else 1.0, flattest), **given)
