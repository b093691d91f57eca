"""The sections of a report on masked sums, and on rows that keep coming."""

from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.over_time import OverTime
from pdsgd.report.figures import over_time
from pdsgd.report.page import Section
from pdsgd.wording.headline import round_word
from pdsgd.wording.sums import (
    MOST_JOINERS,
    errors_of,
    keeper_facts,
    late_joiner_facts,
    metric_name,
    over_time_facts,
    sums_facts,
)


def sums_section(summary: AnyRunSummary) -> Section:
    lead = (
        "Each node sends its moments once for each sum, hidden under one mask for each keeper. The"
        " keepers remove their masks from the sum only, and the collector solves it for the model."
    )
    if not summary["sums"]["keepers"]:
        lead = "Each node sends its moments in the clear, and the collector solves their sum."
    return Section("The sums", lead, facts=[*sums_facts(summary), *keeper_facts(summary)])


def over_time_section(summary: AnyRunSummary, scores: OverTime) -> Section:
    stretches, period_s = scores["stretches"], summary["timing"]["period_s"]
    joiners = scores["late_joiners"][:MOST_JOINERS]
    chart = over_time.draw(
        metric_name(summary),
        [each["end_s"] for each in stretches],
        [errors_of(summary, each["losses"]) for each in stretches],
        {each["id"]: (each["first_sum"] - 2) * period_s for each in joiners},
    )
    lead = (
        f"Every model is renewed at each {round_word(summary)}, and predicts the readings that"
        f" come until the next. Each time, older rows keep {scores['retention']:.4g} of their"
        " weight. Lower is better."
    )
    facts = [*over_time_facts(summary), *late_joiner_facts(summary, scores)]
    return Section("The model over time", lead, [chart], facts=facts)
