"""A scenario held against the paper's Theorem 1: assumptions, series and a stable first round.

The theorem is not about the primal-dual update, which gets conditions of its own.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, TypedDict

from pdsgd.plan.experiment import Experiment, prepare
from pdsgd.plan.site_files import survey
from pdsgd.plan.topology import DisconnectedError
from pdsgd.records.emulated import Versioned
from pdsgd.records.verdict import WarningRecord
from pdsgd.scenario.lossy_keys import lossy_keys
from pdsgd.scenario.schema import Scenario
from pdsgd.summary.assembly import as_warnings
from pdsgd_core.conditions import Condition
from pdsgd_core.errors import Notice

FORMAT = 1
_CONNECTED = "Assumption 1: a connected graph"
_SMOOTH = "Assumption 2: convex and smooth"
_NOISE = "Assumption 2: bounded gradient noise"
_OPTIMUM = "an optimum exists"
_NEED_THE_GRADIENT = (_SMOOTH, _NOISE, _OPTIMUM, "stable steps", "stable update")
_CONVERGENCE = Condition(
    "convergence", None, "proved only for exact solves on quadratic losses of equal curvature"
)
_ABOUT_PRIMAL_DUAL = (
    "The paper's theorem does not cover the primal-dual update. What is certain is that it can rest"
    " only at the optimum, since the totals and shares keep Σ y at zero. That it gets there with"
    " unequal curvatures, a rough local solve, rounding or loss is measured, not proved. Its steps"
    " do not shrink, so rounding leaves an error of about algorithm.delta in each coordinate."
)


class ConditionRecord(TypedDict):
    name: str
    holds: bool | None
    """None where it cannot be decided"""
    finding: str
    cure: str
    settings: dict[str, object]
    """The cure as scenario keys. Both are empty unless the condition fails"""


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
        "outside_theorem": as_warnings(list(_departures(scenario))),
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
        experiment = prepare(scenario)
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
    unproved = [_CONVERGENCE] if experiment.algorithm.primal_dual else []
    return [*_assumptions(experiment), *experiment.conditions(), *unproved]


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


def _assumptions(experiment: Experiment) -> Iterator[Condition]:
    """The built-in losses and masks meet their assumptions by construction, with one exception."""
    learning, kind = experiment.learning, experiment.scenario.problem.kind
    yield Condition(_CONNECTED, True, f"paths join all {len(experiment.edges):,} nodes")
    loss = "log loss" if kind == "logistic" else "squared error"
    yield Condition(_SMOOTH, True, f"{loss}, with L at most {learning.steepest_curvature:.3g}")
    if not experiment.algorithm.primal_dual:
        yield from _on_randomness(experiment)
    solution = learning.solution
    found = "one of several" if solution.found and not solution.unique else "one"
    finding = f"Newton's method found {found if solution.found else 'none'}"
    penalty = max(0.01, 10 * experiment.scenario.problem.regularization)
    yield Condition(_OPTIMUM, solution.found, finding, {"problem.regularization": penalty})


def _on_randomness(experiment: Experiment) -> Iterator[Condition]:
    if experiment.scenario.problem.kind == "linear":
        yield Condition(_NOISE, None, "unbiased, but bounded only while the states are")
    else:
        yield Condition(_NOISE, True, "unbiased, and bounded whatever the state")
    masked = "entries share one mean and variance" if experiment.algorithm.encrypted else "no mask"
    yield Condition("Assumption 3: even stepsizes", True, masked)


def _departures(scenario: Scenario) -> Iterator[Notice]:
    algorithm = scenario.algorithm
    if algorithm.update == "primal-dual":
        yield Notice("primal-dual", _ABOUT_PRIMAL_DUAL)
        return
    if keys := list(lossy_keys(scenario)):
        yield Notice(
            "losses",
            f"The theorem needs every exchange to arrive in its round, so {', '.join(keys)} can"
            " take this scenario outside it. Use `pdsgd run` to see the effect.",
        )
    if algorithm.variant == "conventional":
        yield Notice(
            "conventional",
            "The theorem is about the private algorithm. With nothing rounded or masked, only its"
            " first two series are checked.",
        )
    elif algorithm.dither:
        yield Notice(
            "dither",
            "Dither is zero-mean, bounded and scaled by γ, as rounding noise is, but the paper's"
            " proof does not include it.",
        )
