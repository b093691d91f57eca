"""The primal-dual update's constants for a scenario."""

from pdsgd.plan.learning import Learning
from pdsgd.scenario.keys.algorithm import AlgorithmSettings
from pdsgd.scenario.schema import Scenario
from pdsgd_core.errors import InputError
from pdsgd_core.primal_dual.constants import (
    DUAL_STEP,
    PrimalDual,
    Shape,
    auto_local_steps,
    auto_offset,
    auto_penalty,
    rounded_up,
)
from pdsgd_core.primal_dual.stability import connectivity

_NO_TOTALS = (
    'algorithm.update = "primal-dual" needs running totals, which algorithm.exchange = "paper"'
    " lacks: one lost reply would bias the model permanently."
    ' Set algorithm.exchange = "settled" or "sealed".'
)
_NO_CURVATURE = (
    "the loss has no curvature, which primal-dual needs to choose its step size."
    ' Add a penalty to the loss, or set algorithm.update = "sgd".'
)


def choose_constants(settings: AlgorithmSettings, learning: Learning, delta: float) -> PrimalDual:
    if settings.exchange == "paper":
        raise InputError(_NO_TOTALS)
    solution = learning.solution
    shape = Shape.of(learning.objectives, solution.optimum, solution.flattest_curvature)
    if not shape.steepest > 0:
        raise InputError(_NO_CURVATURE)
    curvature = rounded_up(shape.steepest, digits=2)
    offset = auto_offset(shape, delta) if settings.offset is None else settings.offset
    if settings.variant == "conventional":
        offset = 0.0
    mixing = connectivity(learning.graph.neighbours)
    penalty = settings.penalty or auto_penalty(shape, mixing, offset)
    return PrimalDual(
        penalty=penalty,
        dual_step=DUAL_STEP,
        curvature=curvature,
        local_steps=settings.local_steps or auto_local_steps(curvature, penalty),
        offset=offset,
        gone_after_rounds=settings.gone_after_rounds,
    )


def write_in_constants(scenario: Scenario, constants: PrimalDual) -> Scenario:
    chosen = {"penalty": constants.penalty, "local_steps": constants.local_steps}
    if scenario.algorithm.variant != "conventional":
        chosen["offset"] = constants.offset
    return scenario.changed("algorithm", **chosen)
