"""From one way's run to its row."""

import math

from pdsgd.jobs.compare.search import Played, has_finished, is_iterative
from pdsgd.jobs.compare.terms import Terms
from pdsgd.jobs.sweep.records import WithResult
from pdsgd.methods.ways import Way
from pdsgd.records.comparison import MethodRow, Works
from pdsgd.summary.reservations import RESERVATIONS
from pdsgd.text import counted, duration, excess

# The warnings that bear on the choice of a method.
_CATCHES = (
    *("fair-use", "left-out", "no-model", "survivors", "few-exchanges", "newton-unfinished"),
    *("weak-key", "all-rows-at-once", "no-better-than-constant", "last-value-wins"),
)


def row_of(way: Way, played: Played, terms: Terms) -> MethodRow:
    run = played.run
    answer = run["to_answer"] if run else None
    works, reason = _judge(way, played, terms)
    return {
        "title": way.title,
        "settings": played.settings,
        "feasible": bool(run and run["verdict"]["feasible"]),
        "works": works,
        "reason": reason,
        "rounds": run["rounds"] if run else None,
        "rounds_to_answer": answer["rounds"] if answer else None,
        "energy_j": answer["energy_j"] if answer else None,
        "elapsed_s": answer["elapsed_s"] if answer else None,
        "job_energy_j": run["job"]["energy_j"] if run else None,
        "job_duration_s": run["job"]["duration_s"] if run else None,
        "lifetime_days": run["battery"]["lifetime_days"] if run else None,
        "ages_out": bool(run and run["battery"]["ages_out"]),
        "lifetime_range_days": run["battery"]["range_days"] if run else None,
        "error_at_home": _local_error(run, terms) if run else None,
        "excess_loss": _excess_loss(run) if run else None,
        "who_learns": run["protection"]["short"] if run else "",
        "from_outsiders": bool(run and run["protection"]["from_outsiders"]),
        "warnings": played.warnings,
    }


def _excess_loss(run: WithResult) -> float | None:
    """If nodes died, the others are judged against the central fit of the rows that are left."""
    progress, accuracy = run["progress"], run["accuracy"]
    excess_loss = accuracy["excess_loss"] if accuracy else None
    if excess_loss and progress["deaths"]:
        return progress["gap"]["last"] / (progress["gap"]["central_loss"] or math.inf)
    return excess_loss


def _local_error(run: WithResult, terms: Terms) -> float | None:
    """A score on held-out rows is not comparable with scores on streamed rows."""
    if terms.rows_keep_coming:
        loss = run["over_time"]["losses"]["own_model"] if "over_time" in run else None
    else:
        held = run["model"].get("holdout") if "model" in run else None
        loss = held.get("own_models") if held else None
    return math.sqrt(loss) if loss and run["problem"]["kind"] == "linear" else loss


def _judge(way: Way, played: Played, terms: Terms) -> tuple[Works, str]:
    if not (run := played.run):
        reason = played.outcome["reason"].removeprefix("In the scenario: ")
        return "no", f"It cannot run: {reason}"
    if is_iterative(way) and not has_finished(run) and run["stop_reason"] == "finished":
        off = _excess_loss(run)
        how = f"{excess(off)} above the central fit" if off else "not at the central fit"
        after = f"{counted(run['rounds'], 'round')} ({duration(run['job']['duration_s'])})"
        unfinished = f"Its worst node is still {how} after {after}."
        is_only_long = run["rounds"] >= terms.max_rounds or run["verdict"]["feasible"]
        return "no", unfinished if is_only_long else f"{played.outcome['reason']} {unfinished}"
    if not run["verdict"]["feasible"]:
        return "no", played.outcome["reason"]
    catches = [RESERVATIONS[code] for code in _CATCHES if code in played.codes]
    return ("but", f"It {', and '.join(catches)}.") if catches else ("yes", "")
