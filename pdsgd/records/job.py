"""What retraining the model costs the batteries."""

from typing import TypedDict


class Job(TypedDict):
    retrain_s: float | None
    idles_between: bool
    """Whether nodes disconnect between jobs"""
    duration_s: float
    """The run with its set-up or, with streaming rows, one sum"""
    energy_j: float
    """The network's. For one sum, it omits the boards' idle draw"""
    weakest_node: str | None
    """The node that spends the largest `battery_share` on a job"""
    battery_share: float | None
    idle_lifetime_days: float | None
    """The first battery's life without learning. `life_share` is the fraction lost to learning"""
    life_share: float | None
    added_draw: float | None
    """The fraction by which learning raises that node's draw, self-discharge included"""
