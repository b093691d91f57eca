"""What to change first, to make the batteries last or the learning end sooner."""

from typing import Literal, TypedDict

Goal = Literal["last-longer", "finish-sooner"]


class Remedy(TypedDict):
    key: str
    value: str | float
    catch: str


class Advice(TypedDict):
    node: str
    largest_cost: str
    share: float
    """That cost's share of the battery's drain. Likewise `self_discharge_share`, which per-round
    figures omit"""
    self_discharge_share: float
    remedies: list[Remedy]
    """Untested suggestions: a scenario `key`, its new `value`, and any `catch`"""


class TriedAdvice(TypedDict):
    goal: Goal
    settings: list[Remedy]
    """To be set together"""
    lifetime_days: float | None
    """Battery life with them, from a short modelled run. `job_s` is a job's duration, with as many
    rounds"""
    job_s: float
