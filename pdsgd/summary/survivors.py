"""What is left of the network at the end, and the optimum that each part of it is heading for."""

from pdsgd.emulation.outcome import Emulation
from pdsgd.plan.experiment import squared_distance
from pdsgd.records.survivors import Group, Survivors


def describe_survivors(run: Emulation) -> Survivors | None:
    """None if the network ends whole. `optimum` is the largest group's."""
    bed, learning, states = run.emulator.bed, run.method.learning, run.history.states
    if len(run.history.nodes) < len(states):  # what became of outside nodes is not known here
        return None
    running = [node for node in range(len(states)) if not bed.power_cuts[node]]
    cut_off = set(filter(bed.is_cut_off, [*running, *bed.wired]))

    def can_talk(one: int, other: int) -> bool:
        return cut_off.isdisjoint((one, other)) and not bed.broker.apart(one, other)

    parts = sorted(run.method.groups(running, can_talk), key=len, reverse=True)
    if parts and len(parts[0]) == len(states):
        return None
    groups: list[Group] = []
    for part in parts:
        optimum = learning.of_nodes(part).solution.optimum
        groups.append(
            {
                "nodes": [learning.graph.node_ids[node] for node in part],
                "optimum": optimum.tolist(),
                "error": squared_distance(states[part], optimum),
            }
        )
    return {
        "gone": [name for node, name in enumerate(learning.graph.node_ids) if bed.power_cuts[node]],
        "optimum": groups[0]["optimum"] if groups else None,
        "error": sum(group["error"] for group in groups) if groups else None,
        "groups": groups,
    }
