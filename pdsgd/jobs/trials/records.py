"""What is kept of many trials. docs/guides/sweeps.md describes each figure."""

from typing import Literal, TypedDict

from pdsgd.records.emulated import Versioned
from pdsgd.records.verdict import Ending
from pdsgd.results.stopwatch import Host

Statistic = Literal["mean", "deviation", "p05", "p25", "median", "p75", "p95"]


class TrialRecord(TypedDict):
    seed: int
    stop_reason: str
    rounds: int
    first_error: float
    final_error: float


class TrialsFigures(Versioned, Ending):
    kind: Literal["trials"]
    variant: str
    node_count: int
    rounds: int
    first_seed: int
    trials: int
    finished: int
    diverged: int
    overflow: int
    first_error: dict[Statistic, float | None]
    final_error: dict[Statistic, float | None]
    """None where a statistic is unknown, or falls on a stopped trial"""


class TrialsSummary(TrialsFigures):
    host: Host
