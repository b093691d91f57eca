"""The report of a run: emulated, live or hybrid."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pdsgd.methods import method_in
from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.privacy_price import PrivacyPrice
from pdsgd.report import verdict
from pdsgd.report.figures import battery, convergence, energy, first_round, network, worst_node
from pdsgd.report.figures.chart import short
from pdsgd.report.folder import read_rounds, read_timeline
from pdsgd.report.model import model_section
from pdsgd.report.page import ESTIMATES, Page, Section, Table, assumptions_section
from pdsgd.report.sums import over_time_section, sums_section
from pdsgd.summary.activities import grouped
from pdsgd.text import capitalised, counted, duration, joules, lifetime, quantity, three_digits
from pdsgd.wording import privacy_price as wording
from pdsgd.wording.advice import advice_facts, largest_cost_facts
from pdsgd.wording.counted_cycles import firmware_facts
from pdsgd.wording.gateways import gateway_facts
from pdsgd.wording.hardware import BEYOND_RANGES
from pdsgd.wording.headline import headline, round_word
from pdsgd.wording.job import job_facts
from pdsgd.wording.sleep import bare_chip_facts, sleep_facts
from pdsgd.wording.verdict import answer

_MOST_LINKS = 5


def run_page(summary: AnyRunSummary, folder: Path) -> Page:
    tone, sentence, _ = answer(summary)
    return Page(
        subject=headline(summary),
        tone=tone,
        headline=f"{sentence}.",
        verdict=verdict.sentences(summary),
        caveat=_caveat(summary),
        tiles=list(verdict.tiles(summary)),
        sections=list(_sections(summary, folder)),
    )


def _caveat(summary: AnyRunSummary) -> str:
    inputs = summary["assumptions"]
    assumed = sum(row["grade"] == "assumed" for row in inputs)
    caveat = f"{ESTIMATES} Of its {len(inputs)} inputs, {assumed} are assumed. {BEYOND_RANGES}"
    if summary["kind"] == "live":
        return f"{caveat} The learning and the messages were real, on an MQTT broker."
    if summary["kind"] == "hybrid":
        return f"{caveat} They leave out {counted(len(summary['outside']), 'outside node')}."
    return caveat


def _sections(summary: AnyRunSummary, folder: Path) -> Iterator[Section]:
    if summary["rounds"]:
        if scores := summary.get("over_time"):
            yield over_time_section(summary, scores)
        elif summary["rounds"] > 1 or method_in(summary["algorithm"]).is_iterative:
            yield _convergence(summary, folder)
        if "sums" in summary:
            yield sums_section(summary)
        if model := summary.get("model"):
            yield model_section(summary, model)
        yield _energy(summary)
        yield _timeline(summary, folder)
    yield _network(summary)
    if summary["rounds"]:
        yield _batteries(summary)
    yield assumptions_section(summary["assumptions"])


def _convergence(summary: AnyRunSummary, folder: Path) -> Section:
    count, period_s = summary["rounds"], summary["timing"]["period_s"]
    rounds, unit = read_rounds(folder, count), round_word(summary)
    lead = (
        "The error is the sum of the nodes' squared distances from the answer that one computer"
        f" with all the data would find. The charts include the sleep between {unit}s."
    )
    if summary["kind"] == "live":
        lead += f" Here time and energy are the estimated means for one {unit}, added up."
        rounds["start_s"] = np.arange(count, dtype=float) * period_s
        for key in ("time_s", "energy_j"):
            rounds[key] = np.full(count, summary["per_round"][key]["mean"])
    price = wording.privacy_price(summary)
    charts = convergence.draw(summary["first_error"], rounds, price, period_s, unit)
    if "excess_loss" in rounds:
        set_up_j = summary["setup"]["energy_j"]
        charts.insert(0, worst_node.draw(rounds["excess_loss"], rounds["energy_j"], set_up_j, unit))
    return Section("Convergence", lead, charts, [_price_table(price, unit)] if price else [])


def _price_table(price: PrivacyPrice, unit: str) -> Table:
    rows = [
        [
            side.capitalize(),
            wording.round_time(price[side]),
            joules(price[side]["energy_per_round_j"]),
            wording.to_target(price[side], unit),
        ]
        for side in ("encrypted", "unencrypted")
    ]
    target = f"Until the error stays under {price['target_error']:g} (active time only)"
    columns = ["The price of privacy", f"Time per {unit}", f"Energy per {unit}", target]
    return Table(columns, rows, range(1, 4))


def _energy(summary: AnyRunSummary) -> Section:
    nodes, set_up = summary["nodes"], summary["setup"]
    spent_j = grouped(summary["per_round"]["energy_j"]["by_activity"])
    total_j = sum(spent_j.values())
    rows = [
        [capitalised(name), joules(each_j / len(nodes)), f"{each_j / total_j:.1%}"]
        for name, each_j in sorted(spent_j.items(), key=lambda item: -item[1])
        if each_j
    ]
    largest = f"{rows[0][0]} takes the most energy, {rows[0][2]}. " if total_j else ""
    return Section(
        "Energy",
        f"{largest}Setting up, once, takes another {joules(set_up['energy_j'])} and"
        f" {duration(set_up['time_s'])} for the whole network.",
        [energy.draw(nodes, summary["rounds"], round_word(summary))],
        [Table(["Activity", f"Mean node's {round_word(summary)}", "Share"], rows, range(1, 3))],
        facts=[*largest_cost_facts(summary), *advice_facts(summary)],
        notes=[f"{text}." for _, text in firmware_facts(summary)],
    )


def _timeline(summary: AnyRunSummary, folder: Path) -> Section:
    title, nodes = f"One {round_word(summary)}, node by node", summary["nodes"]
    if not (spans := read_timeline(folder, [node["id"] for node in nodes])):
        return Section(title, "Only a run that is wholly emulated records a timeline.")
    shown = len({span.node for span in spans})
    which = f", for {shown} of the {len(nodes):,} nodes" * (shown < len(nodes))
    lead = (
        f"The first {round_word(summary)}{which}. Each node has its processor above and its radio"
        " below. In the gaps it sleeps or listens. Very short work is widened so that it shows."
    )
    return Section(title, lead, [first_round.draw(spans, summary["timing"], round_word(summary))])


def _network(summary: AnyRunSummary) -> Section:
    messages, edges = summary["messages"], summary["edges"]
    lead = "No message was sent."
    if messages["expected"]:
        lead = (
            f"Of {messages['expected']:,} messages due, counted once for each receiver,"
            f" {messages['delivered']:,} arrived."
        )
    if edges:
        lead += " A link joins two nodes that learn from each other, by way of the broker."
    worst = sorted((e for e in edges if e["dropped"]), key=network.loss, reverse=True)[:_MOST_LINKS]
    rows = [
        [" – ".join(map(short, e["nodes"])), f"{e['dropped']:,}", f"{network.loss(e):.1%}"]
        for e in worst
    ]
    tables = [_traffic_table(summary)]
    tables += [Table(["Worst links", "Lost", "Share"], rows, range(1, 3))] if rows else []
    charts = network.draw(summary["nodes"], edges)
    return Section("The network", lead, charts, tables, facts=list(gateway_facts(summary)))


def _traffic_table(summary: AnyRunSummary) -> Table:
    messages, rounds = summary["messages"], max(1, summary["rounds"])
    per = f"per {round_word(summary)}"
    rows = [
        [f"Messages sent {per}", three_digits(messages["sent"] / rounds)],
        [f"Bytes published {per}", quantity(messages["bytes"] / rounds, "B")],
    ]
    if summary["kind"] != "live":  # which has no radio to model
        rows += [
            [
                f"Bytes on the air {per}",
                quantity(summary["messages"]["air_bytes"] / rounds, "B"),
            ],
            ["Median latency", duration(summary["messages"]["latency_s"]["p50"])],
            ["Missed deadlines", f"{summary['timing']['missed_deadlines']:,}"],
        ]
    reasons = sorted(messages["dropped_by_reason"].items(), key=lambda item: -item[1])
    rows += [[f"Lost: {why.replace('_', ' ')}", f"{count:,}"] for why, count in reasons]
    return Table(["Traffic", "Amount"], rows, range(1, 2))


def _batteries(summary: AnyRunSummary) -> Section:
    if not (on_battery := battery.drains(summary["nodes"])):
        return Section("Batteries", "No node draws on a battery.")
    first, emulated_s = on_battery[0], summary["timing"]["duration_s"]
    others = len(summary["nodes"]) - len(on_battery)
    lead = (
        f"Node {short(first.id)} runs out first, after {lifetime(first.lifetime_days)} on"
        f" {short(first.battery)}. Only the first {duration(emulated_s)} were emulated, drawn as"
        " a straight line between their ends. The rest is extrapolated from each node's mean power"
        " and its battery's self-discharge, up to its shelf life. That leaves out how one node's"
        " failure affects the others."
    )
    charts = battery.draw(on_battery, emulated_s, summary["battery"]["range_days"])
    notes = [f"Left out: {counted(others, 'node')} on mains or never running."] * (others > 0)
    notes += [
        f"{text}."
        for _, text in (
            *sleep_facts(summary),
            *bare_chip_facts(summary),
        )
    ]
    return Section("Batteries", lead, charts, facts=list(job_facts(summary)), notes=notes)
