"""What a run took its boards to be, in words."""

from pdsgd.records.connected import AnyRunSummary
from pdsgd.summary.ranges import WHOLE_CYCLE_MISS
from pdsgd.text import lifetime, quantity
from pdsgd.wording import Facts

BEYOND_RANGES = f"Ranges omit the typical {WHOLE_CYCLE_MISS}× model error on real nodes."
_BEYOND_ANY_USE_DAYS = 50 * 365.25


def flash_life(days: float) -> str:
    """Wear that would take centuries says only that flash is no limit."""
    if days > _BEYOND_ANY_USE_DAYS:
        return f"Over {lifetime(_BEYOND_ANY_USE_DAYS)}"
    return lifetime(days)


def storage(summary: AnyRunSummary) -> str:
    """That of the node whose flash wears out first."""
    first = next(n for n in summary["nodes"] if n["id"] == summary["flash"]["first_to_wear_out"])
    return f"{quantity(first['flash']['log_bytes'], 'B')} of storage"


def measured_facts(summary: AnyRunSummary) -> Facts:
    """The user's own measurements. Result folders of earlier releases do not mark them."""
    rows = [r for r in summary["assumptions"] if r.get("from_profile") and r["grade"] == "measured"]
    if not rows:
        return
    by_owner: dict[str, list[str]] = {}
    for row in rows:
        amperes = f" ({quantity(row['value'], 'A')})" * row["name"].endswith("_a")
        by_owner.setdefault(row["of"], []).append(row["name"] + amperes)
    text = "; ".join(f"{', '.join(names)} of {owner}" for owner, names in by_owner.items())
    text += ". All else is estimated"
    if any(row["name"] == "sensors_a" and row["value"] for row in rows):
        text += (
            ". If the radio was on in that measurement, polls and joins that learning would share"
            " are counted twice. Its peaks are not checked against the battery"
        )
    yield "Measured by you", text
