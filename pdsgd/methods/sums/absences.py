"""Why nodes were left out of sums, in words."""

from collections import defaultdict
from collections.abc import Iterable

from pdsgd.readers.names import listing
from pdsgd.records.sums import LeftOut

_REASONS = {
    "down": "down",
    "cut_off": "cut off",
    "unheard": "not heard in time",
    "incomplete": "heard only in part",
    "late": "too late, and never added afterwards",
    "no_rows": "up, but with no new rows",
}


def absences_text(left_out: Iterable[LeftOut]) -> str:
    by_reason = defaultdict(list)
    for each in left_out:
        by_reason[each["why"]].append(each)
    said = []
    for why, text in _REASONS.items():
        if absent := by_reason[why]:
            most = max(each["sums"] for each in absent)
            often = f", in {'up to ' * (len(absent) > 1)}{most:,} sums" * (most > 1)
            said.append(f"{listing([each['id'] for each in absent], 5)} ({text}{often})")
    return "; ".join(said)
