"""A prediction for each row of some readings, by the model of the row's node."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pdsgd.jobs.predict.warnings import on_interval, on_ranges
from pdsgd.plan.model_file import READING_KEYS, ModelDocument, NodeTerms
from pdsgd.plan.objectives import Coefficients, request_of
from pdsgd.readers.frames import FRAME_SETTINGS, Data, frame_as_file
from pdsgd.readers.inputs import Inputs, read_inputs
from pdsgd.readers.names import Speller, listing, quote
from pdsgd.readers.request import Request
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice, suggest

Columns = dict[str, list[Any]]  # with None for an empty cell


class Predicted(NamedTuple):
    columns: Columns
    notices: list[Notice]


def predict_rows(
    model: ModelDocument, data: Data, overrides: Mapping[str, Any], node: str | None, shared: bool
) -> Predicted:
    if isinstance(data, str | os.PathLike):
        return _predict(model, Path(data).expanduser(), _request(model, overrides), node, shared)
    request = _request(model, {**overrides, **FRAME_SETTINGS})
    with frame_as_file(data) as (path, rows):
        columns, notices = _predict(model, path, request, node, shared)
    # The rows of a long table are joined, and the answer must still line up with the frame.
    places = {row: place for place, row in enumerate(columns.pop("line"))}
    lined_up = {
        name: [cells[places[row]] if row in places else None for row in range(rows)]
        for name, cells in columns.items()
    }
    return Predicted(lined_up, notices)


def _request(model: ModelDocument, overrides: Mapping[str, Any]) -> Request:
    changeable = sorted(f"problem.{key}" for key in READING_KEYS - {"ahead", "lags", "time_of_day"})
    for key in overrides:
        if ".".join(key.split(".")[:2]) not in changeable:
            raise InputError(f"{key} cannot be set for a model. These can: {listing(changeable)}.")
    problem = load_scenario({"problem": model["problem"]}, overrides).problem
    columns = request_of(problem).columns_among(list(model["coefficients"]))
    return request_of(problem.model_copy(update={"target": model["target"], "features": columns}))


def _predict(
    model: ModelDocument, pattern: Path, request: Request, node: str | None, shared: bool
) -> Predicted:
    nodes = _nodes_of(model)
    if node is not None and (node := Speller(nodes)(str(node))) not in nodes:
        cure = suggest(node, nodes) if nodes else "It is the same for all, so leave out --node."
        raise InputError(f"The model has no node {quote(node)}. {cure}")
    inputs = read_inputs(pattern, request, nodes, model.get("node") if node is None else node)
    owners = inputs.owners
    if node is not None and owners and owners.names != [node]:
        raise InputError(f"{pattern} names its own nodes: {listing(owners.names, 3)}. Omit --node.")
    if model["intercepts"] == "own" and not (owners and nodes.keys() & owners.names):
        raise InputError(
            f"Each node of this model has an intercept of its own, and {pattern} names none of"
            f" them. {_how_to_name(request, nodes)}"
        )
    features = np.column_stack([inputs.features[name] for name in model["coefficients"]])
    ids = np.array([*(owners.names if owners else ()), None], object)
    codes = owners.codes if owners else np.full(len(features), -1)
    values, used = np.full(len(features), np.nan), np.full(len(features), None, object)
    for code in np.unique(codes):
        if choice := _choose(model, nodes.get(ids[code], {}), shared):
            rows = codes == code
            used[rows], values[rows] = choice[0], _apply(choice[1], model, features[rows])
    columns = _places(inputs)
    if owners:
        columns["node"] = ids[codes].tolist()
    if inputs.times:
        columns["time"] = inputs.times
    answers = _answers(model, values) | ({"model": used} if model["kind"] == "linear" else {})
    is_made = np.isfinite(values)
    for name, cells in answers.items():
        columns[name] = np.where(is_made, cells, np.array(None)).tolist()
    notices = [Notice("model", caveat) for caveat in model.get("caveats", ())]
    notices += [*inputs.notices, *_on_unknown_nodes(model, request, inputs, shared)]
    notices += [*on_ranges(model, request, inputs), *on_interval(model, inputs)]
    return Predicted(columns, notices)


def _nodes_of(model: ModelDocument) -> dict[str, NodeTerms]:
    if "node" not in model:
        return model.get("nodes", {})
    terms: NodeTerms = {"intercept": model["intercept"]}
    if "own" in model:
        terms["own"] = model["own"]
    return {model["node"]: terms}


def _choose(model: ModelDocument, node: NodeTerms, shared: bool) -> tuple[str, Coefficients] | None:
    """None for a node whose intercept is not known."""
    if "own" in node and not shared:
        return "own", node["own"]
    intercept = model["intercept"] if model["intercepts"] == "shared" else node.get("intercept")
    if intercept is None:
        return None
    return "shared", {"intercept": intercept, "coefficients": model["coefficients"]}


def _apply(terms: Coefficients, model: ModelDocument, features: Floats) -> Floats:
    slopes = np.array([terms["coefficients"][name] for name in model["coefficients"]])
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(terms["intercept"] + features @ slopes)


def _answers(model: ModelDocument, values: Floats) -> dict[str, np.ndarray]:
    if model["kind"] == "linear":
        return {"prediction": values}
    zero, one = model.get("classes", ("0", "1"))
    with np.errstate(over="ignore"):
        return {"prediction": 1 / (1 + np.exp(-values)), "class": np.where(values > 0, one, zero)}


def _places(inputs: Inputs) -> Columns:
    tables = inputs.tables
    origins = [table.origin(line) for table in tables for line in table.lines]
    lines = {"line": [line for _, line in origins]}
    if len(tables) == 1 and not tables[0].parts:
        return lines
    return {"file": [path.name for path, _ in origins], **lines}


def _on_unknown_nodes(
    model: ModelDocument, request: Request, inputs: Inputs, shared: bool
) -> Iterator[Notice]:
    """Of rows that the model has no node for, where that changes their predictions."""
    nodes, owners = _nodes_of(model), inputs.owners
    has_own_intercepts = model["intercepts"] == "own"
    if not owners and request.node_column and request.lags:
        yield Notice(
            "no-node-column",
            f"There is no column {quote(request.node_column)}, so each file's rows are taken as one"
            " node's series.",
        )
    if not has_own_intercepts and (shared or not any("own" in terms for terms in nodes.values())):
        return
    if not owners:
        unsaid = "The data does not say whose readings it holds, so the shared model is used."
        yield Notice("unknown-nodes", f"{unsaid} {_how_to_name(request, nodes)}")
        return
    unknown = [name for name in owners.names if name not in nodes]
    whose = [listing(unknown, 5)] * bool(unknown) + ["no node"] * bool(owners.codes.min() < 0)
    if whose:
        fate = "no prediction, as it lacks their intercept"
        if not has_own_intercepts:
            fate = "the shared model"
        message = f"The model does not know the rows of {' or of '.join(whose)}. They get {fate}."
        yield Notice("unknown-nodes", message)


def _how_to_name(request: Request, nodes: Mapping[str, NodeTerms]) -> str:
    if not nodes:
        return (
            "This file has no node's intercept, so use the model.json of a node, or of a new run."
        )
    column = request.node_column
    means = f"the column {quote(column)}" if column else "the file's name"
    return f"Name the node with --node, or by {means}: {listing(nodes, 5)}."
