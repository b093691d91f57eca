"""The screens of runs on a real broker, which keep the measured apart from the modelled."""

from collections.abc import Sequence

from pdsgd.cli.screens.answer import (
    cost_facts,
    error_facts,
    learning_facts,
    losses,
    protection_facts,
    show_caveats,
    show_model,
    verdict_facts,
)
from pdsgd.cli.terminal import print_facts, print_heading
from pdsgd.records.connected import LiveSummary, NodeSummary
from pdsgd.records.traffic import LiveMessages, LoneMessages
from pdsgd.text import counted, duration, quantity
from pdsgd.wording import Facts
from pdsgd.wording.headline import headline, round_word


def show_live(summary: LiveSummary, errors: Sequence[float], verbose: bool) -> None:
    host, messages = summary["host"], summary["messages"]
    wall_s, unit = host["round_wall_time_s"], round_word(summary)
    print_heading(f"Measured on {host['broker']}")
    print_facts(
        [
            ("Wall time", f"{duration(wall_s['mean'])} per {unit}, p95 {duration(wall_s['p95'])}"),
            (
                "Messages",
                f"{messages['sent']:,} sent in {quantity(messages['bytes'], 'B')};"
                f" {messages['delivered']:,} of {messages['expected']:,} copies delivered",
            ),
            *losses(messages),
            *_connection_facts(messages),
            *learning_facts(summary, verbose),
            *(error_facts(summary, errors) if verbose else ()),
            *protection_facts(summary, verbose),
        ]
    )
    if verbose:
        show_model(summary)
    print_heading(f"Not measured, but estimated for {headline(summary)}")
    print_facts([*verdict_facts(summary), *cost_facts(summary, verbose)])
    show_caveats(summary, verbose)


def show_node(summary: NodeSummary, unit: str) -> None:
    role, name = summary.get("role", "node"), summary["id"]
    party = "The collector" if role == "collector" else f"{role.capitalize()} {name}"
    print_heading(f"{party} after {counted(summary['rounds'], unit)}")
    facts = [
        (
            "Coefficients" if role == "collector" else "State",
            ", ".join(f"{value:.6g}" for value in summary["state"]),
        )
    ]
    facts *= bool(summary["state"])
    if model := summary.get("model"):
        terms = {"(intercept)": model["intercept"], **model["coefficients"]}
        facts = [(name, f"{value:.6g}") for name, value in terms.items()]
    if own := summary.get("own_model"):
        blended = own["intercept"], *own["coefficients"].values()
        facts = [
            (name, f"{shared} shared, {value:.6g} in its own model")
            for (name, shared), value in zip(facts, blended, strict=True)
        ]
    print_facts([*facts, *_setbacks(summary, unit), *_connection_facts(summary["messages"])])


def _setbacks(summary: NodeSummary, unit: str) -> Facts:
    """The counts are not saved, so they say nothing of the time before a restart."""
    missed, skipped = summary["missed_deadlines"], summary["skipped_rounds"]
    if unit == "sum":
        counts = {
            "failed or went on without it": missed - skipped,
            "got no answer from the collector": skipped,
        }
    else:
        counts = {"timed out on a neighbour": missed, "passed with no step of its own": skipped}
    if told := [f"{counted(count, unit)} {what}" for what, count in counts.items() if count]:
        yield "Since it started", "; ".join(told)


def _connection_facts(messages: LiveMessages | LoneMessages) -> Facts:
    if ignored := messages["ignored"]:
        reasons = ", ".join(f"{count:,} {why}" for why, count in ignored.items())
        if usual := " and ".join(why for why in ignored if why in ("late", "repeated")):
            reasons += f". Retransmission causes {usual} ones, and they do no harm"
        yield "Ignored", f"{counted(sum(ignored.values()), 'message')}: {reasons}"
    if messages["reconnects"]:
        yield "Reconnects", f"{messages['reconnects']:,}"
