"""Each node's own (personalised) model, in words."""

import math

from pdsgd.records.connected import AnyRunSummary
from pdsgd.records.model import Model
from pdsgd.text import share
from pdsgd.wording import Facts


def own_model_facts(summary: AnyRunSummary, model: Model) -> Facts:
    """Logistic problems and result folders of earlier releases give none."""
    if model.get("intercepts") == "own":
        intercepts = [node["model"]["intercept"] for node in summary["nodes"]]
        yield (
            "Intercepts",
            f"each node's own, from {min(intercepts):.4g} to {max(intercepts):.4g}; the mean and"
            " the central model have that of a node with average readings",
        )
    if work := model.get("blend_multiply_adds"):
        score, held = "", model.get("holdout")
        if not held:
            score = " (set problem.holdout to score that)"
        elif "own_models" in held and held["alone_on_own_rows"]:
            ratio = math.sqrt(held["own_models"] / held["alone_on_own_rows"])
            way = "above" if ratio > 1 else "below"
            score = f", for an RMSE {share(abs(ratio - 1))} {way} that of learning alone"
        text = f"each node blends the shared model with its own rows{score}"
        if "sums" not in summary:  # masked sums include this work in their costs
            about = f"about {float(f'{work:.2g}'):,.0f} multiply-adds once"
            text += f"; the work, {about}, is left out of the costs"
        yield "Own models", text
