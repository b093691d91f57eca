"""One job's cost and its schedule, in words. Result folders of earlier releases lack `job`."""

from pdsgd.records.connected import AnyRunSummary
from pdsgd.summary.learning import rows_keep_coming
from pdsgd.text import duration, joules, lifetime, three_digits
from pdsgd.wording import Facts
from pdsgd.wording.headline import round_word

_CAPPED = 1.05  # an idle life this many times shorter than its draw implies is the shelf life


def schedule(summary: AnyRunSummary) -> str:
    """The schedule that the battery life assumes."""
    if (job := summary.get("job")) and job["retrain_s"]:
        return f"with the model renewed every {duration(job['retrain_s'])}"
    return f"if {round_word(summary)}s never stop"


def beyond_sleep(summary: AnyRunSummary) -> str:
    """Where rows keep coming, a round's energy is mostly the wait for the next."""
    if not (rows_keep_coming(summary) and summary["rounds"]):
        return ""
    return f", of which all but {joules(summary['job']['energy_j'])} is sleep and sensors"


def job_facts(summary: AnyRunSummary) -> Facts:
    if not ((job := summary.get("job")) and summary["rounds"]):
        return
    text = f"{joules(job['energy_j'])} in {duration(job['duration_s'])}"
    if summary["rounds"] > 1:
        text += f", for all {summary['rounds']:,} {round_word(summary)}s"
    if rows_keep_coming(summary):
        text = f"{joules(job['energy_j'])} beyond sleep, from one {round_word(summary)} to the next"
    if (share := job["battery_share"]) is not None:
        text += f", over all nodes; at most {_percent(max(share, 1e-5))} of one node's battery"
    yield "One job", text + "; see timing.retrain_s" * (not job["retrain_s"])
    has_died = summary["battery"]["first_to_die"] in summary["progress"]["deaths"]
    if (added := job["added_draw"]) is not None and not (
        has_died or summary["stop_reason"] == "battery"
    ):
        life = lifetime(job["idle_lifetime_days"])
        taken = f"takes {_percent(job['life_share'] or 0)} off its idle life of {life}"
        if (1 + added) * (1 - (job["life_share"] or 0)) > _CAPPED:
            taken += ", which is only its shelf life"
        if not job["life_share"]:
            taken = "the battery still lasts its shelf life"
        yield (
            "Learning adds",
            f"{_percent(added)} to the idle drain, and {taken}",
        )


def _percent(share: float) -> str:
    return f"{100 * share:,.0f}%" if share >= 1 else f"{three_digits(float(f'{100 * share:.2g}'))}%"
