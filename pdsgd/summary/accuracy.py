"""Each node's copy of the shared model, scored on all nodes' data, and what a good answer took."""

from collections.abc import Sequence

from pdsgd.emulation.gaps import GOOD_ENOUGH
from pdsgd.emulation.history import History
from pdsgd.emulation.outcome import Emulation
from pdsgd.plan.learning import Learning
from pdsgd.plan.own_models import OwnStates, own_model
from pdsgd.records.accuracy import Accuracy, ToAnswer
from pdsgd.records.nodes import NodeRecord


def describe_accuracy(learning: Learning, history: History) -> Accuracy | None:
    if not (loss := learning.loss):
        return None
    states = history.states[history.judged]
    losses, median = loss.scored(states), loss.median(states)
    worst = max(losses, key=losses.__getitem__)
    return {
        "worst_node": learning.graph.node_ids[history.judged[worst]],
        "worst_node_loss": losses[worst],
        "median_node_loss": median,
        "central_loss": loss.central,
        "excess_loss": loss.excess(losses[worst]),
        "median_excess_loss": loss.excess(median),
    }


def with_own_models(
    nodes: list[NodeRecord], learning: Learning, history: History, own: OwnStates
) -> list[NodeRecord]:
    states = history.states[history.nodes]
    losses = learning.loss.scored(states) if learning.loss else {}
    described: list[NodeRecord] = []
    for row, (node, state) in enumerate(zip(nodes, states, strict=True)):
        described.append({**node, "state": state.tolist(), "loss": losses.get(row)})
        if learning.scaling:
            number = history.nodes[row]
            objective, scaling = learning.regressions[number], learning.node_scalings[number]
            described[-1]["model"] = scaling.model(state)
            if not objective.logistic:
                described[-1]["own_model"] = own_model(own[number], scaling)
    return described


def describe_to_answer(run: Emulation) -> ToAnswer | None:
    deployment, history = run.deployment, run.history
    rounds = rounds_to_stay_under(history.excess_losses, GOOD_ENOUGH)
    if rounds is None:
        return None
    elapsed_s = run.duration_s * rounds / len(history)
    energy_j = sum(deployment.set_up.energy_j) + sum(history.energies_j[:rounds])
    if not run.method.is_iterative:  # most of its last period is idle
        elapsed_s = (rounds - 1) * deployment.pace.period_s + history.times_s[rounds - 1]
        if rounds == len(history):
            when_done_j = run.emulator.spent_when_done_j.items()
            energy_j -= sum(run.emulator.spent_j[node] - then_j for node, then_j in when_done_j)
    return {"rounds": rounds, "elapsed_s": elapsed_s, "energy_j": energy_j}


def rounds_to_stay_under(values: Sequence[float], level: float) -> int | None:
    """The first round from which every value is at or under the level. A dip does not count."""
    rounds = len(values)
    while rounds and values[rounds - 1] <= level:
        rounds -= 1
    return rounds + 1 if rounds < len(values) else None
