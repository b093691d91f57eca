"""What was learnt, and how far it is from the centrally computed answer."""

from pdsgd.emulation.history import History, Stop
from pdsgd.plan.experiment import Experiment
from pdsgd.records.learning import Learnt, PrimalDualSettings, ScheduleSettings
from pdsgd.summary.accuracy import describe_accuracy
from pdsgd.summary.model import describe_model
from pdsgd.summary.protection import describe_protection
from pdsgd_core.primal_dual.constants import PrimalDual
from pdsgd_core.schedule import Schedule


def describe_learning(experiment: Experiment, history: History, stop: Stop) -> Learnt:
    scenario, algorithm, learning = experiment.scenario, experiment.algorithm, experiment.learning
    accuracy = describe_accuracy(learning, history)
    described: Learnt = {
        "seed": scenario.seed,
        "rounds": len(history),
        "stop_reason": stop.reason,
        "stop_detail": stop.detail,
        "problem": {"kind": scenario.problem.kind, "dimension": algorithm.dimension},
        "algorithm": {
            "variant": algorithm.variant,
            "update": algorithm.update,
            "exchange": algorithm.exchange,
            "delta": algorithm.delta,
            "schedule": _describe_schedule(algorithm.schedule),
            "primal_dual": _describe_constants(algorithm.primal_dual),
        },
        "crypto": {
            "mode": scenario.crypto.mode,
            "scheme": scenario.crypto.scheme if algorithm.paillier else None,
            "key_bits": algorithm.key_bits,
            "ciphertexts_per_message": len(algorithm.layout.slots) * algorithm.paillier,
        },
        "protection": describe_protection(experiment),
        "optimum": learning.solution.optimum.tolist(),
        "first_error": history.first_error,
        "error": history.error,
        "accuracy": accuracy,
    }
    if learning.readings and accuracy:
        readings = learning.readings
        described["data"] = {"rows_read": readings.rows_read, "rows_dropped": readings.rows_dropped}
        states, target = history.states[history.nodes], str(scenario.problem.target)
        described["model"] = describe_model(learning, target, states, accuracy)
    return described


def _describe_constants(constants: PrimalDual | None) -> PrimalDualSettings | None:
    if not constants:
        return None
    return {
        "penalty": constants.penalty,
        "local_steps": constants.local_steps,
        "offset": constants.offset,
    }


def _describe_schedule(schedule: Schedule) -> ScheduleSettings:
    return {
        "step": schedule.step,
        "step_rounds": schedule.step_rounds,
        "step_exponent": schedule.step_exponent,
        "attenuation_rate": schedule.attenuation_rate,
        "attenuation_exponent": schedule.attenuation_exponent,
    }
