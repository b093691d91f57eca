"""What a sweep's runs, combinations and summary hold. docs/guides/sweeps.md describes the files."""

from typing import Any, Literal, NotRequired, TypedDict

from pdsgd.jobs.sweep.measures import MeasureName
from pdsgd.records.assumptions import Assumption
from pdsgd.records.emulated import RunSummary, Versioned
from pdsgd.records.verdict import Warned, WarningRecord
from pdsgd.results.stopwatch import Host

Settings = dict[str, Any]  # the user's values, by dotted scenario key
Failure = Literal["invalid", "failed"]
Judgement = Literal["ok", "infeasible", "diverged"]


class WithoutResult(TypedDict):
    status: Failure
    reason: str


class WithResult(RunSummary):
    status: Judgement
    reason: str
    """Empty if the status is `ok`"""


class Placed(TypedDict):
    combination: int
    """Its number, from 1"""
    settings: Settings
    seed: int


class RunWithoutResult(Placed, WithoutResult): ...


class RunWithResult(Placed, WithResult): ...


Outcome = WithResult | WithoutResult
SweepRun = RunWithResult | RunWithoutResult


def result_of(run: SweepRun) -> RunWithResult | None:
    if run["status"] == "invalid" or run["status"] == "failed":
        return None
    return run


class Estimate(TypedDict):
    mean: float | None
    """None unless every seed gave a value"""
    interval: list[float] | None
    """Student's t, over the seeds"""
    hardware_range: NotRequired[list[float] | None]
    """For those measures whose runs give a range"""


class CombinationRecord(TypedDict):
    number: int
    settings: Settings
    status: Judgement | Failure
    """That of its worst seed"""
    reason: str
    seeds_ok: int
    on_mains: bool
    measures: dict[MeasureName, Estimate]
    meets: bool
    """Whether every seed is `ok`, and the means meet every requirement"""
    meets_over_range: bool
    """Whether they do at both ends of their hardware ranges too"""
    unmet: list[str]
    warnings: list[WarningRecord]
    on_front: bool


class RequirementRecord(TypedDict):
    text: str
    measure: MeasureName
    comparison: str
    bound: float


class SweepHost(Host):
    resumed_runs: int
    """Those that an interrupted sweep had already done"""


class Analysis(Versioned, Warned):
    kind: Literal["sweep"]
    scenario: str
    varied: dict[str, list[Any]]
    overrides: Settings
    defaults: Settings
    """What the sweep set because the user did not"""
    seeds: int
    runs: int
    confidence: float
    requirements: list[RequirementRecord]
    minimise: MeasureName | None
    maximise: NotRequired[MeasureName | None]
    surest_first: NotRequired[bool]
    """Whether the choice prefers combinations that meet the requirements over their range"""
    scheduled: NotRequired[bool]
    """Whether every run has `timing.retrain_s`, so that the default choice is by battery life"""
    combinations: list[CombinationRecord]
    front: list[int]
    """The Pareto front, as combinations' numbers"""
    choice: int | None
    nearest: int | None
    """Without a choice, the workable combination that misses by least"""
    notes: list[str]
    assumptions: list[Assumption]


class SweepSummary(Analysis):
    host: SweepHost
