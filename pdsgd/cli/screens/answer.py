"""The one screen that answers a run."""

from collections.abc import Iterator, Sequence

from pdsgd.cli.terminal import print_facts, print_heading, print_table
from pdsgd.methods import method_in
from pdsgd.records.connected import AnyRunSummary, HybridSummary
from pdsgd.records.emulated import EmulatedFigures, RunSummary
from pdsgd.records.traffic import Tallied
from pdsgd.summary.activities import grouped
from pdsgd.summary.sensors import prices_sensors
from pdsgd.text import (
    counted,
    duration,
    joules,
    lifetime,
    quantity,
    share,
    three_digits,
    with_range,
)
from pdsgd.wording.accuracy import accuracy_facts, compared_models, reservation
from pdsgd.wording.advice import advice_facts
from pdsgd.wording.counted_cycles import firmware_facts
from pdsgd.wording.gateways import gateway_facts
from pdsgd.wording.hardware import BEYOND_RANGES, measured_facts, storage
from pdsgd.wording.headline import headline
from pdsgd.wording.job import job_facts, schedule
from pdsgd.wording.privacy_price import round_time, time_ratio, times, to_target
from pdsgd.wording.sleep import sleep_facts
from pdsgd.wording.sums import sums_facts

Facts = Iterator[tuple[str, str]]

_NOTABLE_RETRIES = 0.01  # of the energy; a shared channel always causes a few
_MOST_COEFFICIENTS = 12
_LEAST_SHARE = 0.005  # of the energy, to be named


def show_run(summary: RunSummary | HybridSummary, errors: Sequence[float]) -> None:
    print_heading(headline(summary))
    answer = [*verdict_facts(summary), *accuracy_facts(summary), *cost_facts(summary)]
    detail = [*_price_of_privacy(summary), *_traffic(summary), *error_facts(summary, errors)]
    print_facts([*answer, *protection_facts(summary), *detail])
    show_model(summary)
    assumed = sum(row["grade"] == "assumed" for row in summary["assumptions"])
    without = "" if prices_sensors(summary["assumptions"]) else ", without the sensors' own power"
    print(
        f"These are estimates{without}. Of {len(summary['assumptions'])} inputs, {assumed} are"
        " assumed: see summary.json."
    )
    is_measured = any(measured_facts(summary))
    print(BEYOND_RANGES + " Measure yours: pdsgd hardware BOARD --trace" * (not is_measured))


def error_facts(summary: AnyRunSummary, errors: Sequence[float]) -> Facts:
    if "over_time" in summary:  # a model that forgets does not aim at the optimum of all rows
        return
    tenfold = [10**power for power in range(1, 9) if 10**power < len(errors)]
    steps = [f"{summary['first_error']:.3g}"]
    steps += [f"{errors[number - 1]:.3g} after {number:,}" for number in tenfold[-2:]]
    yield (
        "Error",
        f"{summary['error']:.3g} (from {', '.join(steps)}): summed squared distances to the"
        " optimum",
    )


def show_model(summary: AnyRunSummary) -> None:
    if not (model := summary.get("model")):
        return
    models = compared_models(summary, model)
    columns = [
        [f"{value:.4g}" for value in (each["intercept"], *each["coefficients"].values())]
        for each in models.values()
    ]
    rows = list(zip(["(intercept)", *model["coefficients"]], *columns, strict=True))
    if len(rows) > _MOST_COEFFICIENTS:
        rows[_MOST_COEFFICIENTS:] = [(f"and {len(rows) - _MOST_COEFFICIENTS} more",)]
    print_table([f"Model of {model['target']}", *models], rows)


def verdict_facts(summary: AnyRunSummary) -> Facts:
    if not summary["verdict"]["feasible"]:
        yield "Verdict", f"Not workable. {summary['verdict']['text']}"
        return
    memories = [node["memory"] for node in summary["nodes"]]
    ram = quantity(max(memory["ram_bytes"] for memory in memories), "B")
    fullest = max(memories, key=lambda memory: memory["flash_bytes"] / memory["application_bytes"])
    flash, slot = quantity(fullest["flash_bytes"], "B"), quantity(fullest["application_bytes"], "B")
    tables = ", tables sized to fit" if summary["crypto"]["scheme"] else ""
    fits = f"Fits ({ram} RAM, {flash} of {slot} flash{tables}); keeps its period"
    yield "Verdict", fits + reservation(summary)


def protection_facts(summary: AnyRunSummary) -> Facts:
    yield from sums_facts(summary)
    yield "Protects against", summary["protection"]["text"]


def _price_of_privacy(summary: RunSummary | HybridSummary) -> Facts:
    if not (price := summary["privacy_price"]):
        return
    plain = price["unencrypted"]
    yield (
        "Price of privacy",
        f"{time_ratio(price)} the time and {times(price['energy_ratio'])} the energy of an"
        f" unencrypted round ({round_time(plain)}, {joules(plain['energy_per_round_j'])})",
    )
    if not method_in(summary["algorithm"]).is_iterative:  # both have the answer in the same sum
        return
    ours, theirs = (to_target(price[side]) for side in ("encrypted", "unencrypted"))
    yield f"To error {price['target_error']:g}", f"{ours}; unencrypted: {theirs}"


def cost_facts(summary: AnyRunSummary) -> Facts:
    time_s, energy_j = summary["per_round"]["time_s"], summary["per_round"]["energy_j"]
    timing, battery, set_up = summary["timing"], summary["battery"], summary["setup"]
    yield (
        "Time per round",
        f"{with_range(time_s['mean'], time_s['range'], duration)};"
        f" a round starts every {duration(timing['period_s'])}",
    )
    energy = with_range(energy_j["mean"], energy_j["range"], joules)
    yield "Energy per round", f"{energy} for the whole network"
    yield from _shares(summary)
    life = with_range(battery["lifetime_days"], battery["range_days"], lifetime)
    if first := next((n for n in summary["nodes"] if n["id"] == battery["first_to_die"]), None):
        end = "that is its shelf life" if battery["ages_out"] else f"node {first['id']} dies first"
        life += f" on {first['battery']} {schedule(summary)}; {end}"
    if days := summary["progress"]["lifetime_with_all_work_days"]:
        life += f". Work was skipped: with all of it, {lifetime(days)}"
    elif summary["progress"]["work_skipped"]:
        life += ". Work was skipped"
    yield "Battery life", life
    yield from job_facts(summary)
    if days := summary["flash"]["lifetime_days"]:
        yield "Flash life", f"{lifetime(days)}, with the saved state spread over {storage(summary)}"
    yield from advice_facts(summary)
    yield from sleep_facts(summary)
    yield from gateway_facts(summary)
    yield from measured_facts(summary)
    yield from firmware_facts(summary)
    once = f"{duration(set_up['time_s'])}, {joules(set_up['energy_j'])}"
    if timing["pacing"] == "lockstep":
        yield "Key set-up, once", once
        yield "Pacing", "One common clock. A deployed node's repeats and saved state are left out"
    else:
        yield (
            "Set-up, once",
            f"{once} to connect; keys and tables come from the provisioner",
        )


def _traffic(summary: EmulatedFigures) -> Facts:
    messages, rounds = summary["messages"], max(1, summary["rounds"])
    yield (
        "Bytes per round",
        f"{quantity(messages['bytes'] / rounds, 'B')} published in"
        f" {three_digits(messages['sent'] / rounds)} messages;"
        f" {quantity(messages['air_bytes'] / rounds, 'B')} on the air",
    )
    if messages["expected"]:
        latency_s, missed = messages["latency_s"], summary["timing"]["missed_deadlines"]
        yield (
            "Delivered",
            f"{messages['delivery_ratio']:.1%}{_exchanges(summary)};"
            f" latency {duration(latency_s['p50'])},"
            f" p95 {duration(latency_s['p95'])}; nodes missed {counted(missed, 'deadline')}",
        )
    yield from losses(messages)
    if repeats := messages["repeats"]:
        yield (
            "Repeats",
            f"{repeats:,} of the {messages['sent']:,} messages were sent again by nodes",
        )
    retry_j = messages["retry_energy_j"] / rounds
    if retry_j > _NOTABLE_RETRIES * (summary["per_round"]["energy_j"]["mean"] or 0):
        yield "Retries", f"{joules(retry_j)} a round"


def _exchanges(summary: EmulatedFigures) -> str:
    completed = summary["progress"]["completed_share"]
    return "" if completed in (None, 1) else f", completing {share(completed or 0)} of exchanges"


def losses(messages: Tallied) -> Facts:
    if reasons := messages["dropped_by_reason"]:
        ranked = sorted(reasons.items(), key=lambda item: -item[1])
        yield "Lost", ", ".join(f"{count:,} {why.replace('_', ' ')}" for why, count in ranked)


def _shares(summary: AnyRunSummary) -> Facts:
    spent_j = grouped(summary["per_round"]["energy_j"]["by_activity"])
    if not (total_j := sum(spent_j.values())):
        return
    nodes, parts = summary["nodes"], []
    for name in sorted(spent_j, key=spent_j.__getitem__, reverse=True):
        if spent_j[name] >= _LEAST_SHARE * total_j:
            parts.append(f"{spent_j[name] / total_j:.0%} {name}")
    computing_s = sum(node["time_s"]["processor"]["crypto"] for node in nodes)
    crypto = duration(computing_s / len(nodes) / max(1, summary["rounds"]))
    yield (
        "A node's round",
        f"{joules(total_j / len(nodes))}: {', '.join(parts)}; {crypto} of crypto",
    )
