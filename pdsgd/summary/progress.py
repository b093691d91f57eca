"""How much of the exchanging got done, and what the rest cost the learning."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.rounds import Emulation, emulate
from pdsgd.emulation.twins import SAMPLE_ROUNDS, in_model, twin_states, with_sound_links
from pdsgd.plan.experiment import Experiment
from pdsgd.plan.learning import Learning
from pdsgd.records.progress import Gaps, Progress
from pdsgd.stages import announce
from pdsgd.summary.accuracy import GOOD_ENOUGH
from pdsgd.summary.lifetime import shortest_life_days
from pdsgd_core.arrays import Floats
from pdsgd_core.central import LARGEST_ERROR
from pdsgd_core.node import Node

MOSTLY, HARDLY_ANY = 0.9, 0.1  # of the exchanges
LEAST_GAIN = 0.75  # of the lossless twin's
_UNFINISHED = 5  # times a negligible gap


def describe_progress(
    deployment: Deployment,
    history: History,
    stop: Stop,
    nodes: Sequence[Node],
    running: list[int],
    lost_messages: int,
) -> Progress:
    """`running`: the nodes whose models still matter at the end."""
    experiment, learning = deployment.experiment, deployment.experiment.learning
    done, asked = _exchanges(experiment, history, nodes)
    completed, due = done.total() // 2, asked.total() // 2
    shares = {node: done[node] / asked[node] if asked[node] else 1.0 for node in running}
    loneliest = min(shares, key=shares.__getitem__)
    starts, ends = experiment.first_states()[running], history.states[running]
    first = _gap(learning, starts)
    gap: Gaps = {
        "first": first,
        "last": _gap(learning, ends),
        "first_of_mean": _gap(learning, starts.mean(axis=0, keepdims=True)),
        "last_of_mean": _gap(learning, ends.mean(axis=0, keepdims=True)),
        "alone": None,
        "lossless": None,
        "negligible": _negligible(learning, first),
    }

    def twin_gap(connected: bool) -> float | None:
        states = twin_states(experiment, len(history), connected=connected)
        return None if states is None else _gap(learning, states[running])

    mostly = completed >= MOSTLY * due and shares[loneliest] >= HARDLY_ANY
    harmless = (completed >= due and not lost_messages) or (
        mostly and gap["last"] <= gap["negligible"]
    )
    if stop.reason == "finished" and not harmless:
        gap["alone"] = twin_gap(connected=False)
        # Whoever has closed that share of the whole gap has as much of any twin's gain.
        if not mostly or gap["last"] > (1 - LEAST_GAIN) * unaided_gap(gap):
            gap["lossless"] = twin_gap(connected=True)
    return {
        "exchanges_due": due,
        "exchanges_completed": completed,
        "completed_share": completed / due if due else None,
        "loneliest_node": learning.graph.node_ids[loneliest],
        "loneliest_share": shares[loneliest],
        "gap": gap,
        "work_skipped": False,
        "lifetime_with_all_work_days": None,
    }


def describe_emulated_progress(run: Emulation) -> Progress:
    bed, history = run.emulator.bed, run.history
    running = [node for node in history.nodes if not bed.power_cuts[node]] or history.nodes
    lost = bed.broker.tally.dropped.total()
    progress = describe_progress(run.deployment, history, run.stop, bed.nodes, running, lost)
    skipped = progress["exchanges_completed"] < MOSTLY * progress["exchanges_due"]
    if skipped and run.stop.reason == "finished" and (days := shortest_life_days(run)):
        announce("pricing the skipped work")
        sample = emulate(with_sound_links(in_model(run.deployment, SAMPLE_ROUNDS)))
        completed, due = _exchanges(
            run.deployment.experiment, sample.history, sample.emulator.bed.nodes
        )
        sound_days = shortest_life_days(sample)
        if completed.total() < MOSTLY * due.total():
            progress["work_skipped"] = True
        elif sound_days and days > sound_days:
            progress["work_skipped"] = True
            progress["lifetime_with_all_work_days"] = sound_days
    return progress


def is_unfinished(gap: Gaps) -> bool:
    """Whether the worst node is far off, and would be even with nothing lost."""
    least = gap["last"] if gap["lossless"] is None else min(gap["last"], gap["lossless"])
    return least > _UNFINISHED * gap["negligible"]


def unaided_gap(gap: Gaps) -> float:
    """What the nodes have without their neighbours: the better of their start and their own fit."""
    return gap["first"] if gap["alone"] is None else min(gap["first"], gap["alone"])


def _exchanges(
    experiment: Experiment, history: History, nodes: Sequence[Node]
) -> tuple[Counter[int], Counter[int]]:
    """Those completed and those due, by node. Each counts at both ends of its edge."""
    completed: Counter[int] = Counter()
    due: Counter[int] = Counter()
    for node in history.nodes:
        for edge in experiment.edges[node]:
            turns, rest = divmod(len(history), len(edge.asks))
            asked = turns * sum(edge.asks) + sum(edge.asks[:rest])
            # A round that was cut short is not in the history.
            done = min(asked, nodes[node].exchange.terms[edge.peer])
            for end in (node, edge.peer):
                completed[end] += done
                due[end] += asked
    return completed, due


def _gap(learning: Learning, states: Floats) -> float:
    if loss := learning.loss:
        return max(0.0, loss.worst(states) - loss.central)
    with np.errstate(over="ignore"):
        distances = np.square(states - learning.solution.optimum).sum(axis=1)
    return min(float(distances.max()), LARGEST_ERROR)


def _negligible(learning: Learning, first_gap: float) -> float:
    if loss := learning.loss:  # the second part is for data that a model fits exactly
        return max(GOOD_ENOUGH * loss.central, 1e-6 * first_gap)
    return 1e-3 * first_gap
