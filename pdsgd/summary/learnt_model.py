"""The model.json of a run, if it learnt one."""

from collections.abc import Iterator

import numpy as np

from pdsgd.emulation.gaps import FAR_OFF
from pdsgd.plan.experiment import Experiment
from pdsgd.plan.learning import Learning
from pdsgd.plan.model_file import ModelDocument, NodeTerms, model_document, terms_of
from pdsgd.records.emulated import Figures
from pdsgd.text import three_digits

_EXACT = 1e-6  # of a constant's loss


def why_no_model(summary: Figures) -> str | None:
    """As a clause and its fix. The summary may be one that an earlier release stored."""
    if not (model := summary.get("model")):
        return 'its run had no readings. Set problem.kind = "linear" or "logistic", with data.'
    if summary["stop_reason"] in ("diverged", "overflow"):
        return f"its run failed. {summary['stop_detail']}"
    if "sums" in summary or "upload" in summary:
        is_held = any(model["coefficients"].values())
        return None if is_held else "no node got the model. See the run's warnings."
    central = model["central"]["loss"]
    halfway = (model["constant_loss"] + central) / 2
    if summary["rounds"] and model["loss"] <= max(halfway, (1 + FAR_OFF) * central):
        return None
    return "its nodes ended little better than they began. Run more rounds, or see its warnings."


def learnt_model(experiment: Experiment, summary: Figures) -> ModelDocument | None:
    problem, readings = experiment.scenario.problem, experiment.learning.readings
    if not readings or why_no_model(summary):
        return None
    document = model_document(
        problem, summary["model"], classes=readings.classes, interval_s=readings.interval_s
    )
    if not (problem.node_column or len(readings.files) > 1 or problem.made_up_rows):
        document["intercepts"] = "shared"  # rows were split round-robin, so nodes are no real sites
    elif problem.kind == "linear":
        document["nodes"] = dict(_node_terms(experiment.learning, summary))
    lows = np.min([rows.min(axis=0) for rows in readings.features], axis=0).tolist()
    highs = np.max([rows.max(axis=0) for rows in readings.features], axis=0).tolist()
    ends = zip(readings.feature_names, lows, highs, strict=True)
    document["ranges"] = {name: [low, high] for name, low, high in ends}
    if caveats := list(caveats_of(summary)):
        document["caveats"] = caveats
    return document


def caveats_of(summary: Figures) -> Iterator[str]:
    if summary["data"].get("made_up"):
        yield "The model was learnt from made-up rows, and says nothing of real readings."
    model = summary["model"]
    loss, central = model["loss"], model["central"]["loss"]
    forgets = "over_time" in summary  # on purpose
    if loss > max((1 + FAR_OFF) * central, _EXACT * model["constant_loss"]) and not forgets:
        yield (
            f"The model's loss was {three_digits(loss)}, well above the central model's"
            f" {three_digits(central)}. Run more rounds, or see its run's warnings."
        )


def _node_terms(learning: Learning, summary: Figures) -> Iterator[tuple[str, NodeTerms]]:
    shared = summary["model"]
    slopes = np.array(list(shared["coefficients"].values()))
    scalings = dict(zip(learning.graph.node_ids, learning.node_scalings, strict=True))
    for node in summary["nodes"]:
        terms: NodeTerms = {}
        if shared["intercepts"] == "own":
            means = scalings[node["id"]]
            terms["intercept"] = float(means.target_mean - slopes @ means.feature_means)
        if any(node["model"]["coefficients"].values()):  # or no sum's model ever reached it
            terms["own"] = terms_of(node["own_model"])
        yield node["id"], terms
