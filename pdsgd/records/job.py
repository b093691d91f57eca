"""What renewing the model costs the batteries."""

from typing import TypedDict


class Job(TypedDict):
    retrain_s: float | None
    """How often the model is renewed. `null`: rounds never stop"""
    idles_between: bool
    """Whether nodes leave the network between jobs, and connect again for each"""
    duration_s: float
    """Of one job: the whole run with its set-up, or one sum where rows keep coming"""
    energy_j: float
    """The whole network's, for that job. For such a sum, without what the boards draw anyway"""
    weakest_node: str | None
    """The node whose battery gives up the largest share for it. `null` on mains"""
    battery_share: float | None
    """That share"""
    idle_lifetime_days: float | None
    """The life of the first battery to run out, if its node only slept and sensed"""
    life_share: float | None
    """How much of that life learning takes"""
    added_draw: float | None
    """What learning adds to that node's draw, self-discharge included, as a share of it"""
