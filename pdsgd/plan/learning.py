"""From a scenario's problem and topology to its graph, its objectives and their optimum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pdsgd.plan.collinearity import on_collinearity
from pdsgd.plan.holdout import split_readings
from pdsgd.plan.objectives import Scaling, estimation_objectives, load_readings
from pdsgd.plan.pooled_loss import PooledLoss
from pdsgd.plan.site_files import Survey, survey
from pdsgd.plan.size_limits import check_dimension
from pdsgd.plan.topology import Graph, build_graph
from pdsgd.readers.readings import Readings
from pdsgd.scenario.schema import Scenario
from pdsgd.stages import announce
from pdsgd_core.central import Solution, solve
from pdsgd_core.errors import InputError, Notice
from pdsgd_core.objectives import Estimation, Gradient, Objective, Regression, UserObjective

_DEFAULT_NODES = 5
_ILL_CONDITIONED = 1e4


@dataclass(frozen=True)
class Learning:
    """What is to be learnt, and by whom."""

    survey: Survey
    graph: Graph
    objectives: Sequence[Objective]
    solution: Solution
    readings: Readings | None  # without the rows that are held out
    scaling: Scaling | None
    held_out: dict[int, Regression]  # by node, for those that hold any out
    kept_readings: Readings | None  # those rows, in the data's units
    node_scalings: Sequence[Scaling]  # `scaling` as each node uses it

    @cached_property
    def loss(self) -> PooledLoss | None:
        """None for a user's gradient, which comes without one."""
        known = [each for each in self.objectives if isinstance(each, Regression | Estimation)]
        unit = self.scaling.target_spread**2 if self.scaling else 1.0
        return (
            PooledLoss(known, self.solution.optimum, unit, self.solution.hessian) if known else None
        )

    @cached_property
    def regressions(self) -> list[Regression]:
        """The objectives, if they were fitted to readings."""
        return [each for each in self.objectives if isinstance(each, Regression)]

    def moved_to(self, scenario: Scenario, site: Survey) -> "Learning":
        """The same nodes with the same data, on this scenario's topology."""
        site, graph = _join(scenario, self.graph.node_ids, site, self.solution.optimum.size)
        return replace(self, survey=site, graph=graph)

    def of_nodes(self, nodes: Sequence[int]) -> "Learning":
        """With only these nodes' data, and the optimum of that."""
        if len(nodes) == len(self.objectives):
            return self
        objectives = [self.objectives[node] for node in nodes]
        solution = solve(objectives, self.solution.optimum.size)
        return replace(self, objectives=objectives, solution=solution)

    def notices(self) -> Iterator[Notice]:
        """Reasons to distrust the error, or the costs, that a run reports."""
        solution = self.solution
        if not (solution.found and solution.unique):
            trouble = "several optima" if solution.found else "no optimum that could be found"
            yield Notice(
                "optimum",
                f"The problem has {trouble}, so the error means little. Set problem.regularization"
                " above 0, or leave out redundant features.",
            )
        elif self.readings and (
            collinear := on_collinearity(self.regressions, self.readings.feature_names)
        ):
            yield collinear
        elif solution.steepest_curvature > _ILL_CONDITIONED * solution.flattest_curvature:
            yield Notice(
                "ill-conditioned",
                "The loss is nearly flat in some direction, so the error will fall very slowly."
                " Judge by the loss, set problem.regularization, or drop near-copies of features.",
            )
        if isinstance(first := self.objectives[0], UserObjective):
            estimated = " The optimum is estimated from 1,024 noisy gradients a node." * first.noisy
            unpriced = "The time and energy of your gradient itself are not counted."
            yield Notice("own-gradient", unpriced + estimated)


def build_learning(scenario: Scenario, gradient: Gradient | None) -> Learning:
    problem, wanted, site = scenario.problem, scenario.topology.nodes, survey(scenario)
    node_ids = site.node_ids(wanted) or [str(node) for node in range(wanted or _DEFAULT_NODES)]
    readings = None
    if problem.kind in ("linear", "logistic"):
        announce("reading the data")
        readings = load_readings(problem, len(node_ids))
        if problem.node_column or len(readings.files) > 1:
            node_ids = readings.node_ids
    elif problem.data and "kind" not in problem.model_fields_set:
        raise InputError(
            'problem.data is set but unused. Set problem.kind = "linear" or "logistic".'
        )
    return learning_of(scenario, site, node_ids, readings, gradient)


def learning_of(
    scenario: Scenario,
    site: Survey,
    node_ids: list[str],
    readings: Readings | None,
    gradient: Gradient | None = None,
) -> Learning:
    problem, kept, scaling = scenario.problem, None, None
    dimension = 1 + len(readings.feature_names) if readings else problem.dimension
    site, graph = _join(scenario, node_ids, site, dimension)

    objectives: Sequence[Objective]
    held_out: dict[int, Regression] = {}
    scalings: list[Scaling] = []
    if readings:
        readings, kept = split_readings(readings, problem)
        scaling = Scaling.of(readings, problem)
        by_node = list(zip(readings.features, readings.targets, strict=True))
        scalings = [scaling.at_node(*rows, problem) for rows in by_node]
        objectives = [scalings[node].objective(*rows, problem) for node, rows in enumerate(by_node)]
        for node, targets in enumerate(kept.targets if kept else []):
            if kept and len(targets):
                held_out[node] = scalings[node].objective(kept.features[node], targets, problem)
    elif gradient:
        objectives = [UserObjective(gradient, node, problem.dimension) for node in node_ids]
    elif problem.kind == "custom":
        raise InputError('problem.kind is "custom". Run it from Python: pdsgd.run(gradient=...).')
    else:
        objectives = estimation_objectives(problem, len(node_ids), scenario.seed)
    announce("solving centrally")
    solution = solve(objectives, dimension)
    return Learning(site, graph, objectives, solution, readings, scaling, held_out, kept, scalings)


def _join(
    scenario: Scenario, node_ids: list[str], site: Survey, dimension: int
) -> tuple[Survey, Graph]:
    site = site.of_nodes(node_ids)
    graph = build_graph(scenario, node_ids, site)
    check_dimension(graph, dimension)
    return site, graph
