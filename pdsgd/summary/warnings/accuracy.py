"""Warnings that the nodes' own models are poor, or not worth having."""

from collections.abc import Iterator

from pdsgd.emulation.gaps import is_unfinished
from pdsgd.emulation.method import Method
from pdsgd.records.emulated import Figures
from pdsgd.records.model import Model
from pdsgd.summary.warnings.causes import after_deaths
from pdsgd.text import excess
from pdsgd_core.errors import Notice

_CLEARLY_BETTER, _FAR_BETTER = 0.98, 0.9  # of a rival's loss


def on_accuracy(method: Method, summary: Figures) -> Iterator[Notice]:
    model, accuracy = summary.get("model"), summary["accuracy"]
    if not (model and accuracy and summary["rounds"]):
        return
    if is_unfinished(summary["progress"]["gap"]):
        above = "well above"
        if accuracy["excess_loss"] is not None:
            above = f"{excess(accuracy['excess_loss'])} over"
        yield Notice(
            "unfinished",
            f"The model of node {accuracy['worst_node']!r} has a loss {above} the central one's."
            f"{after_deaths(summary)} {method.more_rounds(summary['algorithm'])}",
        )
    yield from _on_worth(model, summary["data"]["rows_read"] - summary["data"]["rows_dropped"])


def _on_worth(model: Model, rows: int) -> Iterator[Notice]:
    held, precision = model.get("holdout"), model.get("average_precision")
    if held and precision and precision["central"] is None:
        held = None
        yield Notice(
            "holdout-one-class",
            "The rows kept out are all of one class, so they flatter a constant and say little"
            " about the model. Raise problem.holdout, or put both classes among the last rows.",
        )
    if held:
        worst, central, constant = held["worst_node"], held["central"], held["constant"]
        where, bar = " on the rows kept out", _CLEARLY_BETTER * constant
    else:
        worst, central = model["worst_node_loss"], model["central"]["loss"]
        # On the rows that it was fitted to, even a useless feature explains one row's worth.
        by_chance = min(0.5, 2 * len(model["coefficients"]) / rows)
        constant = model["constant_loss"]
        where, bar = "", (_CLEARLY_BETTER - by_chance) * constant
    if central >= bar:
        yield Notice(
            "no-better-than-constant",
            f"The model predicts {model['target']!r} hardly better than a constant, if at all: even"
            f" the central fit has a loss of {central:.4g}{where}, and a constant {constant:.4g}."
            " More rounds will not help. Choose other problem.features.",
        )
    elif worst >= _CLEARLY_BETTER * constant:
        yield Notice(
            "no-better-than-constant",
            f"The worst node predicts {model['target']!r} no better than a constant: its loss is"
            f" {worst:.4g}{where}, and a constant's {constant:.4g}. The central fit has"
            f" {central:.4g}, so the data allows better.",
        )
    elif held and held["alone_on_own_rows"] < _FAR_BETTER * central:
        yield Notice(
            "better-alone",
            f"Each node predicts its own rows better alone: on the rows kept out its own fit has a"
            f" loss of {held['alone_on_own_rows']:.4g}, and the central one {central:.4g}. One"
            " shared model pays only if it must also serve where a node has no data.",
        )
