"""From the runs of a sweep to its combinations, Pareto front and choice."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from pdsgd.emulation.gaps import FAR_OFF
from pdsgd.jobs.sweep.intervals import CONFIDENCE, across_seeds
from pdsgd.jobs.sweep.measures import (
    ACCURACY,
    MEASURES,
    Goal,
    Measure,
    MeasureName,
    Requirement,
    rounded,
)
from pdsgd.jobs.sweep.plan import Plan
from pdsgd.jobs.sweep.records import (
    Analysis,
    CombinationRecord,
    Estimate,
    RequirementRecord,
    RunWithResult,
    SweepRun,
    result_of,
)
from pdsgd.records.emulated import RunSummary
from pdsgd.records.verdict import as_warnings
from pdsgd.summary.learning import rows_keep_coming
from pdsgd.summary.sensors import prices_sensors
from pdsgd_core.errors import Notice

FORMAT = 1
FRONT: tuple[MeasureName, ...] = ("energy_j", "time_s", "error")


def analyse(
    plan: Plan, runs: list[SweepRun], requirements: Sequence[Requirement], goal: Goal
) -> Analysis:
    groups = [runs[start : start + plan.seeds] for start in range(0, len(runs), plan.seeds)]
    combinations = [_combine(group, requirements) for group in groups]
    feasible = [each for each in combinations if each["status"] == "ok"]
    learnt = {each["number"]: each for each in feasible if _has_learnt(each, requirements)}
    front = pareto_front({number: _means(each, FRONT) for number, each in learnt.items()})
    results = _results(runs)
    scheduled = bool(results) and all("job" in run and run["job"]["retrain_s"] for run in results)
    if scheduled and goal == Goal():
        goal = Goal("lifetime_days", maximise=True)
    for each in combinations:
        each["on_front"] = each["number"] in front

    def rank(each: CombinationRecord) -> tuple[float, ...]:
        misses = sum(r.shortfall(each["measures"][r.measure]["mean"]) for r in requirements)
        doubtful = goal.surest_first and not each["meets_over_range"]
        cost = goal.cost(each["measures"][goal.measure]["mean"])
        unfinished = goal.surest_first and each["number"] not in learnt
        ties = _means(each, ("total_energy_j", *FRONT))
        return not each["meets"], misses, unfinished, doubtful, cost, *ties

    best = min(feasible, key=rank, default=None)
    chosen = best if best and best["meets"] else None
    assumptions = {repr(row): row for run in _results(runs) for row in run["assumptions"]}
    warnings_on_choice = (
        _on_choice(chosen, groups[chosen["number"] - 1], requirements) if chosen else ()
    )
    return {
        "format": FORMAT,
        "kind": "sweep",
        "scenario": plan.origin,
        "varied": plan.varied,
        "overrides": plan.overrides,
        "defaults": plan.defaults,
        "seeds": plan.seeds,
        "runs": len(runs),
        "confidence": CONFIDENCE,
        "requirements": [_describe_requirement(each) for each in requirements],
        "minimise": None if goal.maximise else goal.measure,
        "maximise": goal.measure if goal.maximise else None,
        "surest_first": goal.surest_first,
        "scheduled": scheduled,
        "combinations": combinations,
        "front": front,
        "choice": chosen["number"] if chosen else None,
        "nearest": best["number"] if best and not chosen else None,
        "notes": [*_notes(plan, requirements), *_on_streams(results), *_left_out(runs)],
        "assumptions": list(assumptions.values()),
        "warnings": as_warnings(list(warnings_on_choice)),
    }


def _has_learnt(combination: CombinationRecord, requirements: Sequence[Requirement]) -> bool:
    """Stopping early is always cheap, so the front needs an accuracy: the user's, or FAR_OFF."""
    measures = combination["measures"]
    if bounds := [each for each in requirements if each.measure in ACCURACY]:
        return all(each.holds(measures[each.measure]["mean"]) for each in bounds)
    return (measures["excess_loss"]["mean"] or 0.0) <= FAR_OFF


def pareto_front(points: Mapping[int, tuple[float, ...]]) -> list[int]:
    """Those that no other matches in every coordinate and beats in one, lowest first."""
    front: list[int] = []
    for number in sorted(points, key=points.__getitem__):  # only an earlier one can beat it
        point = points[number]
        rivals = (points[other] for other in front if points[other] != point)
        if not any(all(a <= b for a, b in zip(rival, point, strict=True)) for rival in rivals):
            front.append(number)
    return front


def _means(combination: CombinationRecord, names: Sequence[MeasureName]) -> tuple[float, ...]:
    return tuple(rounded(combination["measures"][name]["mean"] or 0.0) for name in names)


def _combine(runs: list[SweepRun], requirements: Sequence[Requirement]) -> CombinationRecord:
    """One bad seed decides the status. Figures are left out unless every seed gave some."""
    troubled = [run for run in runs if run["status"] != "ok"]
    broken = [run for run in troubled if run["status"] != "infeasible"]
    worst, results = (broken or troubled or runs)[0], _results(runs)
    measured = [] if broken else results
    measures = {name: _estimate(measure, measured) for name, measure in MEASURES.items()}
    unmet = [str(r) for r in requirements if broken or not r.holds(measures[r.measure]["mean"])]
    has_mains = any(node["charge_j"] is None for run in measured for node in run["nodes"])
    warnings = {each["code"]: each for run in reversed(results) for each in run["warnings"]}
    return {
        "number": worst["combination"],
        "settings": worst["settings"],
        "status": worst["status"],
        "reason": worst["reason"],
        "seeds_ok": len(runs) - len(troubled),
        "on_mains": has_mains and measures["lifetime_days"]["mean"] is None,
        "measures": measures,
        "meets": not (troubled or unmet),
        "meets_over_range": not (troubled or unmet)
        and all(_holds_over_range(r, measures[r.measure]) for r in requirements),
        "unmet": unmet,
        "warnings": list(warnings.values()),
        "on_front": False,  # until all combinations can be compared
    }


def _holds_over_range(requirement: Requirement, estimate: Estimate) -> bool:
    return all(map(requirement.holds, estimate.get("hardware_range") or ()))


def _results(runs: list[SweepRun]) -> list[RunWithResult]:
    return [result for run in runs if (result := result_of(run))]


def _estimate(measure: Measure, runs: list[RunWithResult]) -> Estimate:
    estimate = across_seeds([measure.read(run) for run in runs])
    if not measure.read_range:
        return estimate
    ranges = [ends for run in runs if (ends := measure.read_range(run))]
    ends_by_side = zip(*ranges, strict=True) if len(ranges) == len(runs) else ()
    return {**estimate, "hardware_range": [fmean(side) for side in ends_by_side] or None}


def _describe_requirement(requirement: Requirement) -> RequirementRecord:
    measure, comparison, bound = requirement
    return {"text": str(requirement), "measure": measure, "comparison": comparison, "bound": bound}


def _on_choice(
    chosen: CombinationRecord, runs: list[SweepRun], requirements: Sequence[Requirement]
) -> Iterator[Notice]:
    for requirement in requirements:
        read, figures = MEASURES[requirement.measure].read, chosen["measures"][requirement.measure]
        if misses := sum(not requirement.holds(read(run)) for run in _results(runs)):
            yield Notice(
                "marginal-seeds",
                f"The choice meets {requirement} on average, but misses it with {misses} of"
                f" {len(runs)} seeds.",
            )
        elif not all(map(requirement.holds, figures["interval"] or ())):
            yield Notice(
                "marginal-seeds",
                f"The choice meets {requirement} with every seed, but its interval crosses the"
                " bound. Raise --seeds.",
            )
        if (ends := figures.get("hardware_range")) and not _holds_over_range(requirement, figures):
            yield Notice(
                "marginal-hardware",
                f"The choice may miss {requirement} on real hardware, where the range is"
                f" {ends[0]:.4g} to {ends[1]:.4g}.",
            )
    yield from (Notice(**warning) for warning in chosen["warnings"])


def _left_out(runs: list[SweepRun]) -> Iterator[str]:
    """Journals of earlier releases lack `sleep`."""
    results = [run for run in _results(runs) if run["battery"]["lifetime_days"] is not None]
    sleeps = [sleep for run in results if (sleep := run.get("sleep"))]
    if chips := sorted({chip for sleep in sleeps for chip in sleep["bare_chips"]}):
        yield (
            f"A board around a bare {' or '.join(chips)} may draw far more, and last far less."
            " `pdsgd hardware` lists whole boards."
        )
    if results and not any(prices_sensors(run["assumptions"]) for run in results):
        yield "Lifetimes leave out the sensors' own power. A profile adds it with sensors_a."


def _on_streams(results: Sequence[RunSummary]) -> Iterator[str]:
    if streams := sum(map(rows_keep_coming, results)):
        yield "Where rows keep coming there is no excess_loss. Bound own_model_loss instead."
    if 0 < streams < len(results):
        yield (
            "These combinations are not like for like. Those that follow rows as they come stay"
            " joined, and their total energy is for all their models. The others learn once, from"
            " all rows."
        )


def _notes(plan: Plan, requirements: Sequence[Requirement]) -> Iterator[str]:
    if plan.seeds > 1:
        yield (
            f"Figures are estimates: means of {plan.seeds} seeds ± a {CONFIDENCE:.0%} t interval,"
            " which covers the seeds only, not the uncertainty of the hardware figures."
        )
    else:
        yield "Figures are estimates from one seed. --seeds 5 adds intervals."
    if plan.varied and not {*ACCURACY} & {each.measure for each in requirements}:
        yield (
            f"Learning less is cheaper, so combinations over {FAR_OFF:.0%} above the central loss"
            ' come last, and are not on the front. To set a bound: --require "excess_loss<=2%".'
        )
    if "crypto.mode" in plan.defaults:
        yield 'crypto.mode was unset, so the sweep used "modelled": the same results, sooner.'
