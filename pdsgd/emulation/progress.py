"""How much of the exchanging got done, and what the rest cost the learning, found with twins."""

from collections import Counter
from collections.abc import Sequence

from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.gaps import (
    HARDLY_ANY,
    LEAST_GAIN,
    MOSTLY,
    negligible_gap,
    unaided_gap,
    worst_gap,
)
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.lifetime import shortest_life_days
from pdsgd.emulation.method import Method
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.rounds import emulate
from pdsgd.emulation.samples import SAMPLE_ROUNDS, in_model, with_sound_links
from pdsgd.records.progress import Gaps, Progress
from pdsgd.stages import announce
from pdsgd_core.party import Party


def measure_progress(
    deployment: Deployment,
    history: History,
    stop: Stop,
    nodes: Sequence[Party],
    running: list[int],
    lost_messages: int,
) -> Progress:
    """`running`: the nodes whose models still matter at the end."""
    method, learning = deployment.method, deployment.method.learning
    done, asked = _exchanges(method, history, nodes)
    completed, due = done.total() // 2, asked.total() // 2
    shares = {node: done[node] / asked[node] if asked[node] else 1.0 for node in running}
    loneliest = min(shares, key=shares.__getitem__)
    starts, ends = method.first_states()[running], history.states[running]
    first = worst_gap(learning, starts)
    gap: Gaps = {
        "first": first,
        "last": worst_gap(learning, ends),
        "first_of_mean": worst_gap(learning, starts.mean(axis=0, keepdims=True)),
        "last_of_mean": worst_gap(learning, ends.mean(axis=0, keepdims=True)),
        "alone": None,
        "lossless": None,
        "negligible": negligible_gap(learning, first),
    }

    def twin_gap(connected: bool) -> float | None:
        states = method.twin_states(len(history), connected=connected)
        return None if states is None else worst_gap(learning, states[running])

    mostly = completed >= MOSTLY * due and shares[loneliest] >= HARDLY_ANY
    harmless = (completed >= due and not lost_messages) or (
        mostly and gap["last"] <= gap["negligible"]
    )
    if stop.reason == "finished" and not harmless:
        gap["alone"] = twin_gap(connected=False)
        # A run that closed this share of the gap has that share of any twin's gain too.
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


def measure_emulated_progress(run: Emulation) -> Progress:
    bed, history = run.emulator.bed, run.history
    running = [node for node in history.nodes if not bed.power_cuts[node]] or history.nodes
    lost = bed.broker.tally.dropped.total()
    progress = measure_progress(run.deployment, history, run.stop, bed.nodes, running, lost)
    skipped = progress["exchanges_completed"] < MOSTLY * progress["exchanges_due"]
    if skipped and run.stop.reason == "finished" and (days := shortest_life_days(run)):
        announce("pricing the skipped work")
        sample = emulate(with_sound_links(in_model(run.deployment, SAMPLE_ROUNDS)))
        completed, due = _exchanges(run.method, sample.history, sample.emulator.bed.nodes)
        sound_days = shortest_life_days(sample)
        if completed.total() < MOSTLY * due.total():
            progress["work_skipped"] = True
        elif sound_days and days > sound_days:
            progress["work_skipped"] = True
            progress["lifetime_with_all_work_days"] = sound_days
    return progress


def _exchanges(
    method: Method, history: History, nodes: Sequence[Party]
) -> tuple[Counter[int], Counter[int]]:
    """Those completed and those due, by party. Each counts at both of its ends."""
    completed: Counter[int] = Counter()
    due: Counter[int] = Counter()
    unknown = set(range(len(history.states))) - set(history.nodes)
    for ends, (done, asked) in method.exchanges(nodes, len(history)).items():
        for end in () if ends[0] in unknown else ends:
            completed[end] += min(done, asked)  # a round that was cut short is not in the history
            due[end] += asked
    return completed, due
