"""The price of privacy in words."""

from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.privacy_price import PrivacyPrice, SideCosts
from pdsgd.summary.learning import rows_keep_coming
from pdsgd.text import counted, duration, joules, three_digits

_CUT_SHORT = {"interrupted": "an interrupt", "battery": "flat batteries", "overflow": "an overflow"}


def privacy_price(summary: AnyRunSummary) -> PrivacyPrice | None:
    """Only a wholly emulated run is compared with the conventional algorithm."""
    return summary["privacy_price"] if summary["kind"] == "run" else None


def price_in_words(summary: AnyRunSummary, price: PrivacyPrice, unit: str) -> str:
    """Also gives the cost with link keys alone, which hide nearly as much as Paillier."""
    energy = times(price["energy_ratio"])
    text = f"{energy} the energy and {time_ratio(price)} the time of an unencrypted {unit}"
    if summary["crypto"]["scheme"]:
        text += ", with Paillier"
    if rows_keep_coming(summary):
        text += ", with the energy of sleep"
    if sealed := price.get("sealed_energy_ratio"):
        text += f". Link keys alone hide nearly as much, for {times(sealed)} the energy"
    return text


def to_target(costs: SideCosts, unit: str) -> str:
    """Result folders of earlier releases lack `stop_reason`."""
    cause = _CUT_SHORT.get(costs.get("stop_reason", ""))
    cut = cause and f"cut short after {counted(costs['rounds'], unit)} by {cause}"
    if not (spent := costs["to_target"]):
        return "diverges" if costs["diverged"] else cut or "not reached"
    rounds = counted(spent["rounds"], unit)
    reached = f"{rounds}, {duration(spent['time_s'])} active, {joules(spent['energy_j'])}"
    return f"{reached} ({cut})" if cut else reached


def time_ratio(price: PrivacyPrice) -> str:
    ends = price.get("time_ratio_range")
    return " to ".join(map(times, ends)) if ends else times(price["time_ratio"])


def round_time(costs: SideCosts) -> str:
    return " to ".join(map(duration, costs.get("time_range_s") or [costs["time_per_round_s"]]))


def times(ratio: float | None) -> str:
    return "n/a" if ratio is None else f"{three_digits(ratio)}×"
