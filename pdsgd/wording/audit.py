"""An audit's heading and comparison in words, for the screen and the report alike."""

from collections.abc import Sequence

from pdsgd.methods import METHODS
from pdsgd.methods.findings import percent
from pdsgd.methods.gossip.audit.comparison import Setup
from pdsgd.records.audit import AuditSummary, Compared, Outcome
from pdsgd.text import counted, joules

_ADVERSARIES = {
    "eavesdropper": "Outsider",
    "neighbour": "Neighbour",
    "neighbours": "Colluders",
    "curvature": "Curvature",
    "partners": "+ Partners",
}
COLUMNS = ["Method", "Energy", *_ADVERSARIES.values()]
KEY = (
    "Energy: until the worst node stays within 1% of the central loss. Outsider: an eavesdropper or"
    " the broker. Neighbour: one neighbour, estimating a node's early states. Colluders: all its"
    " neighbours, estimating its mean gradient. Curvature: the same, for its Hessian. + Partners:"
    " the colluders, joined by all nodes that hold shares of its offset."
    " Percentages are errors, so lower reveals more. * marks this scenario."
    " `pdsgd compare` sets these beside masked sums, uploading and learning alone."
)


def subject(summary: AuditSummary) -> str:
    unit = METHODS[summary["update"]].round_name if "update" in summary else "round"
    run = f"{counted(summary['rounds'], unit)} on {summary['node_count']:,} nodes"
    return f"Audit of {run}, {_audited_settings(summary)}"


def _audited_settings(summary: AuditSummary) -> str:
    """Result folders of earlier releases name only the variant."""
    if "update" in summary:
        is_plain = summary["variant"] == "conventional"
        return "no masks or encryption" if is_plain else METHODS[summary["update"]].title
    for row in summary.get("comparison", ()):
        if row["audited"]:
            return f"{row['encryption']} {METHODS[row['update']].title}"
    return f"{summary['variant']} algorithm"


def comparison_rows(comparison: Sequence[Compared]) -> list[list[str]]:
    return [
        [
            Setup(row["update"], row["encryption"], row["offsets"]).title + " *" * row["audited"],
            _cost(row),
            *(_cell(row["learns"].get(adversary)) for adversary in _ADVERSARIES),
        ]
        for row in comparison
    ]


def _cost(row: Compared) -> str:
    if spent := row["to_answer"]:
        return joules(spent["energy_j"])
    return "not yet" if row["rounds"] else "no run"


def _cell(outcome: Outcome | None) -> str:
    if not outcome:
        return "–"
    if outcome["score"] is None or outcome["attack"] in ("eavesdropper", "conventional"):
        return outcome["verdict"]
    return f"{outcome['verdict']} {percent(outcome['score'])}"
