"""Whether the deployment would work at all."""

from pdsgd.records.emulated import Figures
from pdsgd.records.traffic import Tallied
from pdsgd.records.verdict import Verdict
from pdsgd_core.errors import Notice, Obstacle


def judge(summary: Figures, messages: Tallied, notices: list[Notice]) -> Verdict:
    texts = [notice.message for notice in dict.fromkeys(notices) if isinstance(notice, Obstacle)]
    if summary["stop_reason"] not in ("finished", "interrupted"):
        texts.insert(0, summary["stop_detail"])  # it is the cause of much else
    needs_none = summary["rounds"] and not summary["progress"]["exchanges_due"]
    if not (texts or messages["delivered"] or needs_none):
        texts.append("No node ever heard from another.")
    sound = "It fits in memory, keeps its period, and stays within the battery's peak current."
    return {"feasible": not texts, "text": " ".join(texts) or sound}
