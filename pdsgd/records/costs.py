"""The whole network's seconds, joules and battery life."""

from typing import TypedDict

from pdsgd.records.advice import Advice
from pdsgd.records.job import Job


class Spread(TypedDict):
    mean: float | None
    """The mean over the rounds"""
    p95: float | None
    """The 95th percentile"""


class RangedSpread(Spread):
    range: list[float] | None
    """The mean's [range](#ranges)"""


class RoundEnergy(RangedSpread):
    by_activity: dict[str, float]
    """The mean by [activity](#activities)"""


class PerRound(TypedDict):
    time_s: RangedSpread
    """From a round's start until its last node has updated. It includes the stagger, and each
    node counts from the start by its own clock"""
    energy_j: RoundEnergy
    """The whole network's energy over one period, sleep included"""
    bytes: float
    """The mean of the bytes published"""


class Timing(TypedDict):
    pacing: str
    """`deployed` or `lockstep`"""
    period_s: float
    """From one round's start to the next"""
    deadline_s: float
    """How long a node waits for its neighbours"""
    stagger_s: float
    """The span within which nodes start a round"""
    duration_s: float
    """The time that was emulated"""
    missed_deadlines: int
    """Over all nodes and rounds"""
    safe_period_s: float
    """A period that can be kept"""
    limits_s: dict[str, float]
    """What the `processor`, the `channel` and the `duty_cycle` each need for a round"""
    period_kept: bool
    """Whether the period is long enough"""


class SetUp(TypedDict):
    time_s: float
    """How long it takes"""
    energy_j: float
    """For the whole network"""
    air_bytes: int
    """Bytes on the air"""


class BatteryLife(TypedDict):
    first_to_die: str | None
    """That node's id"""
    lifetime_days: float | None
    """Its life at this period, with a job every `timing.retrain_s` if that is set"""
    ages_out: bool
    """Whether that is its shelf life"""
    range_days: list[float] | None
    """That life's [range](#ranges)"""


class FlashLife(TypedDict):
    first_to_wear_out: str | None
    """That node's id"""
    lifetime_days: float | None
    """Its life at this period and schedule, or `null` in lockstep, which saves nothing"""


class Sleep(TypedDict):
    kind: str
    """`light`, in which nodes stay joined and keep their RAM; `deep`; or `always-on`"""
    current_a: dict[str, float]
    """What each board draws in that sleep, without its radio and sensors"""
    bare_chips: list[str]
    """The boards that are priced as bare chips, and may really draw far more"""
    lifetime_with_1_ma_more_days: float | None
    """The first battery's life if each of those drew 1 mA more, as a plain board may"""
    tls: bool
    """Whether connections are priced with TLS"""
    joins: int
    """How often nodes joined or tried to, after set-up"""
    waking_s: float | None
    """What a deep sleeper allows for booting, joining and connecting"""
    guard_s: float | None
    """How much earlier still it sets its timer, in case that runs slow"""


class Costs(TypedDict):
    timing: Timing
    """The pace of the rounds"""
    setup: SetUp
    """Connecting, which is not part of any round. In lockstep, also making keys and tables and
    exchanging public keys, which is otherwise left to `pdsgd provision`"""
    per_round: PerRound
    """What a round costs"""
    total_energy_j: float
    """The whole network's set-up and all its rounds"""
    job: Job
    """One [job](../guides/sleep.md#a-schedule), and how often it is done"""
    advice: Advice | None
    """How the first battery could last longer, unless none runs out"""
    battery: BatteryLife
    """The first battery to run out. Nodes that have crashed for good are left out"""
    flash: FlashLife
    """The first flash to wear out"""
    sleep: Sleep
    """What nodes do between rounds"""
    fits: bool
    """The verdict on memory alone"""
