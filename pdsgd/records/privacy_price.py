"""A run compared with its unencrypted baseline."""

from typing import NotRequired, TypedDict


class ToTarget(TypedDict):
    rounds: int
    time_s: float
    energy_j: float


class SideCosts(TypedDict):
    rounds: int
    stop_reason: str
    diverged: bool
    time_per_round_s: float
    time_range_s: list[float] | None
    """If a radio's wake-ups decide a round's time, its range. `time_per_round_s` is then the
    midpoint"""
    energy_per_round_j: float
    lifetime_days: float | None
    to_target: ToTarget | None
    """The `rounds`, `time_s` (without sleep) and `energy_j` until the error stays under the
    target"""


class PrivacyPrice(TypedDict):
    target_error: float
    encrypted: SideCosts
    """This run's `rounds`, `stop_reason`, `diverged`, `energy_per_round_j` and `lifetime_days`"""
    unencrypted: SideCosts
    """The conventional algorithm"""
    time_ratio: float | None
    """Encrypted over unencrypted, per round. Likewise `time_ratio_range` and `energy_ratio`"""
    time_ratio_range: list[float] | None
    energy_ratio: float | None
    sealed_energy_ratio: NotRequired[float]
    """The energy ratio with link encryption in place of Paillier, over the first 12 rounds"""
