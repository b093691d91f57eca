"""The top of a run's report: the answer in two sentences, and its figures as tiles."""

from collections.abc import Callable, Iterator, Sequence

from pdsgd.methods import method_in
from pdsgd.records.connected import AnyRunSummary
from pdsgd.report.figures.chart import scientific
from pdsgd.report.page import Tile
from pdsgd.summary.sensors import prices_sensors
from pdsgd.summary.sleep import telling_life_if_joined_days
from pdsgd.text import (
    counted,
    duration,
    excess,
    joules,
    lifetime,
    quantity,
    with_range,
)
from pdsgd.wording.accuracy import readings_are_made_up
from pdsgd.wording.hardware import flash_life, storage
from pdsgd.wording.headline import round_word
from pdsgd.wording.job import beyond_sleep, schedule
from pdsgd.wording.privacy_price import price_in_words, privacy_price, time_ratio, times
from pdsgd.wording.sleep import idle_radio_facts
from pdsgd.wording.sums import metric_name, used_and_alone
from pdsgd.wording.verdict import answer


def sentences(summary: AnyRunSummary) -> str:
    """What follows the headline."""
    unit = round_word(summary)
    # Any other early end is part of the verdict.
    stop = summary["stop_detail"] * (summary["stop_reason"] == "interrupted")
    said = [*filter(None, [answer(summary).more, stop])]
    if not summary["rounds"]:
        return " ".join(
            [*said, f"No {unit} finished, so there are no figures for one.", *_protection(summary)]
        )
    time_s, energy_j = summary["per_round"]["time_s"], summary["per_round"]["energy_j"]
    battery = summary["battery"]
    life = with_range(battery["lifetime_days"], battery["range_days"], lifetime)
    power = f"the first battery lasts {life}"
    if not prices_sensors(summary["assumptions"]):
        power += ", leaving out the sensors' own power"
    if battery["lifetime_days"] is None:
        power = "all nodes are on mains" if _on_mains(summary) else "no battery life is known"
    costs = (
        f"Each {unit} takes {with_range(time_s['mean'], time_s['range'], duration)} and"
        f" {with_range(energy_j['mean'], energy_j['range'], joules)} across the network"
        f"{beyond_sleep(summary)}; at one every {duration(summary['timing']['period_s'])}, and"
        f" {schedule(summary)}, {power}."
    )
    demands = [f"{text}." for _, text in idle_radio_facts(summary)]
    return " ".join(
        [*said, costs, *demands, f"{_accuracy(summary)}{_privacy(summary)}.", *_protection(summary)]
    )


def _protection(summary: AnyRunSummary) -> list[str]:
    """Result folders of earlier releases do not say."""
    if not (protection := summary.get("protection")):
        return []
    return [f"It protects against {protection['text'][0].lower()}{protection['text'][1:]}."]


def _on_mains(summary: AnyRunSummary) -> bool:
    return all(node["charge_j"] is None for node in summary["nodes"])


def _accuracy(summary: AnyRunSummary) -> str:
    rounds = counted(summary["rounds"], method_in(summary["algorithm"]).round_name)
    made_up = readings_are_made_up(summary)
    after = f"After {rounds}{' on made-up readings' * made_up}"
    if scores := summary.get("over_time"):
        used, alone = used_and_alone(summary, scores["losses"])
        return (
            f"As the {'made-up ' * made_up}readings came, the {metric_name(summary).lower()} was"
            f" {used}, against {alone} for each node alone"
        )
    if both := _excess_losses(summary):
        return (
            f"{after} the worst node's loss differs by {both[0]} from that of training in one"
            f" place (the median node's by {both[1]})"
        )
    last, first = scientific(summary["error"]), scientific(summary["first_error"])
    return f"{after} the error is {last}, from {first}"


def _excess_losses(summary: AnyRunSummary) -> tuple[str, str] | None:
    """The worst and the median node's. Result folders of earlier releases have neither."""
    if not (accuracy := summary.get("accuracy")):
        return None
    worst, median = accuracy["excess_loss"], accuracy["median_excess_loss"]
    return None if worst is None or median is None else (excess(worst), excess(median))


def _privacy(summary: AnyRunSummary) -> str:
    if summary["algorithm"]["variant"] == "conventional":
        return ", and nothing is encrypted"
    if not (price := privacy_price(summary)):
        return ", and the price of privacy was not worked out"
    said = f". Privacy costs {price_in_words(summary, price, round_word(summary))}"
    ours, theirs = (price[side]["to_target"] for side in ("encrypted", "unencrypted"))
    if ours and theirs and theirs["energy_j"] and ours["rounds"] != theirs["rounds"]:
        ratio = times(ours["energy_j"] / theirs["energy_j"])
        said += f". To the same error, this run takes {ratio} the energy"
    return said


def tiles(summary: AnyRunSummary) -> Iterator[Tile]:
    ram, flash = (
        quantity(max(node["memory"][key] for node in summary["nodes"]), "B")
        for key in ("ram_bytes", "flash_bytes")
    )
    yield Tile(
        "Memory", "Fits" if summary["fits"] else "Too small", f"{ram} of RAM and {flash} of flash"
    )
    if not summary["rounds"]:
        return
    time_s, energy_j = summary["per_round"]["time_s"], summary["per_round"]["energy_j"]
    unit = round_word(summary)
    yield Tile(f"Time per {unit}", duration(time_s["mean"]), ends(time_s["range"], duration))
    yield Tile(f"Energy per {unit}", joules(energy_j["mean"]), ends(energy_j["range"], joules))
    battery = summary["battery"]
    if battery["lifetime_days"] is None:
        yield Tile("Battery life", "On mains" if _on_mains(summary) else "n/a", "")
    else:
        detail = ends(battery["range_days"], lifetime) or "of the first to run out"
        if "progress" in summary and summary["progress"]["work_skipped"]:
            detail += ", with work skipped"
        if days := telling_life_if_joined_days(summary):
            detail += f"; {lifetime(days)} if radios keep polling"
        yield Tile("Battery life", lifetime(battery["lifetime_days"]), detail)
    if "flash" in summary and (days := summary["flash"]["lifetime_days"]):
        yield Tile("Flash life", flash_life(days), f"with saves spread over {storage(summary)}")
    if scores := summary.get("over_time"):
        used, alone = used_and_alone(summary, scores["losses"])
        yield Tile(metric_name(summary), used, f"against {alone} for each node alone")
    elif both := _excess_losses(summary):
        yield Tile("Worst node's loss", both[0], f"against central; the median node {both[1]}")
    else:
        first = scientific(summary["first_error"])
        yield Tile("Final error", scientific(summary["error"]), f"from {first} at the start")
    if summary["kind"] != "live" and not scores and (spent := summary.get("to_answer")):
        taken = f"in {counted(spent['rounds'], unit)}, set-up included"
        yield Tile("To within 1%", joules(spent["energy_j"]), taken)
    if price := privacy_price(summary):
        energy = times(price["energy_ratio"])
        if sealed := price.get("sealed_energy_ratio"):
            detail = f"a round's energy; {times(sealed)} with link keys alone"
        else:
            detail = f"each {unit}'s energy, and {time_ratio(price)} its time"
        whose = "with Paillier" if summary["crypto"]["scheme"] else "of privacy"
        yield Tile(f"Price {whose}", energy, detail)


def ends(both: Sequence[float] | None, show: Callable[[float | None], str]) -> str:
    if not both or show(both[0]) == show(both[1]):
        return ""
    return f"{show(both[0])} to {show(both[1])}"
