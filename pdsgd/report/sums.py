"""The sections of a report that only masked sums have."""

from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.over_time import OverTime
from pdsgd.report.figures import over_time
from pdsgd.report.page import Section
from pdsgd.wording.sums import MOST_JOINERS, miss_name, misses, over_time_facts, sums_facts


def sums_section(summary: AnyRunSummary) -> Section:
    lead = (
        "Each node sends its moments once for each sum, hidden under one mask for each keeper. The"
        " keepers lift their masks from the sum alone, and the collector solves it."
    )
    if not summary["sums"]["keepers"]:
        lead = "Each node sends its moments in the clear, and the collector solves their sum."
    return Section("The sums", lead, facts=list(sums_facts(summary)))


def over_time_section(summary: AnyRunSummary, scores: OverTime) -> Section:
    stretches, period_s = scores["stretches"], summary["timing"]["period_s"]
    joiners = scores["late_joiners"][:MOST_JOINERS]
    chart = over_time.draw(
        miss_name(summary),
        [each["end_s"] for each in stretches],
        [misses(summary, each["losses"]) for each in stretches],
        {each["id"]: (each["first_sum"] - 2) * period_s for each in joiners},
    )
    lead = (
        "Every model is renewed at each sum, and predicts the readings that come until the next."
        f" Each sum keeps {scores['retention']:.4g} of the total before it. Lower is better."
    )
    return Section("The model over time", lead, [chart], facts=list(over_time_facts(summary)))
