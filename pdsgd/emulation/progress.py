"""How many exchanges completed, and how much accuracy the missing ones cost.

The cost is found with two control runs, the twins: one loses no message, and one sends none.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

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
from pdsgd.emulation.method import NOBODY, Deaths, Method
from pdsgd.emulation.outcome import Emulation
from pdsgd.emulation.rounds import emulate
from pdsgd.emulation.samples import SAMPLE_ROUNDS, modelled_sample, without_link_loss
from pdsgd.plan.learning import Learning
from pdsgd.records.progress import Gaps, Progress
from pdsgd.stages import announce
from pdsgd_core.party import Party


def measure_progress(
    deployment: Deployment,
    history: History,
    stop: Stop,
    nodes: Sequence[Party],
    lost_messages: int,
    deaths: Deaths = NOBODY,
    *,
    twins: bool = True,
) -> Progress:
    """Survivors are judged on their own data, against a twin with the same deaths."""
    method, node_ids = deployment.method, deployment.method.learning.graph.node_ids
    done, asked = _exchanges(method, history, nodes)
    completed, due = done.total() // 2, asked.total() // 2
    done, asked = _exchanges(method, history, nodes, deaths)
    possible = asked.total() // 2
    alive = [node for node in history.nodes if node not in deaths] or history.nodes
    shares = {node: done[node] / asked[node] if asked[node] else 1.0 for node in alive}
    loneliest = min(shares, key=shares.__getitem__)
    learning, running = _worst_group(method, history, nodes, deaths)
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
        "central_loss": learning.loss.central if learning.loss else None,
    }

    def twin_gap(connected: bool) -> float | None:
        states = method.twin_states(len(history), connected=connected, deaths=deaths)
        return None if states is None else worst_gap(learning, states[running])

    mostly = completed >= MOSTLY * possible and shares[loneliest] >= HARDLY_ANY
    harmless = (completed >= possible and not lost_messages) or (
        mostly and gap["last"] <= gap["negligible"]
    )
    if twins and stop.reason == "finished" and method.is_iterative and not harmless:
        gap["alone"] = twin_gap(connected=False)
        # A twin can at best close the whole gap, so closing LEAST_GAIN of it is enough.
        if not mostly or gap["last"] > (1 - LEAST_GAIN) * unaided_gap(gap):
            gap["lossless"] = twin_gap(connected=True)
    return {
        "exchanges_due": due,
        "exchanges_completed": completed,
        "completed_share": completed / due if due else None,
        "possible_share": min(1.0, completed / possible) if possible else None,
        "deaths": {node_ids[node]: last + 1 for node, last in deaths.items()},
        "loneliest_node": node_ids[loneliest],
        "loneliest_share": shares[loneliest],
        "gap": gap,
        "work_skipped": False,
        "lifetime_with_all_work_days": None,
    }


def measure_emulated_progress(run: Emulation, never_heard: Iterable[int] = ()) -> Progress:
    """`never_heard`: real nodes of a hybrid run, which count as dead from the start."""
    bed, history = run.emulator.bed, run.history
    deaths = {n: bed.nodes[n].round_number for n in history.nodes if bed.power_cuts[n]}
    deaths |= dict.fromkeys(never_heard, 0)
    lost = bed.broker.tally.dropped.total()
    progress = measure_progress(run.deployment, history, run.stop, bed.parties, lost, deaths)
    skipped = progress["exchanges_completed"] < MOSTLY * progress["exchanges_due"]
    is_priced = run.method.is_iterative and run.stop.reason == "finished"
    if skipped and is_priced and (days := shortest_life_days(run)):
        announce("estimating battery life without link loss")
        sample = emulate(without_link_loss(modelled_sample(run.deployment, SAMPLE_ROUNDS)))
        completed, due = _exchanges(run.method, sample.history, sample.emulator.bed.nodes)
        lossless_days = shortest_life_days(sample)
        if completed.total() < MOSTLY * due.total():
            progress["work_skipped"] = True
        elif lossless_days and days > lossless_days:
            progress["work_skipped"] = True
            progress["lifetime_with_all_work_days"] = lossless_days
    return progress


def _worst_group(
    method: Method, history: History, parties: Sequence[Party], deaths: Deaths
) -> tuple[Learning, list[int]]:
    """The data of the group that is furthest from its own optimum, and its known members.

    Deaths may partition the network. An isolated node has a warning of its own.
    """
    if contributors := method.contributors(parties):
        holders = [node for node in history.judged if node not in deaths] or history.judged
        return method.learning.of_nodes(contributors), holders
    alive = [node for node in range(len(history.states)) if node not in deaths]
    known, judged = set(history.nodes), []
    for group in method.groups(alive, lambda one, other: True) if deaths else ():
        if len(group) > 1 and (members := [node for node in group if node in known]):
            judged.append((method.learning.of_nodes(group), members))
    whole = method.learning, [node for node in alive if node in known] or history.nodes
    return max(judged, key=lambda each: worst_gap(each[0], history.states[each[1]]), default=whole)


def _exchanges(
    method: Method, history: History, nodes: Sequence[Party], deaths: Deaths = NOBODY
) -> tuple[Counter[int], Counter[int]]:
    """The exchanges completed and those due, by party. Each counts at both of its ends."""
    completed: Counter[int] = Counter()
    due: Counter[int] = Counter()
    unknown = set(range(len(history.states))) - set(history.nodes)
    for ends, (done, asked) in method.exchanges(nodes, len(history), deaths).items():
        for end in () if ends[0] in unknown else ends:
            completed[end] += min(done, asked)  # a round that was cut short is not in the history
            due[end] += asked
    return completed, due
