"""One scenario under many seeds, with nothing lost and no devices: accuracy and its spread."""

from collections.abc import Callable, Iterator

from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.jobs.trials.blocks import Bench
from pdsgd.jobs.trials.records import Statistic, TrialsFigures
from pdsgd.jobs.trials.statistics import Statistics, known
from pdsgd.records.verdict import as_warnings
from pdsgd.results.folder import RESOLVED, ROUNDS, ResultFolder
from pdsgd.scenario.loading import to_toml
from pdsgd.scenario.lossy_keys import lossy_keys
from pdsgd.scenario.schema import Scenario
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice

FORMAT = 1
MAX_TRIALS = 100_000
MAX_ROUNDS = 1_000_000


def run_trials(
    scenario: Scenario, trials: int, progress: Callable[[int, int], None] | None = None
) -> tuple[Statistics, TrialsFigures]:
    """Trial t has the scenario's seed plus t. Ctrl-C keeps the trials that are complete."""
    _check(scenario, trials)
    bench, statistics = Bench(scenario), Statistics(trials, scenario.rounds)
    with deferred_interrupt() as interrupt:
        for ready in bench.blocks(trials):
            if not (played := bench.play(ready, interrupt.is_set)):
                break
            statistics.add(played)
            if progress:
                for seed in played.seeds:
                    progress(seed - scenario.seed + 1, trials)
    if not statistics.count:
        raise KeyboardInterrupt
    return statistics, _summarise(bench, statistics, trials)


def write_trials(folder: ResultFolder, scenario: Scenario, statistics: Statistics) -> None:
    """Every file but the summary. Choices that depend on the seed stay open in the scenario."""
    folder.write_text(RESOLVED, to_toml(scenario))
    folder.write_table("trials.csv", statistics.trials)
    write = None
    for row in statistics.by_round():
        write = write or folder.open_table(ROUNDS, row)
        write(list(row.values()))


def _check(scenario: Scenario, trials: int) -> None:
    if type(trials) is not int or not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"--trials is {trials!r}. Give a whole number from 1 to {MAX_TRIALS:,}.")
    trouble = None
    if scenario.rounds > MAX_ROUNDS:
        trouble = f"rounds is {scenario.rounds:,}. Lower it to {MAX_ROUNDS:,}, the limit for trials"
    elif scenario.seed + trials > 2**63:
        trouble = "the last trial's seed would be 2^63 or more. Lower seed"
    elif scenario.problem.kind == "custom":
        trouble = "trials cannot call your own gradient. Use pdsgd.run with each seed"
    if trouble:
        raise InputError(f"In {scenario.origin}: {trouble}.")


def _summarise(bench: Bench, statistics: Statistics, planned: int) -> TrialsFigures:
    scenario, count = bench.scenario, statistics.count
    cut_short = f"Interrupted after {count:,} trials, which are kept."
    return {
        "format": FORMAT,
        "kind": "trials",
        "stop_reason": "finished" if count == planned else "interrupted",
        "stop_detail": "" if count == planned else cut_short,
        "variant": scenario.algorithm.variant,
        "node_count": len(bench.first.edges),
        "rounds": scenario.rounds,
        "first_seed": scenario.seed,
        "trials": count,
        "finished": statistics.finished,
        "diverged": statistics.stopped("diverged"),
        "overflow": statistics.stopped("overflow"),
        "first_error": _errors_at(statistics, 0),
        "final_error": _errors_at(statistics, -1),
        "warnings": as_warnings([*_scenario_notices(bench), *_outcome_notices(statistics)]),
    }


def _errors_at(statistics: Statistics, end: int) -> dict[Statistic, float | None]:
    series: dict[Statistic, Floats] = {
        "mean": statistics.mean,
        "deviation": statistics.deviation,
        **statistics.quantiles(),
    }
    return {name: known(values[end]) for name, values in series.items()}


def _scenario_notices(bench: Bench) -> Iterator[Notice]:
    for code, message in bench.first.notices():
        if code == "unstable":  # each seed has weights and data of its own
            yield Notice(code, f"With seed {bench.scenario.seed}: {message}")
        elif code != "weak-key":
            yield Notice(code, message)
    if keys := list(lossy_keys(bench.scenario)):
        advice = "Use `pdsgd run` or `pdsgd sweep --seeds` to see their effect."
        yield Notice("lossless", f"Trials lose nothing, and ignore {', '.join(keys)}. {advice}")


def _outcome_notices(statistics: Statistics) -> Iterator[Notice]:
    groups: dict[str, list[int]] = {"diverged": [], "overflow": [], "grew": []}
    for trial in statistics.trials:
        if trial["stop_reason"] != "finished":
            groups[trial["stop_reason"]].append(trial["seed"])
        elif trial["final_error"] > trial["first_error"]:
            groups["grew"].append(trial["seed"])
    left_out = "The mean leaves them out, and the quantiles rank them last."
    events = {
        "diverged": f"diverged. {left_out}",
        "overflow": f"overflowed a slot. {left_out}",
        "grew": "finished with a larger error than they began with. They count in the mean.",
    }
    for code, seeds in groups.items():
        if seeds:
            share = f"{len(seeds):,} of {statistics.count:,} trials"
            yield Notice(code, f"{share} {events[code]} To see one, run with seed = {seeds[0]}.")
