"""One run of a sweep, in whichever process it lands."""

import copy
import json
import threading

from pdsgd.emulation.method import Method
from pdsgd.jobs.emulate import run_emulated
from pdsgd.jobs.sweep.input_files import Depot
from pdsgd.jobs.sweep.plan import Job
from pdsgd.jobs.sweep.records import Failure, Judgement, Outcome, WithoutResult
from pdsgd.methods import prepare, set_algorithm
from pdsgd.plan.site_files import survey
from pdsgd.records.emulated import RunSummary
from pdsgd.results.job import timed_job
from pdsgd.scenario.loading import anchor_paths, load_scenario, naming_origin
from pdsgd.scenario.schema import Scenario
from pdsgd_core.errors import InputError

_latest = threading.local()  # the data that this thread read last


def without_result(status: Failure, reason: str) -> WithoutResult:
    return {"status": status, "reason": reason}


def perform(job: Job, depot: Depot) -> Outcome:
    """Whatever goes wrong in the run becomes its outcome, so that the others go on."""
    try:
        summary = _summary(job, depot)
    except InputError as error:
        return without_result("invalid", depot.as_at_home(str(error)))
    except Exception as error:
        return without_result("failed", depot.as_at_home(f"{type(error).__name__}: {error}"))
    if summary["stop_reason"] == "interrupted":
        raise KeyboardInterrupt
    if not summary["verdict"]["feasible"]:
        status: Judgement = "diverged" if summary["stop_reason"] == "diverged" else "infeasible"
        return {"status": status, "reason": summary["verdict"]["text"], **summary}
    return {"status": "ok", "reason": "", **summary}


def forget_data() -> None:
    vars(_latest).clear()


def _summary(job: Job, depot: Depot) -> RunSummary:
    document = copy.deepcopy(job.document)
    anchor_paths(document, depot.root)
    scenario = load_scenario(document, {"seed": job.seed})
    scenario = scenario.changed("crypto", cores=scenario.crypto.cores or 1)  # others have the rest
    with timed_job(None) as run:
        _, summary = run_emulated(_prepare(scenario), run, None)
    plain: RunSummary = json.loads(json.dumps(summary, allow_nan=False))  # as in the journal
    for warning in plain["warnings"]:
        warning["message"] = depot.as_at_home(warning["message"])
    return plain


def _prepare(scenario: Scenario) -> Method:
    """Readings are parsed and solved again only when the problem or the nodes change."""
    if scenario.problem.kind not in ("linear", "logistic"):
        return prepare(scenario)
    with naming_origin(scenario):
        site, wanted = survey(scenario), scenario.topology.nodes
        key = scenario.problem, wanted, site.node_ids(wanted)
        if getattr(_latest, "key", None) == key:
            return set_algorithm(scenario, _latest.learning.moved_to(scenario, site))
    forget_data()
    method = prepare(scenario)
    _latest.key, _latest.learning = key, method.learning
    return method
