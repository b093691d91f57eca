"""The one screen that answers a run."""

from collections.abc import Sequence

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
from pdsgd.wording import Facts
from pdsgd.wording.accuracy import accuracy_details, accuracy_facts, compared_models
from pdsgd.wording.advice import advice_facts, largest_cost_facts
from pdsgd.wording.counted_cycles import firmware_facts
from pdsgd.wording.gateways import gateway_facts
from pdsgd.wording.hardware import BEYOND_RANGES, flash_life, measured_facts, storage
from pdsgd.wording.headline import headline, round_word
from pdsgd.wording.job import beyond_sleep, job_facts, schedule
from pdsgd.wording.privacy_price import price_in_words, round_time, to_target
from pdsgd.wording.sleep import bare_chip_facts, idle_radio_facts, sleep_facts
from pdsgd.wording.sums import keeper_facts, sums_facts
from pdsgd.wording.verdict import answer

_NOTABLE_RETRIES = 0.01  # of the energy; a shared channel always causes a few

_MOST_COEFFICIENTS = 12
_LEAST_SHARE = 0.005  # of the energy, to be named


def show_run(summary: RunSummary | HybridSummary, errors: Sequence[float], verbose: bool) -> None:
    print_heading(headline(summary))
    facts = [
        *verdict_facts(summary),
        *learning_facts(summary, verbose),
        *cost_facts(summary, verbose),
        *protection_facts(summary, verbose),
        *_price_of_privacy(summary, verbose),
    ]
    if verbose:
        facts += [*_traffic(summary), *error_facts(summary, errors)]
    print_facts(facts)
    if verbose:
        show_model(summary)
    show_caveats(summary, verbose)


def show_caveats(summary: AnyRunSummary, verbose: bool) -> None:
    assumed = sum(row["grade"] == "assumed" for row in summary["assumptions"])
    without = "" if prices_sensors(summary["assumptions"]) else ", without the sensors' own power"
    print(
        f"These are estimates{without}. Of {len(summary['assumptions'])} inputs, {assumed} are"
        f" assumed{': see summary.json.' if verbose else '. More: --verbose'}"
    )
    is_measured = any(measured_facts(summary))
    print(BEYOND_RANGES + " Measure yours: pdsgd hardware BOARD --trace" * (not is_measured))


def learning_facts(summary: AnyRunSummary, verbose: bool) -> Facts:
    yield from accuracy_facts(summary)
    if verbose:
        yield from accuracy_details(summary)


def error_facts(summary: AnyRunSummary, errors: Sequence[float]) -> Facts:
    if "over_time" in summary:  # a model that forgets old rows has another optimum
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
        [f"{value:.4g}" for value in (terms["intercept"], *terms["coefficients"].values())]
        for _, terms, _ in models
    ]
    rows = list(zip(["(intercept)", *model["coefficients"]], *columns, strict=True))
    if len(rows) > _MOST_COEFFICIENTS:
        rows[_MOST_COEFFICIENTS:] = [(f"and {len(rows) - _MOST_COEFFICIENTS} more",)]
    print_table([f"Model of {model['target']}", *(each.title for each in models)], rows)


def verdict_facts(summary: AnyRunSummary) -> Facts:
    _, sentence, more = answer(summary)
    yield "Verdict", f"{sentence}. {more}" if more else sentence


def protection_facts(summary: AnyRunSummary, verbose: bool) -> Facts:
    if verbose:
        yield from sums_facts(summary)
    yield from keeper_facts(summary)
    yield "Protects against", summary["protection"]["text"]


def _price_of_privacy(summary: RunSummary | HybridSummary, verbose: bool) -> Facts:
    if not (price := summary["privacy_price"]):
        return
    unit, plain = round_word(summary), price["unencrypted"]
    yield "Price of privacy", price_in_words(summary, price, unit)
    if not verbose:
        return
    yield "Unencrypted", f"{round_time(plain)} and {joules(plain['energy_per_round_j'])} per {unit}"
    if not method_in(summary["algorithm"]).is_iterative:  # both get the answer at the same time
        return
    ours, theirs = (to_target(price[side], unit) for side in ("encrypted", "unencrypted"))
    yield (
        "To equal error",
        f"{ours}; unencrypted: {theirs}. That is without set-up, until the error below stays under"
        f" {price['target_error']:g}",
    )


def cost_facts(summary: AnyRunSummary, verbose: bool) -> Facts:
    """Even the short form names each omission that could put a figure outside its range."""
    time_s, energy_j = summary["per_round"]["time_s"], summary["per_round"]["energy_j"]
    time = with_range(time_s["mean"], time_s["range"], duration)
    energy = f"{with_range(energy_j['mean'], energy_j['range'], joules)} for the whole network"
    unit, period = round_word(summary), duration(summary["timing"]["period_s"])
    if verbose:
        yield f"Time per {unit}", f"{time}; one starts every {period}"
        yield f"Energy per {unit}", f"{energy}, from one start to the next"
        yield from _shares(summary)
    else:
        is_repeated = summary["rounds"] > 1 or not summary["job"]["retrain_s"]
        pace = f", every {period}" * is_repeated
        yield f"Each {unit}", f"{time}{pace}; {energy}{beyond_sleep(summary)}"
    yield "Battery life", _battery_life(summary)
    if verbose:
        yield from largest_cost_facts(summary)
    yield from advice_facts(summary)
    if verbose:
        yield from job_facts(summary)
        yield from _memory(summary)
        yield from _set_up(summary)
    if verbose or summary["sleep"]["kind"] == "deep":  # where it matters whether TLS was priced
        yield from sleep_facts(summary)
    yield from idle_radio_facts(summary)
    yield from bare_chip_facts(summary)
    yield from gateway_facts(summary)
    yield from measured_facts(summary)
    yield from firmware_facts(summary)
    if summary["timing"]["pacing"] == "lockstep":
        yield "Pacing", "One common clock. Retransmissions and saving of state are left out"


def _battery_life(summary: AnyRunSummary) -> str:
    battery = summary["battery"]
    life = with_range(battery["lifetime_days"], battery["range_days"], lifetime)
    if first := next((n for n in summary["nodes"] if n["id"] == battery["first_to_die"]), None):
        end = "that is its shelf life" if battery["ages_out"] else f"node {first['id']} dies first"
        life += f" on {first['battery']} {schedule(summary)}; {end}"
    if days := summary["progress"]["lifetime_with_all_work_days"]:
        return f"{life}. Work was skipped: with all of it, {lifetime(days)}"
    return life + ". Work was skipped" * summary["progress"]["work_skipped"]


def _memory(summary: AnyRunSummary) -> Facts:
    memories = [node["memory"] for node in summary["nodes"]]
    ram = quantity(max(memory["ram_bytes"] for memory in memories), "B")
    fullest = max(memories, key=lambda memory: memory["flash_bytes"] / memory["application_bytes"])
    flash, slot = quantity(fullest["flash_bytes"], "B"), quantity(fullest["application_bytes"], "B")
    tables = ", tables sized to fit" if summary["crypto"]["scheme"] and summary["fits"] else ""
    yield "Memory", f"{ram} RAM, {flash} of {slot} flash{tables}"
    if days := summary["flash"]["lifetime_days"]:
        spread = f"with the saved state spread over {storage(summary)}"
        yield "Flash life", f"{flash_life(days)}, {spread}"


def _set_up(summary: AnyRunSummary) -> Facts:
    once = f"{duration(summary['setup']['time_s'])}, {joules(summary['setup']['energy_j'])}"
    if summary["timing"]["pacing"] == "lockstep":
        yield "Key set-up, once", once
    elif summary["setup"]["energy_j"]:
        label = "Set-up, each job" if summary["job"]["idles_between"] else "Set-up, once"
        yield label, f"{once} to connect; keys are made beforehand, and not counted"


def _traffic(summary: EmulatedFigures) -> Facts:
    if not method_in(summary["algorithm"]).uses_radio:
        return
    messages, rounds = summary["messages"], max(1, summary["rounds"])
    unit = round_word(summary)
    yield (
        f"Bytes per {unit}",
        f"{quantity(messages['bytes'] / rounds, 'B')} published in"
        f" {three_digits(messages['sent'] / rounds)} messages;"
        f" {quantity(messages['air_bytes'] / rounds, 'B')} on the air",
    )
    if messages["expected"]:
        latency_s, missed = messages["latency_s"], summary["timing"]["missed_deadlines"]
        yield (
            "Delivered",
            f"{messages['delivery_ratio']:.1%} of {messages['expected']:,} copies, one for each"
            f" receiver of a message{_exchanges(summary)};"
            f" latency {duration(latency_s['p50'])},"
            f" p95 {duration(latency_s['p95'])}; nodes missed {counted(missed, 'deadline')}",
        )
    yield from losses(messages)
    if repeats := messages["repeats"]:
        yield (
            "Repeats",
            f"{repeats:,} of the {messages['sent']:,} messages were retransmissions by nodes",
        )
    retry_j = messages["retry_energy_j"] / rounds
    if retry_j > _NOTABLE_RETRIES * (summary["per_round"]["energy_j"]["mean"] or 0):
        yield "Retries", f"{joules(retry_j)} per {unit}"


def _exchanges(summary: EmulatedFigures) -> str:
    completed = summary["progress"]["completed_share"]
    if completed is None or completed == 1:
        return ""
    if method_in(summary["algorithm"]).is_iterative:
        return f", completing {share(completed)} of exchanges"
    return f", so that {share(completed)} of the nodes' contributions counted"


def losses(messages: Tallied) -> Facts:
    if reasons := messages["dropped_by_reason"]:
        ranked = sorted(reasons.items(), key=lambda item: -item[1])
        why = ", ".join(f"{count:,} {why.replace('_', ' ')}" for why, count in ranked)
        yield "Lost", f"{messages['dropped']:,} of those copies: {why}"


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
        f"A node's {round_word(summary)}",
        f"{joules(total_j / len(nodes))} on average: {', '.join(parts)}; {crypto} of crypto",
    )
