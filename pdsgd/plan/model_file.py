"""model.json: a learnt model in the data's units, with all that it takes to apply it."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field
from typing_extensions import TypedDict  # pydantic checks the file, and needs this before 3.12

from pdsgd.plan.made_up_readings import TARGET
from pdsgd.plan.objectives import Coefficients, ColumnScale
from pdsgd.readers.request import Request
from pdsgd.results.atomic import write_atomically
from pdsgd.scenario.keys.problem import Problem

MODEL = "model.json"
MODEL_FORMAT = 1
READING_KEYS = {key.name for key in fields(Request)} - {"target", "features", "min_rows"}
_USUAL_SPREADS = 3.0  # either side of the mean


class NodeTerms(TypedDict):
    intercept: NotRequired[float]
    """If `intercepts` is `"own"`: its intercept under the shared coefficients"""
    own: NotRequired[Coefficients]
    """Its own model, if it ever held a shared one to blend"""


class ModelDocument(TypedDict):
    format: int
    """The version of this layout: 1"""
    kind: Literal["linear", "logistic"]
    """`problem.kind`. A logistic model's terms add up to the log-odds of class 1"""
    target: str
    """The column that is predicted"""
    intercept: float
    """The shared model's, in the data's units"""
    coefficients: dict[str, float]
    """The shared model's, by feature, in the data's units"""
    intercepts: Literal["shared", "own"]
    """With `"own"`, `intercept` holds only for `node`, or else for a node with average readings"""
    problem: dict[str, Any]
    """The keys of `[problem]` that say how readings are read, less those at their defaults"""
    classes: NotRequired[list[str]]
    """For logistic: the labels of class 0 and class 1"""
    node: NotRequired[str]
    """In a node's folder: its id"""
    own: NotRequired[Coefficients]
    """In a node's folder, for linear: its own model"""
    nodes: NotRequired[dict[str, NodeTerms]]
    """In a result folder, for linear: by id, the nodes that the data names"""
    ranges: NotRequired[dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]]]
    """By feature, the least and greatest value learnt from, or the mean ± 3 standard deviations"""
    interval_s: NotRequired[float]
    """For a forecast: the usual time between the readings learnt from"""
    caveats: NotRequired[list[str]]
    """What to know before trusting the model. `pdsgd predict` warns of each"""


def model_document(
    problem: Problem,
    shared: Coefficients,
    *,
    own: Coefficients | None = None,
    classes: list[str] | None = None,
    node: str | None = None,
    typical: Mapping[str, ColumnScale] | None = None,
    interval_s: float | None = None,
) -> ModelDocument:
    """For a linear or logistic problem, once something has been learnt.

    With problem.intercept = "own", a node's `shared` has the intercept that fits its own means.
    `typical` has each feature's mean and spread, where those are known.
    """
    document: ModelDocument = {
        "format": MODEL_FORMAT,
        "kind": "logistic" if problem.kind == "logistic" else "linear",
        "target": problem.target or TARGET,
        "intercept": shared["intercept"],
        "coefficients": dict(shared["coefficients"]),
        "intercepts": problem.intercept,
        "problem": problem.model_dump(mode="json", include=READING_KEYS, exclude_defaults=True),
    }
    if classes:
        document["classes"] = list(classes)
    if node is not None:
        document["node"] = node
    if own:
        document["own"] = terms_of(own)
    if typical:
        document["ranges"] = {name: _usual_range(scale) for name, scale in typical.items()}
    if interval_s:
        document["interval_s"] = interval_s
    return document


def terms_of(model: Coefficients) -> Coefficients:
    """A copy, without any keys that a summary adds."""
    return {"intercept": model["intercept"], "coefficients": dict(model["coefficients"])}


def write_model(folder: Path, document: ModelDocument) -> None:
    """Replaces any older one. A node's own model leaks its readings, so that file is private."""
    text = json.dumps(document, indent=2, allow_nan=False) + "\n"
    write_atomically(folder / MODEL, text.encode(), 0o600 if "own" in document else 0o644)


def _usual_range(scale: ColumnScale) -> list[float]:
    reach = _USUAL_SPREADS * scale["spread"]
    return [scale["mean"] - reach, scale["mean"] + reach]
