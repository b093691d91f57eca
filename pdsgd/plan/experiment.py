"""A scenario made concrete: its nodes, their data, and the answer to reach.

Nothing here depends on the hardware, or on the way of learning.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdsgd.plan.learning import Learning
from pdsgd.plan.objectives import request_of
from pdsgd.plan.topology import respell_nodes
from pdsgd.scenario.keys.problem import Problem
from pdsgd.scenario.schema import Scenario
from pdsgd_core.arrays import Floats
from pdsgd_core.central import LARGEST_ERROR
from pdsgd_core.errors import Notice
from pdsgd_core.randomness import SeededDraws

_KEYS_FOR_DATA = (
    "holdout",
    "intercept",
    "ahead",
    "lags",
    "time_of_day",
    "sample_interval_s",
    "made_up_rows",
)


@dataclass(frozen=True)
class Experiment:
    scenario: Scenario  # with its automatic choices filled in
    learning: Learning

    @cached_property
    def draws(self) -> list[SeededDraws]:
        return node_draws(self.scenario, self.learning)

    @property
    def dimension(self) -> int:
        return self.learning.solution.optimum.size

    def error(self, states: Floats) -> float:
        return squared_distance(states, self.learning.solution.optimum)

    def on_inputs(self) -> Iterator[Notice]:
        problem, learning = self.scenario.problem, self.learning
        yield from learning.readings.notices if learning.readings else ()
        yield from learning.graph.notices
        if problem.data and not learning.readings:
            cure = 'Set problem.kind = "linear" or "logistic" to learn from it.'
            yield Notice("unused-data", f"problem.data is not used. {cure}")
        elif not learning.readings:
            for key in _KEYS_FOR_DATA:
                if getattr(problem, key) != getattr(Problem(), key):
                    cure = "It works on the rows of problem.data, so give some, or remove that key."
                    yield Notice(
                        f"unused-{key.replace('_', '-')}", f"problem.{key} is not used. {cure}"
                    )


def node_draws(scenario: Scenario, learning: Learning) -> list[SeededDraws]:
    return [SeededDraws(scenario.seed, node) for node in range(len(learning.objectives))]


def write_in_learning(scenario: Scenario, learning: Learning) -> Scenario:
    """The scenario with the nodes and features that its files turned out to hold."""
    graph = learning.graph
    scenario = respell_nodes(scenario, graph)
    scenario = scenario.changed("topology", nodes=len(graph.node_ids), radius_m=graph.radius_m)
    if learning.readings:
        columns = request_of(scenario.problem).columns_among(learning.readings.feature_names)
        scenario = scenario.changed("problem", features=columns)
    return scenario


def squared_distance(states: Floats, optimum: Floats) -> float:
    """Σ‖x_i − x*‖², kept finite so that JSON can hold it."""
    gaps = (states - optimum).ravel()
    return min(float(np.vdot(gaps, gaps)), LARGEST_ERROR)
