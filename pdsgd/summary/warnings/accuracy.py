"""Warnings that the nodes' models are poor, or not worth having."""

from collections.abc import Iterator
from typing import NamedTuple

from pdsgd.emulation.gaps import is_unfinished
from pdsgd.emulation.method import Method
from pdsgd.records.emulated import Figures
from pdsgd.records.model import Model
from pdsgd.records.over_time import Rivals
from pdsgd.summary.warnings.causes import after_deaths
from pdsgd.text import excess
from pdsgd_core.errors import Notice

_CLEARLY_BETTER, _FAR_BETTER = 0.98, 0.9  # of a baseline's loss


def on_accuracy(method: Method, summary: Figures) -> Iterator[Notice]:
    model, accuracy = summary.get("model"), summary["accuracy"]
    if not (model and accuracy and summary["rounds"]):
        return
    if method.is_iterative and is_unfinished(summary["progress"]["gap"]):
        above = "well above"
        if accuracy["excess_loss"] is not None:
            above = f"{excess(accuracy['excess_loss'])} over"
        yield Notice(
            "unfinished",
            f"The model of node {accuracy['worst_node']!r} has a loss {above} the central one's."
            f"{after_deaths(summary)} {method.more_rounds(summary['algorithm'])}",
        )
    logistic = summary["problem"]["kind"] == "logistic"
    rows = summary["data"]["rows_read"] - summary["data"]["rows_dropped"]
    on_quality = _on_quality(model, rows, len(summary["nodes"]), _loss_name(logistic))
    if not method.uses_radio:  # no model is shared, so none is judged on other nodes' rows
        on_quality = (notice for notice in on_quality if notice.code == "last-value-wins")
    if scores := summary.get("over_time"):  # streamed rows are scored as they arrive
        yield from (notice for notice in on_quality if notice.code == "own-intercept")
        yield from _on_over_time(model["target"], scores["losses"], logistic)
    else:
        yield from on_quality


def _loss_name(logistic: bool) -> str:
    return "log loss" if logistic else "MSE"


def _on_over_time(target: str, losses: Rivals, logistic: bool) -> Iterator[Notice]:
    own, constant, name = losses["own_model"], losses["constant"], _loss_name(logistic)
    if own >= _CLEARLY_BETTER * constant:
        cure = "Choose other problem.features, or another algorithm.retention"
        if logistic and own > constant:
            cure = (
                "Each sum takes one Newton step, which overshoots when a class comes in rare"
                " bursts. Raise problem.regularization, or learn from stored rows"
            )
        yield Notice(
            "no-better-than-constant",
            f"The nodes' models predict {target!r} hardly better than a constant, if at all: as the"
            f" readings came their {name} was {own:.4g}, and a constant's {constant:.4g}."
            f" {cure}.",
        )
    if (last := losses.get("last_value")) is not None and last <= own:
        yield Notice(
            "last-value-wins",
            f"Repeating the last reading of {target!r} forecast it better than the own models: its"
            f" {name} was {last:.4g}, against {own:.4g}. Try other problem.lags, or a longer"
            " problem.ahead.",
        )


class _Losses(NamedTuple):
    """On the held-out rows, or else on the training rows."""

    name: str
    where: str
    worst: float
    central: float
    constant: float
    last_value: float | None
    own_models: float | None = None
    alone: float | None = None


def _on_quality(model: Model, rows: int, nodes: int, name: str) -> Iterator[Notice]:
    held, precision = model.get("holdout"), model.get("average_precision")
    if held and precision and precision["central"] is None:
        held = None
        yield Notice(
            "holdout-one-class",
            "The held-out rows are all of one class, so they favour a constant and say little"
            " about the model. Raise problem.holdout, or put both classes among the last rows.",
        )
    if held:
        shared = held["worst_node"], held["central"], held["constant"]
        local = held.get("last_value"), held.get("own_models"), held["alone_on_own_rows"]
        losses = _Losses(name, " on the held-out rows", *shared, *local)
    else:
        shared = model["worst_node_loss"], model["central"]["loss"], model["constant_loss"]
        losses = _Losses(name, "", *shared, model.get("last_value_loss"))

    def by_chance(terms: int) -> float:
        """On training rows, even a useless term lowers the loss by about 1/rows."""
        return 0.0 if held else min(0.5, 2 * terms / rows)

    useful = _CLEARLY_BETTER - by_chance(len(model["coefficients"]))
    centred = model.get("with_own_intercept")
    explained = False
    if centred and centred["central"] < (_FAR_BETTER - by_chance(nodes - 1)) * losses.central:
        explained = centred["central"] < useful * centred["constant"]
        yield Notice(
            "own-intercept",
            f"{'The features are good, but the' if explained else 'The'} nodes differ by an offset."
            f" The central fit has {losses.name} {losses.central:.4g}{losses.where}, and would"
            f" have {centred['central']:.4g} with shared slopes and an intercept for each node."
            ' Set problem.intercept = "own".',
        )
    if losses.central < useful * losses.constant:
        yield from _on_worst_node(model, losses)
    elif not explained:
        yield _on_useless_fit(model, losses)
    yield from _on_baselines(model, losses)


def _on_useless_fit(model: Model, losses: _Losses) -> Notice:
    cure = "Choose other problem.features."
    centred = model.get("with_own_intercept")
    own_means = centred["constant"] if centred else losses.constant
    is_linear = "average_precision" not in model
    if is_linear and losses.own_models is not None and losses.own_models < _FAR_BETTER * own_means:
        cure = "The features are good, but the nodes' slopes differ. Use each node's own model."
    return Notice(
        "no-better-than-constant",
        f"The model predicts {model['target']!r} hardly better than a constant, if at all: even"
        f" the central fit has {losses.name} {losses.central:.4g}{losses.where}, and a constant"
        f" {losses.constant:.4g}. More training will not help. {cure}",
    )


def _on_worst_node(model: Model, losses: _Losses) -> Iterator[Notice]:
    if losses.worst >= _CLEARLY_BETTER * losses.constant:
        yield Notice(
            "no-better-than-constant",
            f"The worst node predicts {model['target']!r} no better than a constant: its"
            f" {losses.name} is {losses.worst:.4g}{losses.where}, and a constant's"
            f" {losses.constant:.4g}. The central fit has {losses.central:.4g}, so a better"
            " model exists.",
        )


def _on_baselines(model: Model, losses: _Losses) -> Iterator[Notice]:
    own, alone = losses.own_models, losses.alone
    if alone is not None and alone < _FAR_BETTER * min(losses.central, losses.constant):
        advice = "One shared model pays only if it must also serve where a node has no data."
        if own is not None and own < _CLEARLY_BETTER * alone:
            advice = f"Blending the two gives {own:.4g}, so use each node's own model."
        yield Notice(
            "better-alone",
            "Each node predicts its own rows better alone than with the shared model: on the"
            f" held-out rows its own fit has {losses.name} {alone:.4g}, and the central one"
            f" {losses.central:.4g}. {advice}",
        )
    who, used = ("the central fit", losses.central) if own is None else ("the own models", own)
    if losses.last_value is not None and losses.last_value <= used:
        advice = "That needs no learning. Try other problem.lags, or a longer problem.ahead."
        if losses.central < losses.last_value:
            advice = f"The central fit does better than both, with {losses.central:.4g}."
        yield Notice(
            "last-value-wins",
            f"Repeating the last reading of {model['target']!r} forecasts it better than {who}: its"
            f" {losses.name} is {losses.last_value:.4g}{losses.where}, against {used:.4g}."
            f" {advice}",
        )
