"""How good the nodes' models are, in words that need no formula."""

import math
from typing import NamedTuple

from pdsgd.emulation.gaps import GOOD_ENOUGH, is_unfinished
from pdsgd.methods import method_in
from pdsgd.plan.objectives import Coefficients
from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.model import Model
from pdsgd.summary.learning import rows_keep_coming
from pdsgd.text import counted, duration, excess, joules, share, three_digits
from pdsgd.wording import Facts
from pdsgd.wording.headline import round_word
from pdsgd.wording.own_models import own_model_facts
from pdsgd.wording.sums import late_joiner_facts, over_time_facts

_TOO_LATE_TO_TELL = 0.95  # of the rounds


def accuracy_facts(summary: AnyRunSummary) -> Facts:
    """Result folders of earlier releases lack `accuracy`, and give none."""
    if not (accuracy := summary.get("accuracy")):
        return
    if readings_are_made_up(summary):
        yield "Readings", "made up, so the costs hold, but the accuracy says nothing of yours"
    if "over_time" in summary:  # a model that forgets old rows has another optimum
        yield from over_time_facts(summary)
        return
    if not _shares_a_model(summary) and (model := summary.get("model")):
        yield from loss_facts(summary, model)  # no node aims at the central fit
        return
    worst, median = accuracy["excess_loss"], accuracy["median_excess_loss"]
    who, name = f"the worst node ({accuracy['worst_node']})", loss_name(summary).lower()
    if worst is None or median is None:
        yield (
            "Accuracy",
            f"{name} {accuracy['worst_node_loss']:.3g} on {who},"
            f" {accuracy['median_node_loss']:.3g} on the median; the central fit is exact",
        )
    else:
        yield (
            "Accuracy",
            f"{excess(worst)} {name} on {who} and {excess(median)} on the median,"
            f" against one computer with all the {'' if summary.get('model') else 'made-up '}data",
        )
    if summary["kind"] != "live" and not rows_keep_coming(summary):
        if spent := summary["to_answer"]:
            method = method_in(summary["algorithm"])
            rounds = (
                f"{counted(spent['rounds'], round_word(summary))}: {duration(spent['elapsed_s'])}"
            )
            taken = f"{rounds} and {joules(spent['energy_j'])}, with the energy of set-up"
            is_late = (
                method.is_iterative and spent["rounds"] > _TOO_LATE_TO_TELL * summary["rounds"]
            )
            yield "To within 1%", taken + "; too near the end to tell if it stays there" * is_late
        elif worst is not None and worst > GOOD_ENOUGH:
            missed = f"not in {counted(summary['rounds'], round_word(summary))}"
            if (sums := summary.get("sums")) and sums["converged"]:
                missed = "no, as the model is exact only for the nodes that were counted"
            yield "To within 1%", missed + _cure(summary)
    if model := summary.get("model"):
        yield from loss_facts(summary, model)


def accuracy_details(summary: AnyRunSummary) -> Facts:
    """What --verbose adds to `accuracy_facts`."""
    if scores := summary.get("over_time"):
        yield from late_joiner_facts(summary, scores)
    elif summary.get("accuracy") and (model := summary.get("model")) and _shares_a_model(summary):
        yield from own_model_facts(summary, model)


def _shares_a_model(summary: AnyRunSummary) -> bool:
    return method_in(summary["algorithm"]).uses_radio


def readings_are_made_up(summary: AnyRunSummary) -> bool:
    return "data" in summary and summary["data"].get("made_up", False)


def ended_too_soon(summary: AnyRunSummary) -> bool:
    is_iterative = method_in(summary["algorithm"]).is_iterative
    return is_iterative and "progress" in summary and is_unfinished(summary["progress"]["gap"])


def _cure(summary: AnyRunSummary) -> str:
    """How to finish learning that only ended too soon, unless a warning says so."""
    warned = any(warning["code"] == "unfinished" for warning in summary["warnings"])
    sound = summary["verdict"]["feasible"] and summary["stop_reason"] == "finished"
    unfinished = sound and ended_too_soon(summary)
    cure = method_in(summary["algorithm"]).more_rounds(summary["algorithm"])
    return f". {cure}" if unfinished and not warned else ""


def loss_name(summary: AnyRunSummary) -> str:
    return "Log loss" if summary["problem"]["kind"] == "logistic" else "Squared error"


class ShownModel(NamedTuple):
    title: str
    terms: Coefficients
    loss: float


def compared_models(summary: AnyRunSummary, model: Model) -> list[ShownModel]:
    is_iterative = method_in(summary["algorithm"]).is_iterative
    is_mean = is_iterative or not _shares_a_model(summary)  # or else all nodes are sent the same
    models = [
        ShownModel("Nodes' mean" if is_mean else "Shared", model, model["loss"]),
        ShownModel("Central", model["central"], model["central"]["loss"]),
    ]
    if not (is_iterative and (accuracy := summary.get("accuracy"))):
        return models
    worst = next(node for node in summary["nodes"] if node["id"] == accuracy["worst_node"])
    return [ShownModel("Worst node", worst["model"], model["worst_node_loss"]), *models]


def compared_losses(summary: AnyRunSummary, model: Model) -> dict[str, float]:
    """Of the nodes' models and the baselines: on the held-out rows, if there are any."""
    losses: dict[str, float | None]
    constant = "each node's mean" if model.get("intercepts") == "own" else "a constant"
    if held := model.get("holdout"):
        is_shared = _shares_a_model(summary)
        is_blended = is_shared and "blend_multiply_adds" in model
        losses = {
            "worst node": held["worst_node"] if is_shared else None,
            "median": held["median_node"] if is_shared else None,
            "central": held["central"],
            "alone on all nodes' rows": held["alone"] if is_shared else None,
            "alone on its own rows": held["alone_on_own_rows"],
            "own models": held.get("own_models") if is_blended else None,
            "the last reading": held.get("last_value"),
            constant: held["constant"],
        }
    else:
        losses = {
            "worst node": model["worst_node_loss"],
            "median": model["median_node_loss"],
            "central": model["central"]["loss"],
            "the last reading": model.get("last_value_loss"),
            constant: model["constant_loss"],
        }
    return {who: loss for who, loss in losses.items() if loss is not None}


def loss_facts(summary: AnyRunSummary, model: Model) -> Facts:
    held, losses = model.get("holdout"), compared_losses(summary, model)
    rows = counted(held["rows"], "held-out row") if held else "the training rows"
    if summary["problem"]["kind"] == "logistic":
        yield "Log loss", f"{_listed(losses)}; on {rows}"
    else:
        errors = {who: math.sqrt(loss) for who, loss in losses.items()}
        yield "RMSE", f"{_listed(errors)}; in units of {model['target']}, on {rows}"
    if (found := model.get("average_precision")) and found["worst_node"] and found["central"]:
        yield (
            "Precision",
            f"on average {share(found['worst_node'])} of the worst node's alarms are true;"
            f" central {share(found['central'])}, guessing {share(found['constant'])}",
        )


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{who} {three_digits(value)}" for who, value in values.items())
