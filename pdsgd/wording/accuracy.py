"""How good the nodes' models are, in words that need no formula."""

import math
from collections.abc import Iterator

from pdsgd.emulation.gaps import GOOD_ENOUGH, is_unfinished
from pdsgd.methods import method_in
from pdsgd.plan.objectives import Coefficients
from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.model import Model
from pdsgd.text import counted, duration, excess, joules, share, three_digits
from pdsgd.wording.headline import round_word
from pdsgd.wording.own_models import own_model_facts
from pdsgd.wording.sums import over_time_facts, rows_keep_coming

Facts = Iterator[tuple[str, str]]

_TOO_LATE_TO_TELL = 0.95  # of the rounds
_OF_A_SHARED_MODEL = ("worst node", "median", "each node alone", "own models")


def accuracy_facts(summary: AnyRunSummary) -> Facts:
    """Result folders of earlier releases lack `accuracy`, and give none."""
    if not (accuracy := summary.get("accuracy")):
        return
    if readings_are_made_up(summary):
        yield "Readings", "made up, so they price the work and say nothing of your accuracy"
    if "over_time" in summary:  # a model that forgets does not aim at the central one of all rows
        yield from over_time_facts(summary)
        return
    if not method_in(summary["algorithm"]).uses_radio and (model := summary.get("model")):
        yield from worth_facts(summary, model)  # no node aims at the central fit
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
            yield "To within 1%", taken + "; too near the end to tell if it stays" * is_late
        elif worst is not None and worst > GOOD_ENOUGH:
            missed = f"not in {counted(summary['rounds'], round_word(summary))}"
            if (sums := summary.get("sums")) and sums["converged"]:
                missed = "no, as the model is exact only for the nodes that were counted"
            yield "To within 1%", missed + _cure(summary)
    if model := summary.get("model"):
        yield from worth_facts(summary, model)


def readings_are_made_up(summary: AnyRunSummary) -> bool:
    return "data" in summary and summary["data"].get("made_up", False)


def ended_too_soon(summary: AnyRunSummary) -> bool:
    is_iterative = method_in(summary["algorithm"]).is_iterative
    return is_iterative and "progress" in summary and is_unfinished(summary["progress"]["gap"])


def _cure(summary: AnyRunSummary) -> str:
    """For learning that only ended too soon, unless a warning gives it."""
    warned = any(warning["code"] == "unfinished" for warning in summary["warnings"])
    sound = summary["verdict"]["feasible"] and summary["stop_reason"] == "finished"
    unfinished = sound and ended_too_soon(summary)
    cure = method_in(summary["algorithm"]).more_rounds(summary["algorithm"])
    return f". {cure}" if unfinished and not warned else ""


def loss_name(summary: AnyRunSummary) -> str:
    return "Log loss" if summary["problem"]["kind"] == "logistic" else "Squared error"


def compared_models(summary: AnyRunSummary, model: Model) -> dict[str, Coefficients]:
    if not method_in(summary["algorithm"]).is_iterative:  # all are handed the same
        return {"Shared": model, "Central": model["central"]}
    models: dict[str, Coefficients] = {"Nodes' mean": model, "Central": model["central"]}
    if not (accuracy := summary.get("accuracy")):
        return models
    worst = next(node for node in summary["nodes"] if node["id"] == accuracy["worst_node"])
    return {"Worst node": worst["model"], **models}


def rival_losses(model: Model) -> dict[str, float]:
    """On the rows kept out, if there are any."""
    losses: dict[str, float | None]
    constant = "each node's mean" if model.get("intercepts") == "own" else "a constant"
    if held := model.get("holdout"):
        losses = {
            "worst node": held["worst_node"],
            "median": held["median_node"],
            "central": held["central"],
            "each node alone": held["alone"],
            "alone on its own rows": held["alone_on_own_rows"],
            "own models": held.get("own_models") if "blend_multiply_adds" in model else None,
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


def worth_facts(summary: AnyRunSummary, model: Model) -> Facts:
    held, losses = model.get("holdout"), rival_losses(model)
    if not method_in(summary["algorithm"]).uses_radio and held:
        losses = {who: loss for who, loss in losses.items() if who not in _OF_A_SHARED_MODEL}
    rows = f"{counted(held['rows'], 'row')} kept out" if held else "the rows learnt from"
    if summary["problem"]["kind"] == "logistic":
        yield "Log loss", f"{_listed(losses)}; on {rows}"
    else:
        misses = {who: math.sqrt(loss) for who, loss in losses.items()}
        yield "Typical miss", f"{_listed(misses)}; in units of {model['target']}, on {rows}"
    if method_in(summary["algorithm"]).uses_radio:
        yield from own_model_facts(summary, model)
    if (found := model.get("average_precision")) and found["worst_node"] and found["central"]:
        yield (
            "Precision",
            f"on average {share(found['worst_node'])} of the worst node's alarms are true;"
            f" central {share(found['central'])}, guessing {share(found['constant'])}",
        )


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{who} {three_digits(value)}" for who, value in values.items())
