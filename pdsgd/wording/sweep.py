"""A sweep's summary in words."""

import json
from collections.abc import Callable, Iterator

from pdsgd.emulation.gaps import FAR_OFF
from pdsgd.jobs.sweep.measures import ACCURACY, MeasureName
from pdsgd.jobs.sweep.records import CombinationRecord, SweepSummary
from pdsgd.text import counted, duration, excess, joules, lifetime, three_digits
from pdsgd.wording import Facts

Show = Callable[[float | None], str]
_MOST_ROWS = 60
_MOST_REASONS = 12


def number_text(value: float | None) -> str:
    return "n/a" if value is None else three_digits(value)


def _excess_text(share: float | None) -> str:
    return "n/a" if share is None else excess(share)


Columns = dict[MeasureName, tuple[str, Show]]
_HEADLINES: Columns = {
    "total_energy_j": ("Total energy", joules),
    "energy_j": ("Round energy", joules),
    "time_s": ("Round time", duration),
    "excess_loss": ("Worst node", _excess_text),
    "own_model_loss": ("Own model's loss", number_text),
    "error": ("Error", lambda error: f"{error:.1e}"),
    "lifetime_days": ("Lifetime", lifetime),
}


def columns_of(summary: SweepSummary) -> Columns:
    """The headline measures that this sweep has, and any others that the user named."""
    named = [goal_of(summary), *(each["measure"] for each in summary["requirements"])]
    measures = [each["measures"] for each in summary["combinations"]]
    has_loss = any(m["excess_loss"]["mean"] is not None for m in measures if "excess_loss" in m)
    is_online = any(
        m["own_model_loss"]["mean"] is not None for m in measures if "own_model_loss" in m
    )
    shown = {
        "excess_loss": has_loss,
        "own_model_loss": is_online,
        "error": not (has_loss or is_online),
    }
    usual = {name for name in measures[0] if shown.get(name, True)} | set(named)
    columns = {name: column for name, column in _HEADLINES.items() if name in usual}
    others = (name for name in named if name not in columns)
    return columns | {name: (name.replace("_", " "), number_text) for name in others}


def goal_of(summary: SweepSummary) -> MeasureName:
    goal = summary["minimise"] or summary.get("maximise")
    assert goal, "a sweep has one or the other"
    return goal


def why_chosen(summary: SweepSummary, chosen: CombinationRecord) -> str:
    rivals = [each for each in summary["combinations"] if each["meets"]]
    required = " and ".join(each["text"] for each in summary["requirements"])
    among = f"meeting {required}" if required else "that would work"
    near = [each for each in rivals if (_excess_of(each) or 0) <= FAR_OFF]
    is_bounded = any(each["measure"] in ACCURACY for each in summary["requirements"])
    if (
        summary.get("surest_first")
        and chosen in near
        and len(near) < len(rivals)
        and not is_bounded
    ):
        among, rivals = f"{among} within {FAR_OFF:.0%} of the central loss", near
    if summary.get("surest_first") and chosen["meets_over_range"]:
        sure = [each for each in rivals if each["meets_over_range"]]
        among += " over the whole hardware range" * (len(sure) < len(rivals))
        rivals = sure
    if len(rivals) == 1:
        return f"the only one {among}"
    extreme = "least" if summary["minimise"] else "most"
    return f"the one with the {extreme} {goal_of(summary)} of the {len(rivals):,} {among}"


def _excess_of(combination: CombinationRecord) -> float | None:
    """Sweeps of the first release lack it."""
    estimate = combination["measures"].get("excess_loss")
    return estimate["mean"] if estimate else None


def most_relevant(summary: SweepSummary) -> list[CombinationRecord]:
    def rank(each: CombinationRecord) -> tuple[bool, ...]:
        is_best = each["number"] in (summary["choice"], summary["nearest"])
        return not is_best, not each["on_front"], not each["meets"]

    kept = sorted(summary["combinations"], key=rank)[:_MOST_ROWS]
    return sorted(kept, key=lambda each: each["number"])


def short_keys(keys: list[str]) -> list[str]:
    ends = [key.rpartition(".")[2] for key in keys]
    return [end if ends.count(end) == 1 else key for key, end in zip(keys, ends, strict=True)]


def setting_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def status_text(combination: CombinationRecord, summary: SweepSummary) -> str:
    status = combination["status"]
    if status == "ok" and summary["requirements"]:
        if not combination["meets"]:
            return "misses"
        return "meets" if combination.get("meets_over_range", True) else "marginal"
    if status != "ok" and combination["seeds_ok"]:
        return f"{status} {summary['seeds'] - combination['seeds_ok']}/{summary['seeds']}"
    return status


def measure_text(combination: CombinationRecord, name: MeasureName, show: Show) -> str:
    estimate = combination["measures"][name]
    mean, interval = estimate["mean"], estimate["interval"]
    if mean is None:
        return show(None) if name == "lifetime_days" and combination["on_mains"] else ""
    if not (interval and mean):
        return show(mean)
    if name == "excess_loss":  # a percentage of a percentage would mislead
        return f"{show(mean)} ±{three_digits(100 * (interval[1] - mean))}"
    return f"{show(mean)} ±{(interval[1] - mean) / abs(mean):.0%}"


def reason_texts(combinations: list[CombinationRecord]) -> Facts:
    numbers: dict[str, list[int]] = {}
    for each in combinations:
        if each["reason"]:
            numbers.setdefault(" ".join(each["reason"].splitlines()), []).append(each["number"])
    for reason, sharing in list(numbers.items())[:_MOST_REASONS]:
        others = f" (Also {listed(sharing[1:])}.)" if sharing[1:] else ""
        yield f"#{sharing[0]}", reason + others
    if len(numbers) > _MOST_REASONS:
        yield "", "combinations.csv has the other reasons."


def listed(numbers: list[int]) -> str:
    more = f" and {len(numbers) - _MOST_ROWS:,} more" * (len(numbers) > _MOST_ROWS)
    return ", ".join(f"#{number}" for number in numbers[:_MOST_ROWS]) + more


def any_workable(summary: SweepSummary) -> bool:
    return bool(summary["choice"] or summary["nearest"])


def note_texts(summary: SweepSummary) -> Iterator[str]:
    yield from summary["notes"]
    if any_workable(summary):
        yield "Ranges in brackets follow from the uncertainty of the hardware figures."
    if "excess_loss" in columns_of(summary):
        yield "Worst node is excess_loss: how far its model's loss is above the central one."
    if any(status_text(each, summary) == "marginal" for each in summary["combinations"]):
        yield "A marginal one meets the requirements, but not over its whole hardware range."
    periods = {each["measures"]["period_s"]["mean"] for each in summary["combinations"]}
    if len(periods - {None}) > 1 and not summary.get("scheduled"):
        yield "Periods differ, and energy and life follow them. Set timing.retrain_s to compare."
    if resumed := summary["host"]["resumed_runs"]:
        yield f"Resumed, with {counted(resumed, 'run')} already done."
