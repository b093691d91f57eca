"""The summaries of run, live and hybrid. docs/reference/results.md describes each key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.outcome import Baseline, Emulation
from pdsgd.records.connected import HybridSummary, LiveSummary, Probe
from pdsgd.records.emulated import Emulated, EmulatedFigures, Figures, RunSummary
from pdsgd.records.host import HybridHost, LiveHost, RunHost
from pdsgd.records.progress import Progress
from pdsgd.records.verdict import as_warnings
from pdsgd.summary.accuracy import describe_to_answer, with_own_models
from pdsgd.summary.assumptions import list_assumptions
from pdsgd.summary.costs import describe_costs
from pdsgd.summary.learning import describe_learning
from pdsgd.summary.nodes import describe_nodes
from pdsgd.summary.privacy_price import price_of_privacy
from pdsgd.summary.survivors import describe_survivors
from pdsgd.summary.traffic import describe_edges, describe_messages, describe_tally
from pdsgd.summary.verdict import judge
from pdsgd.summary.warnings import advise, on_equipment, on_learning
from pdsgd.summary.warnings.old_format import on_old_format
from pdsgd.summary.warnings.survivors import on_survivors
from pdsgd_broker.model.tally import Tally
from pdsgd_core.errors import Notice
from pdsgd_core.party import Party

FORMAT = 1


class Observed(NamedTuple):
    """What the nodes learnt and sent, in the emulator or on a real broker."""

    history: History
    stop: Stop
    tally: Tally
    parties: Sequence[Party]
    progress: Progress


@dataclass(frozen=True)
class OnBroker:
    """What a real broker adds."""

    ignored: Mapping[str, int]  # before any node saw them
    reconnects: int
    notices: Sequence[Notice]

    def with_ignored(self, by_nodes: Mapping[str, int]) -> dict[str, int]:
        more = {why: by_nodes.get(why, 0) + count for why, count in self.ignored.items()}
        return {**by_nodes, **more}


def summarise_run(
    run: Emulation, progress: Progress, baseline: Baseline | None, host: RunHost
) -> RunSummary:
    price = price_of_privacy(run, baseline) if baseline else None
    return {
        "kind": "run",
        **summarise_emulation(run, progress),
        "privacy_price": price,
        "tried_advice": None,
        "host": host,
    }


def summarise_live(
    live: Observed,
    priced: Emulation,
    priced_progress: Progress,
    broker: OnBroker,
    probe: Probe,
    host: LiveHost,
) -> LiveSummary:
    """What was learnt and sent is real, and what it cost is modelled."""
    model, tallied = (
        summarise_emulation(priced, priced_progress),
        describe_tally(live.tally, live.parties),
    )
    figures = _figures(live, priced)
    # The costs are the model's, so the skipped work must be the model's too.
    for key in ("work_skipped", "lifetime_with_all_work_days"):
        figures["progress"][key] = priced_progress[key]
    notices = [*priced.method.notices(), *on_equipment(priced, model), *on_old_format(priced)]
    notices += [*on_learning(priced.method, figures, tallied), *broker.notices]
    verdict = judge(figures, tallied, notices)
    ignored = broker.with_ignored(tallied["ignored"])
    return {
        "kind": "live",
        **figures,
        "messages": {**tallied, "ignored": ignored, "reconnects": broker.reconnects},
        "probe": probe,
        "warnings": as_warnings(notices),
        "verdict": model["verdict"] if verdict["feasible"] else verdict,
        "host": host,
    }


def summarise_hybrid(
    run: Emulation, progress: Progress, broker: OnBroker, outside: list[str], host: HybridHost
) -> HybridSummary:
    summary = summarise_emulation(run, progress, broker.notices)
    messages = summary["messages"]
    notices = [*run.method.notices(), *on_equipment(run, summary)]
    notices += [*on_learning(run.method, summary, messages), *broker.notices]
    notices += on_survivors(summary, len(run.history.states))
    ignored = broker.with_ignored(messages["ignored"])
    return {
        "kind": "hybrid",
        **summary,
        "privacy_price": None,
        "messages": {**messages, "ignored": ignored, "reconnects": broker.reconnects},
        "outside": outside,
        "warnings": as_warnings(notices),
        "host": host,
    }


def _figures(seen: Observed, priced: Emulation) -> Figures:
    method, nodes = priced.method, describe_nodes(priced)
    own = method.own_models(seen.parties, seen.history.states)
    has_firmware = any("firmware" in node for node in nodes)
    return {
        "format": FORMAT,
        **describe_learning(method, seen.history, seen.stop, own),
        **describe_costs(priced, nodes),
        **method.describe_work(priced.deployment, seen.parties, seen.progress["deaths"]),
        "progress": seen.progress,
        "gateways": priced.deployment.site.gateways,
        "nodes": with_own_models(nodes, method.learning, seen.history, own),
        "edges": describe_edges(method, seen.tally, seen.parties),
        "assumptions": list_assumptions(priced.deployment.site, has_firmware),
    }


def summarise_emulation(
    run: Emulation, progress: Progress, more: Sequence[Notice] = ()
) -> Emulated:
    bed = run.emulator.bed
    figures: EmulatedFigures = {
        **_figures(Observed(run.history, run.stop, bed.broker.tally, bed.parties, progress), run),
        "messages": describe_messages(bed),
        "to_answer": describe_to_answer(run),
        "survivors": describe_survivors(run),
    }
    notices = [*notices_of(run, figures), *more]
    return {
        **figures,
        "warnings": as_warnings(notices),
        "verdict": judge(figures, figures["messages"], notices),
    }


def notices_of(run: Emulation, figures: EmulatedFigures) -> list[Notice]:
    """Unlike the summary's warnings, these tell which of them fail the verdict."""
    return [*run.method.notices(), *advise(run, figures)]
