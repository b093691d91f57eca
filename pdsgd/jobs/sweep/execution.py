"""A sweep from its plan to its folder of results."""

import json
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from importlib.util import find_spec
from typing import NamedTuple

from pdsgd.emulation.host_cores import usable_cores
from pdsgd.jobs.sweep.analysis import analyse
from pdsgd.jobs.sweep.journal import Journal, open_journal
from pdsgd.jobs.sweep.local import run_locally
from pdsgd.jobs.sweep.measures import MEASURES, Goal, Requirement
from pdsgd.jobs.sweep.one_run import without_result
from pdsgd.jobs.sweep.plan import Job, Plan
from pdsgd.jobs.sweep.records import (
    Analysis,
    CombinationRecord,
    Outcome,
    Placed,
    RunWithoutResult,
    RunWithResult,
    Settings,
    SweepRun,
    SweepSummary,
    result_of,
)
from pdsgd.results.folder import ResultFolder
from pdsgd.results.job import TimedJob
from pdsgd.stages import Counting
from pdsgd_core.errors import InputError

MAX_WORKERS = 256
Row = dict[str, object]  # of a CSV file


class Executor(NamedTuple):
    """Where the runs go: to a Dask scheduler, or else to local workers."""

    workers: int | None
    scheduler: str | None

    def check(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError(f"--workers is {self.workers}, but it must be 1 to {MAX_WORKERS}.")
        if self.scheduler is None:
            return
        if not self.scheduler.strip():
            raise InputError("--scheduler is empty. Write tcp://HOST:PORT.")
        if self.workers:
            raise InputError("A cluster has its own workers. Give --workers or --scheduler.")
        if not find_spec("distributed"):
            raise InputError("--scheduler needs Dask. Install pdsgd with its `cluster` extra.")

    def run(self, plan: Plan, jobs: Sequence[Job]) -> Generator[tuple[Job, Outcome], None, None]:
        if self.scheduler and jobs:
            from pdsgd.jobs.sweep.cluster import run_on_cluster

            return run_on_cluster(jobs, plan.parcel, self.scheduler)
        return run_locally(jobs, plan.parcel, self.workers or usable_cores(), len(plan.jobs) == 1)


def run_sweep(
    plan: Plan,
    requirements: Sequence[Requirement],
    goal: Goal,
    executor: Executor,
    sweep: TimedJob,
    progress: Counting | None,
) -> tuple[list[SweepRun], SweepSummary]:
    with open_journal(sweep.out if sweep.folder else None, plan.fingerprint()) as journal:
        resumed = journal.outcomes()
        outcomes = _complete(plan, resumed, executor, journal, progress)
        runs = [_placed(plan, job, outcomes[job.number]) for job in plan.jobs]
        if all(run["status"] == "invalid" for run in runs):
            raise InputError(runs[0]["reason"])
        analysis = analyse(plan, runs, requirements, goal)
        if sweep.folder:
            _write(sweep.folder, runs, analysis)
        summary: SweepSummary = {**analysis, "host": {**sweep.host(), "resumed_runs": len(resumed)}}
        sweep.finish(summary)
    return runs, summary


def _complete(
    plan: Plan,
    resumed: Mapping[int, Outcome],
    executor: Executor,
    journal: Journal,
    progress: Counting | None,
) -> dict[int, Outcome]:
    outcomes = dict(resumed)
    for job in plan.jobs:
        if complaint := plan.combinations[job.combination].complaint:
            outcomes[job.number] = without_result("invalid", complaint)
    jobs = [job for job in plan.jobs if job.number not in outcomes]
    with closing(executor.run(plan, jobs)) as arrivals:
        for job, outcome in arrivals:
            outcomes[job.number] = outcome
            if outcome["status"] not in ("failed", "invalid"):  # those get another try on resuming
                journal.add(job.number, outcome)
            if progress:
                progress(len(outcomes), len(plan.jobs))
    return outcomes


def _placed(plan: Plan, job: Job, outcome: Outcome) -> SweepRun:
    settings = plan.combinations[job.combination].settings
    place: Placed = {"combination": job.combination + 1, "settings": settings, "seed": job.seed}
    if outcome["status"] == "invalid" or outcome["status"] == "failed":
        return RunWithoutResult({**place, **outcome})
    return RunWithResult({**place, **outcome})


def _write(folder: ResultFolder, runs: list[SweepRun], summary: Analysis) -> None:
    folder.write_text("runs.json", json.dumps(runs, allow_nan=False) + "\n")
    folder.write_table("runs.csv", [_run_row(run) for run in runs])
    rows = [_combination_row(each, summary["choice"]) for each in summary["combinations"]]
    folder.write_table("combinations.csv", rows)


def _run_row(run: SweepRun) -> Row:
    result = result_of(run)
    return {
        "combination": run["combination"],
        **_cells(run["settings"]),
        "seed": run["seed"],
        "status": run["status"],
        **{name: measure.read(result) if result else None for name, measure in MEASURES.items()},
        "reason": run["reason"],
    }


def _combination_row(combination: CombinationRecord, choice: int | None) -> Row:
    row: Row = {"combination": combination["number"], **_cells(combination["settings"])}
    row |= {key: combination[key] for key in ("status", "seeds_ok", "meets", "on_front")}
    row |= {"meets_over_range": combination["meets_over_range"]}
    row |= {"chosen": combination["number"] == choice, "on_mains": combination["on_mains"]}
    for name, figures in combination["measures"].items():
        row[f"{name}.mean"] = figures["mean"]
        row |= _ends(f"{name}.ci95", figures["interval"])
        if "hardware_range" in figures:
            row |= _ends(f"{name}.hardware", figures["hardware_range"])
    return row | {"reason": combination["reason"]}


def _ends(label: str, ends: list[float] | None) -> Row:
    low, high = ends or (None, None)
    return {f"{label}_low": low, f"{label}_high": high}


def _cells(settings: Settings) -> Row:
    return {
        key: json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
        for key, value in settings.items()
    }
