"""The paper's experiment, and two more that show where its settings need care."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, get_args

from pdsgd.jobs.trials.records import Statistic, TrialsFigures
from pdsgd.jobs.trials.seeds import MAX_ROUNDS, run_trials
from pdsgd.jobs.trials.statistics import Statistics
from pdsgd.records.emulated import Versioned
from pdsgd.results.folder import ROUNDS, ResultFolder
from pdsgd.results.stopwatch import Host
from pdsgd.scenario.loading import bundled_scenarios, load_scenario, to_toml
from pdsgd.scenario.schema import Scenario
from pdsgd_core.algorithm import Variant
from pdsgd_core.errors import InputError

FORMAT = 1
MAIN, DIFFERENT_DATA, PAPER_WEIGHTS = "capped-weights", "different-data", "paper-weights"
_CAPPED = {"algorithm.weights": "stable"}
_DIFFERENT = {**_CAPPED, "problem.heterogeneity": 1.0}

# Each experiment's curves, as changes to the bundled `paper` scenario.
EXPERIMENTS: Mapping[str, Mapping[str, Mapping[str, Any]]] = {
    MAIN: {name: {**_CAPPED, "algorithm.variant": name} for name in get_args(Variant)},
    DIFFERENT_DATA: {
        f"{name}-schedule": {**_DIFFERENT, "algorithm.schedule": name} for name in ("paper", "auto")
    },
    PAPER_WEIGHTS: {name: {"algorithm.variant": name} for name in get_args(Variant)},
}
CHOICES = {
    "Topology": "a ring of five, with one chord",
    "Problem": "M_i normal with deviation 4, a standard normal parameter, ω = 0; new in each trial",
    "Gradient": "one of the node's 50 measurements, drawn at random",
    "Start": "states uniform on [−0.5, 0.5); rounds count from 1",
    "Baseline": "the conventional algorithm has the same weights, and steps of 0.005 / k^0.6",
}
DEPARTURES = {
    MAIN: "factors are capped by degree, as the paper's (up to 1) can make the baselines diverge",
    DIFFERENT_DATA: "the same, with a standard normal offset to each node's true parameter",
}


@dataclass(frozen=True)
class Curve:
    experiment: str
    name: str
    scenario: Scenario
    statistics: Statistics
    summary: TrialsFigures


class CurveRecord(TypedDict):
    finished: int
    diverged: int
    overflow: int
    final_error: dict[Statistic, float]


class Reproduction(Versioned):
    kind: Literal["reproduction"]
    trials: int
    rounds: int
    first_seed: int
    final_error: dict[str, float]
    """The main experiment's means, by curve"""
    experiments: dict[str, dict[str, CurveRecord]]
    left_open_by_the_paper: dict[str, str]
    changed_from_the_paper: dict[str, str]


class ReproductionSummary(Reproduction):
    host: Host


def play_curves(
    trials: int, rounds: int, progress: Callable[[int, int], None] = lambda done, planned: None
) -> list[Curve]:
    """Every curve has the same seeds, and so the same matrices and first states."""
    if not 1 <= rounds <= MAX_ROUNDS:
        raise InputError(f"--rounds is {rounds}. Give a whole number from 1 to {MAX_ROUNDS:,}.")
    curves: list[Curve] = []
    planned = trials * sum(map(len, EXPERIMENTS.values()))
    for experiment, members in EXPERIMENTS.items():
        for name, changes in members.items():
            scenario = load_scenario(bundled_scenarios()["paper"], {**changes, "rounds": rounds})
            statistics, summary = run_trials(
                scenario, trials, lambda done, _: progress(len(curves) * trials + done, planned)
            )
            if summary["stop_reason"] == "interrupted":  # unequal curves would not compare
                raise KeyboardInterrupt
            curves.append(Curve(experiment, name, scenario, statistics, summary))
    return curves


def summarise(curves: list[Curve]) -> Reproduction:
    """Every number is finite: a figure that is unknown, or falls on a stopped trial, is absent."""
    experiments: dict[str, dict[str, CurveRecord]] = {name: {} for name in EXPERIMENTS}
    for curve in curves:
        errors = curve.summary["final_error"]
        experiments[curve.experiment][curve.name] = {
            "finished": curve.summary["finished"],
            "diverged": curve.summary["diverged"],
            "overflow": curve.summary["overflow"],
            "final_error": {name: value for name, value in errors.items() if value is not None},
        }
    return {
        "format": FORMAT,
        "kind": "reproduction",
        "trials": curves[0].summary["trials"],
        "rounds": curves[0].summary["rounds"],
        "first_seed": curves[0].summary["first_seed"],
        "final_error": {name: of["final_error"]["mean"] for name, of in experiments[MAIN].items()},
        "experiments": experiments,
        "left_open_by_the_paper": CHOICES,
        "changed_from_the_paper": DEPARTURES,
    }


def write_numbers(folder: ResultFolder, curves: list[Curve]) -> None:
    rounds: list[dict[str, object]] = []
    trials: list[dict[str, object]] = []
    for curve in curves:
        label = {"experiment": curve.experiment, "curve": curve.name}
        rounds += [{**label, **row} for row in _marked_rounds(curve.statistics)]
        trials += [{**label, **row} for row in curve.statistics.trials]
        folder.write_text(f"{curve.experiment}.{curve.name}.toml", to_toml(curve.scenario))
    folder.write_table(ROUNDS, rounds)
    folder.write_table("trials.csv", trials)


def _marked_rounds(statistics: Statistics) -> Iterator[dict[str, float | None]]:
    marks = set(statistics.marks.tolist())
    return (row for row in statistics.by_round() if row["round"] in marks)
