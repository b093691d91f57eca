"""Where the rows of a comparison are not like for like, or rest on a choice that it made."""

from collections.abc import Iterator, Mapping

from pdsgd.jobs.compare.search import Played, is_iterative
from pdsgd.jobs.compare.terms import Terms
from pdsgd.methods.ways import ALONE, UPLOAD, WAYS
from pdsgd.scenario.keys.link import FaultSettings
from pdsgd.summary.sleep import telling_life_if_joined_days
from pdsgd.text import duration, lifetime


def caveats_of(terms: Terms, played: Mapping[str, Played], retrain_s: float) -> Iterator[str]:
    scenario, upload = terms.scenario, played[UPLOAD.name]
    if terms.is_schedule_open:
        yield (
            f"No schedule is set, so all renew the model every {duration(retrain_s)}: the shortest"
            " of a day, week, month or year that is long enough for all that converge. Battery"
            " life depends on it, so set timing.retrain_s to yours."
        )
    if terms.rows_keep_coming:
        yield (
            "Gossip (primal-dual and SGD) cannot follow rows that keep coming. Each of its jobs is"
            " priced on all the rows, with sleep and set-up, and has no local error. The others"
            " take only the new rows, and their energy is what they add to sleep."
        )
        if scenario.problem.kind == "logistic":
            yield (
                "A server that has the rows minimises log loss fully. Masked sums and nodes alone"
                " keep no rows, so take one Newton step per batch, which can overshoot."
            )
    elif terms.has_readings:
        yield (
            "Each job starts afresh on all the stored rows, so uploading sends them all every time."
            " If yours come in over time, set problem.sample_interval_s: it then sends only the"
            " new ones, and may win."
        )
    if terms.has_readings and not scenario.problem.valid and upload.run:
        yield (
            "Uploads are packed to the readings' own ranges, which sums are not told. Ranges in"
            " problem.valid serve both, and make a sum's message a third as long."
        )
    yield from (w["message"] for w in upload.warnings if w["code"] == "lags-uploaded")
    if period_s := scenario.timing.period_s:
        yield (
            f"Gossip waits out {duration(period_s)} between rounds, which counts in its time and"
            " energy. Unset timing.period_s to see it at its quickest."
        )
    if own := [WAYS[n].title for n, each in played.items() if "timing.period_s" in each.settings]:
        yield f"These get a timing.period_s of their own, to be able to finish: {'; '.join(own)}."
    runs = (each.run for each in played.values() if each.run)
    if lives_days := [days for run in runs if (days := telling_life_if_joined_days(run))]:
        yield (
            "Battery lives need firmware that stops polling, or leaves the network, between"
            f" models. Otherwise they fall to {lifetime(max(lives_days))} or less."
        )
    if scenario.timing.pacing == "lockstep":
        yield "Gossip runs in lockstep, without the retransmissions and saves that others pay for."
    yield from _on_faults(terms, played)


def _on_faults(terms: Terms, played: Mapping[str, Played]) -> Iterator[str]:
    faults = terms.scenario.faults
    spared = [
        WAYS[name].title
        for name, each in played.items()
        if name != ALONE.name and any(_comes_after(fault, name, each) for fault in faults)
    ]
    if spared:
        yield f"These finish before a fault begins, so are not affected: {'; '.join(spared)}."
    periods_s = {
        each.run["timing"]["period_s"]
        for name, each in played.items()
        if each.run and name != ALONE.name
    }
    if len(periods_s) > 1 and any((f.at_round or 0) > 1 or f.duration_rounds for f in faults):
        yield (
            "Faults are timed in rounds, whose length differs from row to row. Give at_s and"
            " duration_s, or set timing.period_s."
        )


def _comes_after(fault: FaultSettings, name: str, played: Played) -> bool:
    if not (run := played.run):
        return False
    timing = run["timing"]
    start_s = (fault.at_round - 1) * timing["period_s"] if fault.at_round else fault.at_s or 0.0
    idle_s = 0.0
    if not is_iterative(WAYS[name]):  # most of its last period
        idle_s = max(0.0, timing["period_s"] - (run["per_round"]["time_s"]["p95"] or 0.0))
    return start_s >= timing["duration_s"] - idle_s
