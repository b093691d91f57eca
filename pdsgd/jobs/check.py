"""A scenario checked against the paper's Theorem 1: assumptions, series and a stable first round.

A method that the theorem is not about gives conditions of its own.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, TypedDict

from pdsgd.methods import gossip_method, prepare_gossip
from pdsgd.methods.gossip.method import Gossip
from pdsgd.plan.site_files import survey
from pdsgd.plan.topology import DisconnectedError
from pdsgd.records.emulated import Versioned
from pdsgd.records.verdict import WarningRecord, as_warnings
from pdsgd.scenario.schema import Scenario
from pdsgd_core.conditions import Condition

FORMAT = 1
_CONNECTED = "Assumption 1: a connected graph"
_SMOOTH = "Assumption 2: convex and smooth"
_OPTIMUM = "an optimum exists"
_NEED_THE_GRADIENT = ("Assumption 2", _OPTIMUM, "stable steps", "stable update")


class ConditionRecord(TypedDict):
    name: str
    holds: bool | None
    """None where it cannot be decided"""
    finding: str
    cure: str
    settings: dict[str, object]
    """The fix as scenario keys. Both are empty unless the condition fails"""


class CheckSummary(Versioned):
    kind: Literal["check"]
    seed: int
    update: str
    failing: list[str]
    conditions: list[ConditionRecord]
    outside_theorem: list[WarningRecord]


def check_theorem(scenario: Scenario) -> CheckSummary:
    conditions = _conditions(scenario)
    return {
        "format": FORMAT,
        "kind": "check",
        "seed": scenario.seed,
        "update": scenario.algorithm.update,
        "failing": [each.name for each in conditions if each.holds is False],
        "conditions": [_described(each) for each in conditions],
        "outside_theorem": as_warnings(
            gossip_method(scenario.algorithm.update).outside_theorem(scenario)
        ),
    }


def _described(condition: Condition) -> ConditionRecord:
    fails = condition.holds is False
    return {
        "name": condition.name,
        "holds": condition.holds,
        "finding": condition.finding,
        "cure": condition.cure if fails else "",
        "settings": dict(condition.settings) if fails else {},
    }


def _conditions(scenario: Scenario) -> list[Condition]:
    """What cannot be built gets a stand-in, and all that depends on it is left undecided."""
    if scenario.problem.kind == "custom":
        known = _conditions(scenario.changed("problem", kind="estimation"))
        return _undecided(known, _NEED_THE_GRADIENT, "it depends on your own gradient")
    try:
        method = prepare_gossip(scenario, "check")
    except DisconnectedError as error:
        if scenario.topology.kind == "ring":
            raise
        ring = _ring_of(scenario)
        _, *rest = _conditions(scenario.changed("topology", **ring))
        cure = {f"topology.{key}": value for key, value in ring.items()}
        return [
            Condition(_CONNECTED, False, error.finding, cure),
            *_undecided(rest, ("stable mixing", "stable update"), "it depends on the graph"),
        ]
    return [*_assumptions(method), *method.conditions(), *method.unproved]


def _ring_of(scenario: Scenario) -> dict[str, Any]:
    """The changes to the topology that put as many nodes on a ring."""
    if not (edges := survey(scenario).edges):
        return {"kind": "ring"}
    return {"kind": "ring", "edges": [], "nodes": len({end for edge in edges for end in edge})}


def _undecided(conditions: list[Condition], names: tuple[str, ...], why: str) -> list[Condition]:
    return [
        replace(each, holds=None, finding=why) if each.name.startswith(names) else each
        for each in conditions
    ]


def _assumptions(method: Gossip) -> Iterator[Condition]:
    """The built-in losses and masks meet their assumptions by construction, with one exception."""
    learning, kind = method.learning, method.scenario.problem.kind
    yield Condition(_CONNECTED, True, f"paths join all {len(method.edges):,} nodes")
    loss = "log loss" if kind == "logistic" else "squared error"
    yield Condition(
        _SMOOTH, True, f"{loss}, with L at most {learning.solution.steepest_curvature:.3g}"
    )
    yield from method.assumptions()
    solution = learning.solution
    found = "one of several" if solution.found and not solution.unique else "one"
    finding = f"Newton's method found {found if solution.found else 'none'}"
    penalty = max(0.01, 10 * method.scenario.problem.regularization)
    yield Condition(_OPTIMUM, solution.found, finding, {"problem.regularization": penalty})
