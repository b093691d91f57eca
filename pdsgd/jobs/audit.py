"""`pdsgd audit`: what each adversary learns from an emulated run."""

from typing import Final

from pdsgd.methods import prepare
from pdsgd.records.audit import AuditSummary
from pdsgd.results.folder import RESOLVED
from pdsgd.results.job import TimedJob
from pdsgd.scenario.loading import to_toml
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import Counting

FORMAT = 1
_COLUMNS: Final = (
    "adversary", "target", "control", "verdict", "metric",
    "score", "blind_score", "samples", "finding",
)  # fmt: skip


def run_audit(scenario: Scenario, job: TimedJob, progress: Counting | None) -> AuditSummary:
    """Writes every file but the summary, which it returns."""
    method = prepare(scenario, use="audit")
    findings = method.audit(scenario, progress)
    if folder := job.folder:
        folder.write_text(RESOLVED, to_toml(method.scenario))
        attacks = findings["attacks"].items()
        rows = [{"attack": name} | {c: row[c] for c in _COLUMNS} for name, row in attacks]
        folder.write_table("attacks.csv", rows)
    return {"format": FORMAT, "kind": "audit", **findings, "host": job.host()}
