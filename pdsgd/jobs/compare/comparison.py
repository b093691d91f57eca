"""A comparison from its scenario to its folder of results."""

import json
from collections.abc import Mapping
from contextlib import closing
from typing import Any, Final

from pdsgd.jobs.compare.caveats import caveats_of
from pdsgd.jobs.compare.recommendation import recommend
from pdsgd.jobs.compare.rows import row_of
from pdsgd.jobs.compare.search import Played, search
from pdsgd.jobs.compare.terms import Terms
from pdsgd.jobs.given_data import Given
from pdsgd.jobs.sweep.execution import Executor
from pdsgd.jobs.sweep.one_run import without_result
from pdsgd.jobs.sweep.plan import plain_settings, plan_runs
from pdsgd.jobs.sweep.records import Outcome, Settings
from pdsgd.methods.ways import WAYS
from pdsgd.records.comparison import CompareSummary, Comparison
from pdsgd.results.folder import ResultFolder
from pdsgd.results.job import TimedJob
from pdsgd.stages import Counting
from pdsgd_core.errors import InputError, RunError

FORMAT = 1
_SAME_FIGURES_SOONER = {"crypto.mode": "modelled", "output.compare": False}
# Irrelevant where every method is tried.
_IRRELEVANT_WARNINGS = "better-alone", "nothing-shared", "unused-keys"
_COLUMNS: Final = (
    "title", "works", "feasible", "error_at_home", "excess_loss", "energy_j", "elapsed_s", "rounds",
    "job_energy_j", "job_duration_s", "lifetime_days", "who_learns", "reason",
)  # fmt: skip


class _Player:
    """Plays some ways at once, on the sweep's workers."""

    def __init__(self, given: Given, executor: Executor, progress: Counting | None) -> None:
        self._given, self._executor, self._progress = given, executor, progress
        self._done = 0

    def __call__(self, wanted: Mapping[str, Settings]) -> dict[str, Outcome]:
        if not wanted:
            return {}
        names, overrides = [*wanted], {**self._given.overrides, **_SAME_FIGURES_SOONER}
        plan = plan_runs(self._given.scenario, [*wanted.values()], overrides)
        outcomes: dict[str, Outcome] = {
            name: without_result("invalid", each.complaint)
            for name, each in zip(names, plan.combinations, strict=True)
            if each.complaint
        }
        # The slow ones first, so that no worker is left with one of them at the end.
        jobs = [job for job in reversed(plan.jobs) if names[job.number] not in outcomes]
        planned = self._done + len(jobs)
        with closing(self._executor.run(plan, jobs)) as arrivals:
            for job, outcome in arrivals:
                outcomes[names[job.number]] = outcome
                self._done += 1
                if self._progress:
                    self._progress(self._done, planned)
        return outcomes


def run_comparison(
    given: Given, terms: Terms, executor: Executor, job: TimedJob, progress: Counting | None
) -> tuple[dict[str, Outcome], CompareSummary]:
    if terms.max_rounds < 1:
        raise InputError(f"--max-rounds is {terms.max_rounds}, but it must be 1 or more.")
    played = search(terms, _Player(given, executor, progress))
    outcomes = {name: each.outcome for name, each in played.items()}
    comparison = _compare(terms, played, plain_settings(given.as_asked(given.overrides)))
    if job.folder:
        _write(job.folder, comparison, outcomes)
    summary: CompareSummary = {**comparison, "host": job.host()}
    job.finish(summary)
    return outcomes, summary


def _compare(terms: Terms, played: Mapping[str, Played], overrides: dict[str, Any]) -> Comparison:
    if not (run := next((each.run for each in played.values() if each.run), None)):
        first = next(iter(played.values())).outcome
        reason = first["reason"].replace("In the scenario", f"In {terms.scenario.origin}", 1)
        raise (InputError if first["status"] == "invalid" else RunError)(reason)
    rows = {name: row_of(WAYS[name], each, terms) for name, each in played.items()}
    recommendation, retrain_s = recommend(rows, terms), run["job"]["retrain_s"]
    assert retrain_s
    is_scored = any(row["error_at_home"] is not None for row in rows.values())
    is_linear = terms.scenario.problem.kind == "linear"
    kits = (f"{n['board']} ({n['radio']}, {n['battery']})" for n in run["nodes"])
    warnings = rows[chosen]["warnings"] if (chosen := recommendation["method"]) else []
    return {
        "format": FORMAT,
        "kind": "compare",
        "scenario": terms.scenario.origin,
        "overrides": overrides,
        "node_count": len(run["nodes"]),
        "hardware": " + ".join(dict.fromkeys(kits)),
        "error_measure": ("rms" if is_linear else "log_loss") if is_scored else None,
        "target": run["model"]["target"] if "model" in run else None,
        "rows_keep_coming": terms.rows_keep_coming,
        "retrain_s": retrain_s,
        "max_rounds": terms.max_rounds,
        "methods": rows,
        "caveats": [*caveats_of(terms, played, retrain_s)],
        "recommendation": recommendation,
        "warnings": [each for each in warnings if each["code"] not in _IRRELEVANT_WARNINGS],
    }


def _write(folder: ResultFolder, comparison: Comparison, outcomes: Mapping[str, Outcome]) -> None:
    folder.write_text("runs.json", json.dumps(outcomes, allow_nan=False) + "\n")
    rows = [
        {"method": name, **{c: row[c] for c in _COLUMNS}, "settings": json.dumps(row["settings"])}
        for name, row in comparison["methods"].items()
    ]
    folder.write_table("methods.csv", rows)
