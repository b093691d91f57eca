"""Setting up and playing trials, a block of seeds at a time.

`prepare` reads the files and checks the scenario once. What it draws for one seed is drawn here
for a whole block, in arrays, because calling it for each trial would take longer than the rounds.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from pdsgd.emulation.history import DIVERGED, GROWN
from pdsgd.methods import prepare_gossip
from pdsgd.methods.gossip.method import Gossip
from pdsgd.methods.gossip.settings import choose_schedule
from pdsgd.plan.learning import build_learning
from pdsgd.plan.objectives import MEASUREMENTS, SENSING_SPREAD
from pdsgd.plan.topology import build_graph
from pdsgd.scenario.schema import Scenario
from pdsgd_core.arrays import Floats, Integers
from pdsgd_core.assembly import draw_edges
from pdsgd_core.errors import InputError
from pdsgd_core.objectives import Regression
from pdsgd_core.randomness import NETWORK, Purpose
from pdsgd_core.schedule import Schedule
from pdsgd_core.trials.exchanges import Wiring, draw_weights, wiring_of
from pdsgd_core.trials.gradients import (
    NO_QUADRATICS,
    NO_SAMPLES,
    Quadratics,
    quadratics_of,
    samples_of,
)
from pdsgd_core.trials.lanes import LaneDraws, lanes_last
from pdsgd_core.trials.rounds import SPAN, UNSTOPPED, Block, Course, Lanes, rules_of

_MOST_LANES = 32
_NUMBERS_A_BLOCK = 4_000_000  # fewer lanes if they would hold more than this
_WORK_A_CALL = 20_000_000  # multiply-adds between checks for Ctrl-C


@dataclass(frozen=True)
class Played:
    """A block of finished or stopped trials. The first axis of each array is the trial."""

    seeds: range
    stops: Integers
    rounds: Integers
    errors: Floats  # by round from 0; infinite after a trial's last whole round
    states: Floats  # after its last whole round


class Ready(NamedTuple):
    seeds: range
    lanes: Lanes


class Bench:
    """All that the trials of a scenario share."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.first = first = prepare_gossip(scenario, "trials")
        learning, dimension = first.learning, first.algorithm.dimension
        self._nodes = len(first.edges)
        self._rules = rules_of(first.algorithm, scenario.problem.batch_size)
        self._wiring = wiring_of(first.algorithm, first.edges)
        self._samples = NO_SAMPLES
        self._scattered = scenario.topology.kind == "geometric" and not learning.survey.positions
        per_edges = self._wiring.nodes.size * dimension
        numbers = scenario.rounds + 4 * per_edges
        if learning.readings:
            self._samples = samples_of(cast(list[Regression], learning.objectives))
        else:
            numbers += 4 * self._nodes * dimension * (dimension + MEASUREMENTS)
        self._lanes = 1 if self._scattered else _within(_NUMBERS_A_BLOCK // numbers, _MOST_LANES)
        work = self._nodes * first.passes * first.gradients[0].multiply_adds + 10 * per_edges
        rounds = _within(_WORK_A_CALL // (work * self._lanes), scenario.rounds)
        self._rounds_a_call = rounds // SPAN * SPAN or rounds

    def blocks(self, trials: int) -> Iterator[Ready]:
        seeds = range(self.scenario.seed, self.scenario.seed + trials)
        for start in range(0, trials, self._lanes):
            yield self._set_up(seeds[start : start + self._lanes])

    def play(self, ready: Ready, give_up: Callable[[], bool] = lambda: False) -> Played | None:
        """None if `give_up`, which is asked many times a second, says so."""
        seeds, (_, wiring, _, _, block, first_states) = ready
        planned, (_, dimension, lanes) = self.scenario.rounds, first_states.shape
        course = Course(
            states=first_states.copy(),
            totals=np.zeros((wiring.nodes.size, dimension, lanes)),
            errors=np.empty((planned + 1, lanes)),
            rounds=np.zeros(lanes, dtype=np.int64),
            stops=np.full(lanes, UNSTOPPED),
        )
        course.errors[0] = _errors(first_states, block.optima)
        advance = self.first.trial_rounds(ready.lanes, map(self._reseeded, seeds))
        for first in range(1, planned + 1, self._rounds_a_call):
            if give_up():
                return None
            last = min(first + self._rounds_a_call - 1, planned)
            advance(course, first, last)
            if (course.stops != UNSTOPPED).all():
                break
        for lane in np.flatnonzero(course.stops != UNSTOPPED):
            course.errors[course.rounds[lane] + 1 :, lane] = np.inf
        states = np.moveaxis(course.states, -1, 0)
        return Played(seeds, course.stops, course.rounds, course.errors.T, states)

    def _set_up(self, seeds: range) -> Ready:
        first, draws = self.first, LaneDraws(seeds, range(self._nodes))
        if first.learning.readings:
            quadratics, schedules = NO_QUADRATICS, [first.algorithm.schedule] * len(seeds)
            optima = np.tile(first.learning.solution.optimum[:, None], len(seeds))
        else:
            quadratics, optima, schedules = self._estimations(seeds, draws)
        wiring = self._scatter(seeds[0]) if self._scattered else self._wiring
        states = lanes_last(draws.uniforms(Purpose.FIRST_STATE, len(optima)) - 0.5)
        scales = 1 + _errors(states, optima)
        block = Block(
            rounding_keys=draws.keys(Purpose.ROUNDING),
            dither_keys=draws.keys(Purpose.DITHER),
            batch_keys=draws.keys(Purpose.BATCH),
            mask_keys=draws.keys(Purpose.MASK),
            weights=draw_weights(wiring, draws),
            steps=np.array([each.step for each in schedules], dtype=np.float64),
            step_rounds=np.array([each.step_rounds for each in schedules], dtype=np.float64),
            optima=optima,
            hopeless_errors=DIVERGED * scales,
            grown_errors=GROWN * scales,
        )
        return Ready(seeds, Lanes(self._rules, wiring, quadratics, self._samples, block, states))

    def _reseeded(self, seed: int) -> Gossip:
        seeded, learning = self.scenario.model_copy(update={"seed": seed}), self.first.learning
        if not learning.readings:
            learning = build_learning(seeded, None)
        elif self._scattered:
            learning = learning.moved_to(seeded, learning.survey)
        return self.first.plan(seeded, learning)

    def _estimations(
        self, seeds: range, draws: LaneDraws
    ) -> tuple[Quadratics, Floats, list[Schedule]]:
        """The problems of `estimation_objectives`, their optima, and the schedule for each."""
        problem, shape = self.scenario.problem, (self._nodes, len(seeds))
        dimension, rows = problem.dimension, max(3, problem.dimension + 1)
        common = LaneDraws(seeds, range(NETWORK, NETWORK + 1)).normals(Purpose.TRUTH, dimension)
        truths = common + problem.heterogeneity * draws.normals(Purpose.TRUTH, dimension)
        sensing = SENSING_SPREAD * draws.normals(Purpose.SENSING, rows * dimension)
        sensing = sensing.reshape(*shape, rows, dimension)
        noise = draws.uniforms(Purpose.NOISE, MEASUREMENTS * rows).reshape(*shape, -1, rows) - 0.5
        transposed = 2 * sensing.swapaxes(2, 3)
        pulls = transposed @ (sensing @ truths[..., None] + noise.swapaxes(2, 3))
        hessians = transposed @ sensing + 2 * problem.regularization * np.eye(dimension)
        whole = hessians.mean(axis=0)
        optima = np.linalg.solve(whole, pulls.mean(axis=(0, 3))[..., None])[..., 0]
        schedules = [self.first.algorithm.schedule] * len(seeds)
        if self.scenario.algorithm.schedule != "paper":
            steepest = np.linalg.eigvalsh(hessians)[..., -1].max(axis=0).tolist()
            flattest = np.linalg.eigvalsh(whole)[:, 0].tolist()
            schedules = [*map(self._schedule_for, steepest, flattest)]
        return quadratics_of(hessians, pulls), np.ascontiguousarray(optima.T), schedules

    def _schedule_for(self, steepest: float, flattest: float) -> Schedule:
        learning = self.first.learning
        solution = replace(
            learning.solution, flattest_curvature=flattest, steepest_curvature=steepest
        )
        return choose_schedule(self.scenario, replace(learning, solution=solution))

    def _scatter(self, seed: int) -> Wiring:
        learning, algorithm = self.first.learning, self.first.algorithm
        seeded = self.scenario.model_copy(update={"seed": seed})
        try:
            graph = build_graph(seeded, learning.graph.node_ids, learning.survey)
        except InputError as error:
            raise InputError(f"In {self.scenario.origin}, with seed {seed}: {error}") from None
        # Any draws will do: the wiring holds no weights.
        return wiring_of(algorithm, draw_edges(algorithm, graph.neighbours, self.first.draws))


def _errors(states: Floats, optima: Floats) -> Floats:
    return np.asarray(((states - optima) ** 2).sum(axis=(0, 1)))


def _within(count: int, most: int) -> int:
    return max(1, min(count, most))
