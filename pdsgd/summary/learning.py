"""What was learnt, and how far it is from the centrally computed answer."""

from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.method import Method
from pdsgd.plan.own_models import OwnStates
from pdsgd.records.emulated import Figures
from pdsgd.records.learning import Learnt
from pdsgd.summary.accuracy import describe_accuracy
from pdsgd.summary.model import describe_model


def rows_keep_coming(summary: Figures) -> bool:
    return "over_time" in summary or ("sums" in summary and summary["sums"]["rows_keep_coming"])


def describe_learning(method: Method, history: History, stop: Stop, own: OwnStates) -> Learnt:
    scenario, learning = method.scenario, method.learning
    accuracy = describe_accuracy(learning, history)
    described: Learnt = {
        "seed": scenario.seed,
        "rounds": len(history),
        "stop_reason": stop.reason,
        "stop_detail": stop.detail,
        "problem": {"kind": scenario.problem.kind, "dimension": method.dimension},
        "algorithm": method.describe_algorithm(),
        "crypto": method.describe_crypto(),
        "protection": method.describe_protection(),
        "optimum": learning.solution.optimum.tolist(),
        "first_error": history.first_error,
        "error": history.error,
        "accuracy": accuracy,
    }
    if learning.readings and accuracy:
        readings = learning.readings
        described["data"] = {"rows_read": readings.rows_read, "rows_dropped": readings.rows_dropped}
        if scenario.problem.made_up_rows:
            described["data"]["made_up"] = True
        described["model"] = describe_model(learning, scenario.problem, history, own, accuracy)
    return described
