"""Each node's objective: made up as in the paper, or fitted to the user's readings."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
from typing_extensions import TypedDict  # pydantic checks bundles, and needs this before 3.12

from pdsgd.plan.made_up_readings import make_up_readings
from pdsgd.readers.headings import are_one
from pdsgd.readers.names import listing
from pdsgd.readers.readings import Readings, read_readings
from pdsgd.readers.request import TIME_OF_DAY, Request
from pdsgd.scenario.keys.limits import MAX_DIMENSION
from pdsgd.scenario.keys.problem import Problem
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError
from pdsgd_core.objectives import Estimation, Regression
from pdsgd_core.randomness import NETWORK, Purpose, SeededDraws

MEASUREMENTS = 50
SENSING_SPREAD = 4.0  # the paper gives no matrices; with this spread its ranking shows


def estimation_objectives(problem: Problem, nodes: int, seed: int) -> list[Estimation]:
    dimension = problem.dimension
    rows = max(3, dimension + 1)
    common = SeededDraws(seed, NETWORK).normals(Purpose.TRUTH, dimension)
    objectives = []
    for node in range(nodes):
        draws = SeededDraws(seed, node)
        truth = common + problem.heterogeneity * draws.normals(Purpose.TRUTH, dimension)
        sensing = SENSING_SPREAD * draws.normals(Purpose.SENSING, rows * dimension)
        sensing = sensing.reshape(rows, dimension)
        noise = draws.uniforms(Purpose.NOISE, 0, MEASUREMENTS * rows).reshape(-1, rows) - 0.5
        objectives.append(
            Estimation(sensing, sensing @ truth + noise, problem.regularization, problem.batch_size)
        )
    return objectives


def request_of(problem: Problem) -> Request:
    """Every key that bears on how readings are read."""
    return Request(**{field.name: getattr(problem, field.name) for field in fields(Request)})


def valid_range(problem: Problem, name: str) -> tuple[float, float] | None:
    """Of a feature or the target. A lag has that of its column, in problem.valid."""
    if problem.time_of_day and name in TIME_OF_DAY:
        return -1.0, 1.0
    column = request_of(problem).built_features.get(name) or name
    if problem.kind == "logistic" and are_one(column, problem.target or ""):
        return 0.0, 1.0
    alike = (bounds for key, bounds in problem.valid.items() if are_one(key, column))
    return problem.valid.get(column) or next(alike, None)


def check_intercept(problem: Problem) -> None:
    if problem.kind == "logistic" and problem.intercept == "own":
        raise InputError(
            'problem.intercept = "own" centres each node\'s rows, which only a linear problem'
            ' allows. Remove that key, or set problem.kind = "linear".'
        )


def load_readings(problem: Problem, nodes: int) -> Readings:
    if problem.made_up_rows:
        return make_up_readings(problem, nodes)
    if not problem.data or not problem.target:
        raise InputError(
            f'problem.kind is "{problem.kind}". Set problem.data to a file of readings, and'
            " problem.target to the column to predict."
        )
    check_intercept(problem)
    labels = problem.kind == "logistic"
    readings = read_readings(Path(problem.data), request_of(problem), nodes=nodes, labels=labels)
    if len(readings.node_ids) == 1 and (left_out := dict(readings.notices).get("nodes-left-out")):
        raise InputError(
            f"{problem.data} leaves only node {readings.node_ids[0]!r}, and a run takes 2 or more."
            f" {left_out} A row needs the target and every feature from one node."
        )
    if len(readings.feature_names) >= MAX_DIMENSION:
        raise InputError(
            f"{problem.data} gives {len(readings.feature_names):,} features, and the limit is"
            f" {MAX_DIMENSION - 1:,}. Name fewer in problem.features or problem.lags."
        )
    return readings


class ColumnScale(TypedDict):
    mean: float
    """What is subtracted"""
    spread: float
    """What it is then divided by"""


class ScalingConstants(TypedDict):
    target: ColumnScale
    """The target's"""
    features: dict[str, ColumnScale]
    """Each feature's, by name"""


class Coefficients(TypedDict):
    intercept: float
    """In the data's units"""
    coefficients: dict[str, float]
    """By feature, in the data's units"""


@dataclass(frozen=True)
class Scaling:
    """Each column's mean and spread (standard deviation) over all nodes. Both are public.

    With an intercept for each node, the spreads are about each node's own means.
    """

    feature_names: list[str]
    feature_means: Floats
    feature_spreads: Floats
    target_mean: float
    target_spread: float

    @classmethod
    def of(cls, readings: Readings, problem: Problem) -> "Scaling":
        features, targets = np.concatenate(readings.features), np.concatenate(readings.targets)
        with np.errstate(over="ignore", invalid="ignore"):
            if problem.intercept == "own":
                spreads = _spreads_within_nodes(readings, str(problem.target))
            else:
                spreads = np.append(features.std(axis=0), targets.std())
        if not (np.isfinite(spreads) & (spreads > 0)).all():
            raise InputError(
                f"{readings.files[0]} has numbers too large or too small to square."
                " List any that mean 'no reading' in problem.missing, or change the unit."
            )
        logistic = problem.kind == "logistic"
        target = (0.0, 1.0) if logistic else (float(targets.mean()), float(spreads[-1]))
        return cls(readings.feature_names, features.mean(axis=0), spreads[:-1], *target)

    @classmethod
    def from_constants(cls, constants: ScalingConstants) -> "Scaling":
        features, target = constants["features"], constants["target"]
        means = np.array([each["mean"] for each in features.values()])
        spreads = np.array([each["spread"] for each in features.values()])
        return cls(list(features), means, spreads, target["mean"], target["spread"])

    def at_node(self, features: Floats, targets: Floats, problem: Problem) -> "Scaling":
        """As a node with these rows uses it. With an intercept of its own, it takes its own means.

        Those never leave the node, and the intercept that the nodes then agree on is 0.
        """
        if problem.intercept == "shared":
            return self
        return replace(self, feature_means=features.mean(axis=0), target_mean=float(targets.mean()))

    def objective(self, features: Floats, targets: Floats, problem: Problem) -> Regression:
        scaled = (features - self.feature_means) / self.feature_spreads
        return Regression(
            rows=np.column_stack([np.ones(len(scaled)), scaled]),
            targets=(targets - self.target_mean) / self.target_spread,
            logistic=problem.kind == "logistic",
            regularization=problem.regularization,
            batch_size=problem.batch_size,
        )

    def model(self, state: Floats) -> Coefficients:
        """A state as an intercept and coefficients in the data's own units."""
        slopes = self.target_spread * state[1:] / self.feature_spreads
        intercept = self.target_mean + self.target_spread * state[0] - slopes @ self.feature_means
        return {
            "intercept": float(intercept),
            "coefficients": dict(zip(self.feature_names, slopes.tolist(), strict=True)),
        }

    def state(self, terms: Floats) -> Floats:
        """The inverse of `model`, from the intercept and then the slopes."""
        slopes = terms[1:]
        level = terms[0] + slopes @ self.feature_means - self.target_mean
        return np.asarray(np.append(level, slopes * self.feature_spreads) / self.target_spread)

    def constants(self) -> ScalingConstants:
        columns = zip(self.feature_means.tolist(), self.feature_spreads.tolist(), strict=True)
        return {
            "target": {"mean": self.target_mean, "spread": self.target_spread},
            "features": {
                name: {"mean": mean, "spread": spread}
                for name, (mean, spread) in zip(self.feature_names, columns, strict=True)
            },
        }


def _spreads_within_nodes(readings: Readings, target: str) -> Floats:
    """The pooled within-node standard deviation of each feature, and then of the target."""
    tables = [np.column_stack(own) for own in zip(readings.features, readings.targets, strict=True)]
    varies = np.any([np.ptp(table, axis=0) > 0 for table in tables], axis=0)
    names = [*readings.feature_names, target]
    if fixed := [name for name, changes in zip(names, varies, strict=True) if not changes]:
        raise InputError(
            f'problem.intercept is "own", and no node sees {listing(fixed)} change in the rows that'
            f" it learns from in {readings.files[0]}, so its intercept already accounts for that."
            ' Use other columns, or set problem.intercept = "shared".'
        )
    return np.asarray(np.concatenate([table - table.mean(axis=0) for table in tables]).std(axis=0))
