"""What a comparison's summary holds. docs/guides/comparing.md describes it."""

from typing import Any, Literal, TypedDict

from pdsgd.records.emulated import Versioned
from pdsgd.records.verdict import Warned, WarningRecord
from pdsgd.results.stopwatch import Host

Works = Literal["yes", "but", "no"]


class MethodRow(TypedDict):
    """Its figures are those of `pdsgd run` with its settings, and None if that cannot run."""

    title: str
    settings: dict[str, Any]
    """Dotted keys, applied on top of the scenario and the user's overrides"""
    feasible: bool
    """The run's verdict"""
    works: Works
    """`no` also if it is not near the answer after the most rounds"""
    reason: str
    """Why it does not work, or the caveat"""
    rounds: int | None
    rounds_to_answer: int | None
    energy_j: float | None
    elapsed_s: float | None
    """These three are `to_answer`'s"""
    job_energy_j: float | None
    job_duration_s: float | None
    lifetime_days: float | None
    ages_out: bool
    """Whether that is the battery's shelf life"""
    lifetime_range_days: list[float] | None
    error_at_home: float | None
    """The error of the model that each node uses, on its own held-out readings"""
    excess_loss: float | None
    who_learns: str
    from_outsiders: bool
    warnings: list[WarningRecord]


class Recommendation(TypedDict):
    method: str | None
    """None if nothing works"""
    why: str
    settings: dict[str, Any]


class Comparison(Versioned, Warned):
    kind: Literal["compare"]
    scenario: str
    overrides: dict[str, Any]
    node_count: int
    hardware: str
    error_measure: Literal["rms", "log_loss"] | None
    """The metric of `error_at_home`. None if no readings were held out"""
    target: str | None
    rows_keep_coming: bool
    retrain_s: float
    max_rounds: int
    methods: dict[str, MethodRow]
    caveats: list[str]
    """Where the methods are not directly comparable"""
    recommendation: Recommendation


class CompareSummary(Comparison):
    host: Host
