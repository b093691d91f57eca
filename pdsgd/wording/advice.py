"""A run's advice in words. Only what was tried is advised."""

import re
import shlex

from pdsgd.records.advice import Remedy, TriedAdvice
from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.emulated import RunSummary
from pdsgd.text import capitalised, duration, lifetime
from pdsgd.wording import Facts

_NOTABLE_CHANGE = 0.1
_NOTABLE_LEAK = 0.02  # self-discharge that makes shares of the battery and of a round differ
_KEEPING_PAILLIER = ". Or, keeping Paillier, "
_NOTHING_HELPS = (
    "no setting that was tried helps. If you need more, try a larger battery, a lower-power board,"
    " or another way of learning: see `pdsgd compare`"
)


def advice_facts(summary: AnyRunSummary) -> Facts:
    """Result folders of earlier releases lack `tried_advice`."""
    if summary["kind"] != "run" or (tried := summary.get("tried_advice")) is None:
        return
    longer, sooner = (
        [_advice(summary, each) for each in tried if each["goal"] == goal]
        for goal in ("last-longer", "finish-sooner")
    )
    if longer or (summary["advice"] and summary["verdict"]["feasible"]):
        yield "To last longer", capitalised(_KEEPING_PAILLIER.join(longer) or _NOTHING_HELPS)
    if sooner:
        yield "To finish sooner", capitalised(_KEEPING_PAILLIER.join(sooner))


def _advice(summary: RunSummary, advice: TriedAdvice) -> str:
    """Its gain, its cost in battery life or in time, and then its settings."""
    days, job_s = advice["lifetime_days"], advice["job_s"]
    run_days, run_job_s = summary["battery"]["lifetime_days"], summary["job"]["duration_s"]
    life = _roughly(lifetime(days))
    job = f"{_roughly(duration(job_s))}, not {_roughly(duration(run_job_s))}"
    if advice["goal"] == "last-longer":
        gain = life + f", and the whole job takes {job}" * _differ(job_s, run_job_s)
    else:
        gain = job + f", with a battery life of {life}" * _differ(days, run_days)
    return f"about {gain}: {_how(advice)}"


def _roughly(figure: str) -> str:
    """To two digits, as it comes from a short run."""
    return re.sub(r"^[\d.]+(?= )", lambda number: f"{float(f'{float(number[0]):.2g}'):g}", figure)


def largest_cost_facts(summary: AnyRunSummary) -> Facts:
    if not (advice := summary.get("advice")):
        return
    cost = (
        f"Node {advice['node']}, the first to run out, spends {advice['share']:.0%} of its battery"
        f" on {advice['largest_cost']}"
    )
    if (job := summary.get("job")) and job["idles_between"]:
        cost += ", counting the time between jobs"
    leaked = advice.get("self_discharge_share", 0.0)
    if leaked >= _NOTABLE_LEAK:
        cost += f", and {leaked:.0%} on self-discharge, which the shares of energy leave out"
    yield "Largest cost", cost


def _differ(one: float | None, other: float | None) -> bool:
    return bool(one and other and abs(one / other - 1) > _NOTABLE_CHANGE)


def _how(advice: TriedAdvice) -> str:
    flags = " ".join(f"--set {shlex.quote(_setting(each))}" for each in advice["settings"])
    catches = "; ".join(dict.fromkeys(filter(None, (s["catch"] for s in advice["settings"]))))
    return f"{flags} ({catches})" if catches else flags


def _setting(remedy: Remedy) -> str:
    value = remedy["value"]
    return f"{remedy['key']}={value if isinstance(value, str) else f'{value:.10g}'}"
