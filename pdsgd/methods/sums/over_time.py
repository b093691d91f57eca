"""Averages the prediction losses on streamed rows."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from pdsgd.methods.sums.arrivals import ArrivingRows, Scored
from pdsgd.records.over_time import LateJoiner, OverTime, Rivals

_MOST_STRETCHES = 100
_FIRST_SUMS = 3  # by which a late joiner is judged


def describe_over_time(
    sources: Sequence[ArrivingRows], node_ids: Sequence[str], period_s: float, retention: float
) -> OverTime | None:
    if not (scores := [each for source in sources for each in source.scores]):
        return None
    width = -(-max(each.sum_number for each in scores) // _MOST_STRETCHES)
    stretches = defaultdict(list)
    for each in scores:
        stretches[(each.sum_number - 1) // width].append(each)
    first_sum = min(source.first_sum for source in sources if source.first_sum)
    joiners: list[LateJoiner] = [
        {"id": node, "first_sum": source.first_sum, "losses": _mean(source.scores[:_FIRST_SUMS])}
        for node, source in zip(node_ids, sources, strict=True)
        if source.scores and source.first_sum and source.first_sum > first_sum
    ]
    return {
        "rows": sum(each.rows for each in scores),
        "retention": retention,
        "losses": _mean(scores),
        "stretches": [
            {"end_s": (max(each.sum_number for each in own) - 1) * period_s, "losses": _mean(own)}
            for _, own in sorted(stretches.items())
        ],
        "late_joiners": joiners,
    }


def _mean(scores: Sequence[Scored]) -> Rivals:
    def of(predictor: str) -> float:
        return fmean(each.losses[predictor] for each in scores)

    means: Rivals = {
        "own_model": of("own_model"),
        "shared": of("shared"),
        "alone": of("alone"),
        "constant": of("constant"),
    }
    if "last_value" in scores[0].losses:
        means["last_value"] = of("last_value")
    return means
