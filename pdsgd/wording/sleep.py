"""Which sleep a run assumed, and whether its figures are for bare chips."""

from firmware_sim.hardware.radios import RADIOS
from pdsgd.methods import method_in
from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.costs import Sleep
from pdsgd.summary.advice import LEAST_DEEP_SLEEP_S
from pdsgd.summary.sleep import telling_life_if_joined_days
from pdsgd.text import duration, lifetime, quantity
from pdsgd.wording import Facts
from pdsgd.wording.headline import round_word


def sleep_facts(summary: AnyRunSummary) -> Facts:
    """Result folders of earlier releases lack `sleep`."""
    if not (sleep := summary.get("sleep")):
        return
    text = _kind(sleep, round_word(summary)) + _other_ways(summary) * (sleep["kind"] == "light")
    if summary.get("job") and summary["job"]["idles_between"] and sleep["kind"] == "light":
        text += ". Between jobs they leave the network"
    yield "Sleep", text if method_in(summary["algorithm"]).uses_radio else "Radios stay off"


def idle_radio_facts(summary: AnyRunSummary) -> Facts:
    if not (days := telling_life_if_joined_days(summary)):
        return
    pause = f"stop polling between {round_word(summary)}s"
    if summary["job"]["idles_between"]:
        pause = "leave the network between jobs"
    yield "Idle radio", f"Your firmware must {pause}, or the battery lasts {lifetime(days)}"


def bare_chip_facts(summary: AnyRunSummary) -> Facts:
    if (sleep := summary.get("sleep")) and (chips := sleep["bare_chips"]):
        text = f"A board around the {' or '.join(chips)} may draw far more"
        if (days := sleep["lifetime_with_1_ma_more_days"]) and summary["stop_reason"] != "battery":
            text += f": with 1 mA more, it lasts {lifetime(days)}"
        yield "Bare chip", text


def _other_ways(summary: AnyRunSummary) -> str:
    ways = {(node["radio"], node["listening"]) for node in summary["nodes"]}
    if any(listening == "always-on" for _, listening in ways):
        return "; relays keep their receivers on"
    costly = (radio for radio in RADIOS.values() if radio.costly_to_stay_joined)
    if any((radio.name, radio.sleepy_listening().name) in ways for radio in costly):
        way = '. To power down instead, set radio.listening = "deep-sleep"'
        is_brief = summary["timing"]["period_s"] < LEAST_DEEP_SLEEP_S
        return way + ", which may cost more at so short a period" * is_brief
    return ""


def _kind(sleep: Sleep, unit: str) -> str:
    currents_a = sleep["current_a"]
    currents = " and ".join(
        quantity(each_a, "A") + f" on {board}" * (len(currents_a) > 1)
        for board, each_a in currents_a.items()
    )
    if sleep["kind"] == "always-on":
        return "The radio never sleeps: its receiver is always on"
    if sleep["kind"] == "light":
        return f"Light sleep at {currents}; nodes stay joined{', with TLS' * sleep['tls']}"
    return (
        f"Deep sleep at {currents}. For each {unit}, nodes wake {duration(sleep['waking_s'])}"
        f" early to boot, join and connect {'with' if sleep['tls'] else 'without'} TLS, and"
        f" up to {duration(sleep['guard_s'])} earlier still for their timers' drift"
    )
