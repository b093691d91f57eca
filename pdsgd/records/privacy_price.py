"""A run beside the same scenario without encryption."""

from typing import NotRequired, TypedDict


class ToTarget(TypedDict):
    rounds: int
    """Rounds"""
    time_s: float
    """Their time, without the sleep between them"""
    energy_j: float
    """The energy of their periods"""


class SideCosts(TypedDict):
    rounds: int
    """Rounds completed"""
    stop_reason: str
    """Why it ended, as for the run"""
    diverged: bool
    """Whether it diverged"""
    time_per_round_s: float
    """A round's mean time, or the middle of its range if it has one"""
    time_range_s: list[float] | None
    """For an unencrypted round on radios that linger: if they are still awake, and if not"""
    energy_per_round_j: float
    """A period's mean energy"""
    lifetime_days: float | None
    """The first battery's life"""
    to_target: ToTarget | None
    """What it took to get under the target and stay there, if it did"""


class PrivacyPrice(TypedDict):
    target_error: float
    """The error that both runs aim for"""
    encrypted: SideCosts
    """This run"""
    unencrypted: SideCosts
    """The conventional algorithm"""
    time_ratio: float | None
    """A round's time, encrypted over unencrypted"""
    time_ratio_range: list[float] | None
    """Its least and greatest, if the radios' wake-ups decide it"""
    energy_ratio: float | None
    """A period's energy, encrypted over unencrypted"""
    sealed_energy_ratio: NotRequired[float]
    """For a run with Paillier: the same with link keys alone, over the first 12 rounds"""
