"""What to change first, to make the batteries last or the learning end sooner."""

from typing import Literal, TypedDict

Goal = Literal["last-longer", "finish-sooner"]


class Remedy(TypedDict):
    key: str
    """A scenario key"""
    value: str | float
    """What to set it to. In `advice`, it is never the run's own value"""
    catch: str
    """What that costs in return, if anything"""


class Advice(TypedDict):
    node: str
    """The node whose battery runs out first"""
    largest_cost: str
    """What it spends most on, as the screen names it"""
    share: float
    """Of all that leaves its battery in the rounds"""
    self_discharge_share: float
    """What the battery loses by itself, as a share of the same. No figure for a round counts it"""
    remedies: list[Remedy]
    """Settings that lower those costs. They are untried ideas: `tried_advice` has what works"""


class TriedAdvice(TypedDict):
    goal: Goal
    """What it is for"""
    settings: list[Remedy]
    """To be set together"""
    lifetime_days: float | None
    """The first battery's life with them, from a short modelled run"""
    job_s: float
    """How long one job then takes, with as many rounds"""
