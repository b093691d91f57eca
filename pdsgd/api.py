"""The Python API. The command line is a thin layer over these calls.

Each call loads its own job, so that a run does not wait for MQTT's or the trials' libraries.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from pdsgd.jobs.connected.broker import Broker
from pdsgd.jobs.emulate import run_emulated
from pdsgd.jobs.given_data import given_data, scenario_job
from pdsgd.methods import prepare
from pdsgd.readers.frames import Data
from pdsgd.records.verdict import as_warnings
from pdsgd.report import add_report
from pdsgd.results.job import timed_job
from pdsgd.scenario.loading import Source, load_scenario
from pdsgd.summary.learnt_model import learnt_model
from pdsgd_core.arrays import Floats
from pdsgd_core.objectives import Gradient

__all__ = [
    "AuditResult",
    "Broker",
    "CompareResult",
    "PredictResult",
    "Result",
    "SweepResult",
    "TrialsResult",
    "audit",
    "compare",
    "live",
    "predict",
    "run",
    "sweep",
    "trials",
]


@dataclass(frozen=True)
class Result:
    summary: dict[str, Any] = field(repr=False)
    """What summary.json holds."""
    errors: Floats = field(repr=False)
    """Σ‖x_i − x*‖² after each round."""
    folder: Path | None
    """Where the files are, if any were asked for."""
    report: Path | None = None
    """Its report.html, if one was drawn."""
    model: dict[str, Any] | None = field(default=None, repr=False)
    """What model.json holds. None if no model was learnt from readings."""


def run(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: Data | None = None,
    out: str | Path | None = None,
    report: bool = True,
    gradient: Gradient | None = None,
    progress: Callable[[int, int, float], None] | None = None,
) -> Result:
    """Emulate a scenario: a TOML file, a bundled name, a dictionary, or None for the defaults.

    `overrides` maps dotted keys, such as "link.drop", to values. `data` replaces problem.data: a
    path, a pandas DataFrame or a mapping of arrays. Files are written only if `out` names a folder,
    and `report=False` leaves out report.html. `gradient(node_id, x, rng)` replaces the built-in
    problem. `progress` gets the rounds done, the rounds planned and the error.

    Raises InputError for a bad scenario. A run that diverges or is interrupted still returns, and
    its summary's `stop_reason` says so.
    """
    with scenario_job(scenario, overrides, data, out) as (loaded, job):
        emulation, summary = run_emulated(prepare(loaded, gradient), job, progress, loaded)
    page = add_report(job.path, report and loaded.output.report)
    errors, model = np.array(emulation.history.errors), learnt_model(emulation.method, summary)
    return job.deliver(Result(dict(summary), errors, job.path, page, dict(model or {}) or None))


def live(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: Data | None = None,
    broker: str | Broker | None = None,
    out: str | Path | None = None,
    report: bool = True,
    inject: bool = True,
    telemetry: bool = False,
    progress: Callable[[int, int, float], None] | None = None,
) -> Result:
    """Like `run`, with every node a client of a real broker: a URL, or None for an embedded one.

    `inject` applies the delays and drops that the scenario sets. Raises RunError if the broker
    cannot be used.
    """
    from pdsgd.jobs.live.rounds import run_live

    broker = Broker(broker) if isinstance(broker, str) else broker
    with scenario_job(scenario, overrides, data, out) as (loaded, job):
        history, summary, model = run_live(loaded, broker, job, progress, inject, telemetry)
        job.finish(summary)
    page = add_report(job.path, report and loaded.output.report)
    errors = np.array(history.errors)
    return job.deliver(Result(dict(summary), errors, job.path, page, dict(model or {}) or None))


@dataclass(frozen=True)
class PredictResult:
    predictions: Floats
    """One for each row of the data, or NaN. For a logistic model, the probability of class 1."""
    columns: dict[str, list[Any]] = field(repr=False)
    """What `pdsgd predict` prints, by column, with None for an empty cell."""
    warnings: list[dict[str, Any]]
    """Each has a `code` and a `message`, as in a summary."""


def predict(
    model: Result | str | Path | Mapping[str, Any],
    data: Data,
    overrides: Mapping[str, Any] | None = None,
    *,
    node: str | None = None,
    shared: bool = False,
) -> PredictResult:
    """Apply a model to readings: a file, a glob, a pandas DataFrame or a mapping of arrays.

    `model` is a Result, a model.json, its folder or its content. `overrides` changes how the data
    is read, by keys such as "problem.decimal". `node` says whose readings they are, if the data
    does not. A node's own model is used where there is one, unless `shared` is set.

    Raises InputError if there is no model, or if the data lacks a column that it needs.
    """
    from pdsgd.jobs.predict.finding import find_model, model_of_run
    from pdsgd.jobs.predict.rows import predict_rows

    found = model_of_run(model.model, model.summary) if isinstance(model, Result) else model
    columns, notices = predict_rows(find_model(found), data, overrides or {}, node, shared)
    warnings = [*map(dict, as_warnings(notices))]
    return PredictResult(np.array(columns["prediction"], float), columns, warnings)


@dataclass(frozen=True)
class SweepResult:
    runs: list[dict[str, Any]] = field(repr=False)
    """Each run's `combination`, `settings`, `seed`, `status` and `reason`, and its summary."""
    summary: dict[str, Any] = field(repr=False)
    """What summary.json holds: the combinations, the Pareto front and the choice."""
    folder: Path | None
    """Where the files are, if any were asked for."""
    report: Path | None = None
    """Its report.html, if one was drawn."""


def sweep(
    scenario: Source = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: Data | None = None,
    seeds: int = 1,
    require: str | Iterable[str] = (),
    minimise: str | None = None,
    maximise: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> SweepResult:
    """Emulate every combination of `vary`, which maps dotted keys to their values.

    `require` holds bounds such as "lifetime_days>=365". The choice meets them, over its whole
    hardware range if any does, with the least total energy, or the longest life if timing.retrain_s
    is set. Or else it has the least of the measure `minimise`, or the most of `maximise`.

    Runs go to `workers` local processes (one a core by default; a script needs no `__main__`
    guard), or to the Dask cluster at `scheduler`. With `out`, the same call resumes an interrupted
    sweep. `progress` gets the runs done and planned.

    Raises InputError if no combination is valid. Any other trouble in a run becomes its `status`.
    """
    from pdsgd.jobs.sweep.execution import Executor, run_sweep
    from pdsgd.jobs.sweep.journal import forget_journal
    from pdsgd.jobs.sweep.measures import parse_goal, parse_requirement
    from pdsgd.jobs.sweep.plan import make_plan

    bounds = [*map(parse_requirement, [require] if isinstance(require, str) else require)]
    goal, executor = parse_goal(minimise, maximise), Executor(workers, scheduler)
    executor.check()
    with given_data(scenario, overrides, data) as given:
        plan = make_plan(given.scenario, vary or {}, given.overrides, seeds)
        plan = replace(plan, overrides=given.as_asked(plan.overrides))
        with timed_job(out) as job:
            runs, summary = run_sweep(plan, bounds, goal, executor, job, progress)
    forget_journal(job)
    wanted = all(each.document.get("output", {}).get("report", True) for each in plan.combinations)
    page = add_report(job.path, report and wanted)
    return job.deliver(SweepResult([*map(dict, runs)], dict(summary), job.path, page))


@dataclass(frozen=True)
class CompareResult:
    summary: dict[str, Any] = field(repr=False)
    """What summary.json holds: a row for each of its `methods`, and the `recommendation`."""
    runs: dict[str, dict[str, Any]] = field(repr=False)
    """By method, its run's `status` and `reason`, and the summary if it could run."""
    folder: Path | None
    """Where the files are, if any were asked for."""
    report: Path | None = None
    """Its report.html, if one was drawn."""


def compare(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: Data | None = None,
    max_rounds: int = 1000,
    workers: int | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> CompareResult:
    """Emulate every way of doing a scenario's job, alone and uploading too, and recommend one.

    Each gets the rounds that it needs, up to `max_rounds`. `run` repeats a row with that row's
    `settings` among its overrides. `workers` is as in `sweep`. `progress` gets the runs done and
    those planned so far.

    Raises InputError if no way can run. Any other trouble becomes a row's `reason`.
    """
    from pdsgd.jobs.compare.comparison import run_comparison
    from pdsgd.jobs.compare.terms import Terms
    from pdsgd.jobs.sweep.execution import Executor

    (executor := Executor(workers, None)).check()
    with given_data(scenario, overrides, data) as given:
        loaded = load_scenario(given.scenario, given.overrides)
        with timed_job(out) as job:
            runs, summary = run_comparison(
                given, Terms(loaded, max_rounds), executor, job, progress
            )
    page = add_report(job.path, report and loaded.output.report)
    by_name = {name: dict(each) for name, each in runs.items()}
    return job.deliver(CompareResult(dict(summary), by_name, job.path, page))


@dataclass(frozen=True)
class TrialsResult:
    summary: dict[str, Any] = field(repr=False)
    """What summary.json holds, with the numbers of trials that finished, diverged or overflowed."""
    trials: list[dict[str, Any]] = field(repr=False)
    """Each trial's `seed`, `stop_reason`, `rounds`, `first_error` and `final_error`."""
    mean_errors: Floats = field(repr=False)
    """The mean of Σ‖x_i − x*‖² after each round, over the trials that finished. NaN if none did."""
    error_deviations: Floats = field(repr=False)
    """Its standard deviation among them."""
    folder: Path | None
    """Where the files are, if any were asked for."""


def trials(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: Data | None = None,
    trials: int = 1000,
    out: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> TrialsResult:
    """Run a scenario with its seed and those that follow, with nothing lost and no devices.

    Each trial has the errors that `run` gives for its seed on a lossless network. `progress` gets
    the trials done and planned. Raises InputError for a bad scenario.
    """
    from pdsgd.jobs.trials.records import TrialsSummary
    from pdsgd.jobs.trials.seeds import run_trials, write_trials

    with scenario_job(scenario, overrides, data, out) as (loaded, job):
        found, figures = run_trials(loaded, trials, progress)
        if job.folder:
            write_trials(job.folder, loaded, found)
        summary: TrialsSummary = {**figures, "host": job.host()}
        job.finish(summary)
    rows = [dict(trial) for trial in found.trials]
    return job.deliver(
        TrialsResult(dict(summary), rows, found.mean[1:], found.deviation[1:], job.path)
    )


@dataclass(frozen=True)
class AuditResult:
    summary: dict[str, Any] = field(repr=False)
    """What summary.json holds. Each of its `attacks` has a `finding`, `score` and `blind_score`."""
    folder: Path | None
    """Where the files are, if any were asked for."""
    report: Path | None = None
    """Its report.html, if one was drawn."""


def audit(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    data: Data | None = None,
    out: str | Path | None = None,
    report: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> AuditResult:
    """Emulate a scenario, and measure what eavesdroppers and its own parties learn from it.

    `progress` gets the rounds done and planned, with those of the controls and the comparison. An
    interrupt keeps what was done. Raises InputError for a bad scenario, and RunError if too few
    rounds ran to attack.
    """
    from pdsgd.jobs.audit import run_audit

    with scenario_job(scenario, overrides, data, out) as (loaded, job):
        summary = run_audit(loaded, job, progress)
        job.finish(summary)
    page = add_report(job.path, report and loaded.output.report)
    return job.deliver(AuditResult(dict(summary), job.path, page))
