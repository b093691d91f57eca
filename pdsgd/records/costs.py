"""The whole network's seconds, joules and battery life."""

from typing import TypedDict

from pdsgd.records.advice import Advice
from pdsgd.records.job import Job


class Spread(TypedDict):
    mean: float | None
    p95: float | None


class RangedSpread(Spread):
    range: list[float] | None


class RoundEnergy(RangedSpread):
    by_activity: dict[str, float]


class PerRound(TypedDict):
    time_s: RangedSpread
    """Until the last node has updated, stagger included, each by its own clock: `mean`, `p95` and
    the mean's [`range`](#ranges)"""
    energy_j: RoundEnergy
    """Network energy per period, sleep included: `mean`, `p95`, `range` and
    [`by_activity`](#activities)"""
    bytes: float
    """Mean bytes published"""


class Timing(TypedDict):
    pacing: str
    period_s: float
    deadline_s: float
    stagger_s: float
    duration_s: float
    """Emulated time"""
    missed_deadlines: int
    """Over all nodes and rounds"""
    safe_period_s: float
    """A period that can be kept. `period_kept` says whether this run's was"""
    limits_s: dict[str, float]
    """The time that the `processor`, `channel` and `duty_cycle` each need per round"""
    period_kept: bool


class SetUp(TypedDict):
    time_s: float
    energy_j: float
    air_bytes: int


class BatteryLife(TypedDict):
    first_to_die: str | None
    lifetime_days: float | None
    """Its life at this period and `timing.retrain_s`, within [`range_days`](#ranges)"""
    ages_out: bool
    """Whether that is its shelf life"""
    range_days: list[float] | None


class FlashLife(TypedDict):
    first_to_wear_out: str | None
    lifetime_days: float | None


class Sleep(TypedDict):
    kind: str
    """`light` (joined, with RAM retained), `deep` or `always-on`"""
    current_a: dict[str, float]
    """Each board's sleep current, without radio and sensors"""
    bare_chips: list[str]
    """Boards priced as bare chips, which may draw far more. `lifetime_with_1_ma_more_days` is the
    life if they draw 1 mA more"""
    lifetime_with_1_ma_more_days: float | None
    lifetime_if_always_joined_days: float | None
    """If radios kept polling between sums, and stayed joined between jobs"""
    tls: bool
    joins: int
    """Join attempts after set-up"""
    waking_s: float | None
    """Time allowed to boot, join and connect. `guard_s` adds a margin for clock drift"""
    guard_s: float | None


class Costs(TypedDict):
    timing: Timing
    """The `pacing`, `period_s`, `deadline_s` and `stagger_s` used"""
    setup: SetUp
    """The network's `time_s`, `energy_j` and `air_bytes` for connecting. Lockstep adds making and
    exchanging keys and building tables"""
    per_round: PerRound
    """A round's cost"""
    total_energy_j: float
    """Network energy for set-up and all rounds"""
    job: Job
    """One [job](../guides/sleep.md#a-schedule), repeated every `retrain_s` (`null`: rounds never
    stop)"""
    advice: Advice | None
    """The `node` whose battery runs out first, if any, and its `largest_cost`"""
    battery: BatteryLife
    """The `first_to_die`, ignoring nodes that crashed for good"""
    flash: FlashLife
    """The `first_to_wear_out` and its `lifetime_days` (`null` in lockstep)"""
    sleep: Sleep
    """The state between rounds, and whether `tls` is priced"""
    fits: bool
    """Whether every node fits in memory"""
