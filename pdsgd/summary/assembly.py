"""A finished run as the plain data of summary.json. docs/results.md describes each key."""

from pdsgd.emulation.rounds import Emulation
from pdsgd.records.emulated import Emulated, EmulatedFigures
from pdsgd.records.verdict import WarningRecord
from pdsgd.summary.accuracy import describe_to_answer, with_own_models
from pdsgd.summary.assumptions import list_assumptions
from pdsgd.summary.costs import describe_costs
from pdsgd.summary.learning import describe_learning
from pdsgd.summary.nodes import describe_nodes
from pdsgd.summary.progress import describe_emulated_progress
from pdsgd.summary.survivors import describe_survivors
from pdsgd.summary.traffic import describe_edges, describe_messages
from pdsgd.summary.verdict import judge
from pdsgd.summary.warnings import advise
from pdsgd_core.errors import Notice

FORMAT = 1


def summarise(run: Emulation) -> Emulated:
    nodes, bed = describe_nodes(run), run.emulator.bed
    figures: EmulatedFigures = {
        "format": FORMAT,
        **describe_learning(run.deployment.experiment, run.history, run.stop),
        **describe_costs(run, nodes),
        "messages": describe_messages(bed),
        "progress": describe_emulated_progress(run),
        "to_answer": describe_to_answer(run),
        "survivors": describe_survivors(run),
        "nodes": with_own_models(nodes, run.deployment.experiment.learning, run.history),
        "edges": describe_edges(
            run.deployment.experiment.learning.graph, bed.broker.tally, bed.nodes
        ),
        "assumptions": list_assumptions(run.deployment.site, any("firmware" in n for n in nodes)),
    }
    notices = [*run.deployment.experiment.notices(), *advise(run, figures)]
    return {
        **figures,
        "warnings": as_warnings(notices),
        "verdict": judge(figures, figures["messages"], notices),
    }


def as_warnings(notices: list[Notice]) -> list[WarningRecord]:
    return [{"code": code, "message": message} for code, message in dict.fromkeys(notices)]
