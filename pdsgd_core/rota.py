"""The rota: a repeating schedule of who leads each edge of the settled exchange.

A node that leads no edge in a round encrypts and decrypts nothing, so in each phase a maximal
independent set of nodes rests. The phases take the resting nodes in turn.
"""

from collections.abc import Sequence

from pdsgd_core.graphs import greedy_colours

_MOST_PHASES = 16  # each phase is a topic that followers subscribe to


def plan_rota(neighbours: Sequence[Sequence[int]]) -> dict[tuple[int, int], tuple[bool, ...]]:
    """For each ordered pair of neighbours, whether the first leads their edge in each phase."""
    nodes, colours = range(len(neighbours)), greedy_colours(neighbours)
    rests = [0] * len(neighbours)
    turns: dict[tuple[int, int], list[bool]] = {
        (low, high): [] for low in nodes for high in neighbours[low] if low < high
    }
    for phase in range(min(max(colours.values()) + 1, _MOST_PHASES)):
        resting: set[int] = set()
        for node in sorted(nodes, key=lambda node: (colours[node] != phase, rests[node], node)):
            if resting.isdisjoint(neighbours[node]):
                resting.add(node)
                rests[node] += 1
        for (low, high), led in turns.items():
            if low in resting or high in resting:
                led.append(high in resting)
            elif 2 * sum(led) == len(led):
                led.append((low + high) % 2 == 0)  # neither is owed a turn; spread the load
            else:
                led.append(2 * sum(led) < len(led))
    rota = {}
    for (low, high), led in turns.items():
        rota[low, high] = tuple(led)
        rota[high, low] = tuple(not turn for turn in led)
    return rota
