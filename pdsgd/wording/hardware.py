"""What a run took its boards to be, in words."""

from pdsgd.records.connected import AnyRunSummary
from pdsgd.text import quantity


def storage(summary: AnyRunSummary) -> str:
    """That of the node whose flash wears out first."""
    first = next(n for n in summary["nodes"] if n["id"] == summary["flash"]["first_to_wear_out"])
    return f"{quantity(first['flash']['log_bytes'], 'B')} of storage"
