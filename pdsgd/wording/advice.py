"""A run's advice as a sentence."""

from collections.abc import Iterator

from pdsgd.records.advice import Remedy
from pdsgd.records.connected import AnyRunSummary
from pdsgd.summary.advice import NOTABLE_SELF_DISCHARGE

_MOST_REMEDIES = 3
_OTHERWISE = "Only a larger battery or a thriftier board helps"


def advice_facts(summary: AnyRunSummary) -> Iterator[tuple[str, str]]:
    if not (advice := summary.get("advice")):
        return
    cost = f"Node {advice['node']} spends {advice['share']:.0%} on {advice['largest_cost']}"
    if (leaked := advice.get("self_discharge_share", 0.0)) >= NOTABLE_SELF_DISCHARGE:
        cost += f", and loses {leaked:.0%} to the battery's self-discharge"
    remedies = " or ".join(map(_setting, advice["remedies"][:_MOST_REMEDIES]))
    yield "To last longer", f"{cost}. {f'Try {remedies}' if remedies else _OTHERWISE}"


def _setting(remedy: Remedy) -> str:
    value, catch = remedy["value"], remedy["catch"]
    text = value if isinstance(value, str) else f"{value:g}"
    return f"{remedy['key']}={text}{f' ({catch})' * bool(catch)}"
