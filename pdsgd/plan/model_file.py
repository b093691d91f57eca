"""model.json: a learnt model in the data's units, with all that it takes to apply it."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict  # pydantic checks the file, and needs this before 3.12

from pdsgd.plan.objectives import Coefficients, ColumnScale, request_of
from pdsgd.readers.request import Request
from pdsgd.results.atomic import write_atomically
from pdsgd.scenario.keys.problem import Problem

MODEL = "model.json"
MODEL_FORMAT = 1
_ONLY_FOR_LEARNING = {"target", "features", "min_rows"}
READING_KEYS = [key.name for key in fields(Request) if key.name not in _ONLY_FOR_LEARNING]


class ModelDocument(TypedDict):
    format: int
    """The version of this file's format, which is not the summary's"""
    kind: Literal["linear", "logistic"]
    """`problem.kind`. A logistic model gives the log-odds of class 1"""
    target: str
    """The column that is predicted"""
    intercept: float
    """The shared model's, in the data's units"""
    coefficients: dict[str, float]
    """The shared model's, by feature, in the data's units"""
    intercepts: Literal["shared", "own"]
    """`problem.intercept`. With `"own"`, `intercept` does not hold for every node"""
    classes: NotRequired[list[str]]
    """For logistic: the labels of class 0 and class 1"""
    node: NotRequired[str]
    """In a node's folder: its id"""
    own: NotRequired[Coefficients]
    """In a node's folder, for linear: its own model"""
    typical: NotRequired[dict[str, ColumnScale]]
    """Each feature's mean and spread in the rows that were learnt from, where those are known"""
    problem: dict[str, Any]
    """The keys of `[problem]` that say how readings are read, if not at their defaults"""


def model_document(
    problem: Problem,
    shared: Coefficients,
    *,
    own: Coefficients | None = None,
    classes: list[str] | None = None,
    node: str | None = None,
    typical: Mapping[str, ColumnScale] | None = None,
) -> ModelDocument:
    """For a linear or logistic problem, once something has been learnt.

    With problem.intercept = "own", a node's `shared` has the intercept that fits its own means.
    """
    document: ModelDocument = {
        "format": MODEL_FORMAT,
        "kind": "logistic" if problem.kind == "logistic" else "linear",
        "target": request_of(problem).target,
        "intercept": shared["intercept"],
        "coefficients": dict(shared["coefficients"]),
        "intercepts": problem.intercept,
        "problem": problem.model_dump(
            mode="json", include=set(READING_KEYS), exclude_defaults=True
        ),
    }
    if classes:
        document["classes"] = list(classes)
    if node is not None:
        document["node"] = node
    if own:
        document["own"] = {"intercept": own["intercept"], "coefficients": own["coefficients"]}
    if typical:
        document["typical"] = dict(typical)
    return document


def write_model(folder: Path, document: ModelDocument) -> None:
    """Replaces any older one. A node's own model tells of its readings, so it is kept private."""
    text = json.dumps(document, indent=2, allow_nan=False) + "\n"
    write_atomically(folder / MODEL, text.encode(), 0o600 if "own" in document else 0o644)
