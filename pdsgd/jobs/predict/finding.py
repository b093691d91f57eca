"""From what a user names to a checked model."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from pydantic import TypeAdapter, ValidationError

from pdsgd.plan.model_file import MODEL, MODEL_FORMAT, ModelDocument, model_document
from pdsgd.readers.text import read_text
from pdsgd.records.emulated import Figures
from pdsgd.results.folder import RESOLVED, SUMMARY, flattened
from pdsgd.scenario.loading import load_scenario
from pdsgd.summary.learnt_model import caveats_of, why_no_model
from pdsgd_core.errors import InputError

_CURE = f"Name the {MODEL} that a run or a node wrote, or its folder."


def find_model(named: str | Path | Mapping[str, Any]) -> ModelDocument:
    if isinstance(named, Mapping):
        return _checked(named, "the model")
    if not isinstance(named, str | Path):
        raise InputError(f"The model is {named!r:.60}. {_CURE}")
    path = Path(named) / MODEL if Path(named).is_dir() else Path(named)
    is_absent = path.name == MODEL and not path.exists()
    if path.name == SUMMARY and path.is_file():
        return find_model(path.parent)
    if is_absent and path.with_name(SUMMARY).is_file():
        return _from_summary(path.parent)
    if is_absent and path.parent.is_dir():
        raise InputError(f"{path.parent} has no {MODEL}. A node writes one once it learns. {_CURE}")
    return _checked(_read_json(path), str(path))


def model_of_run(model: Mapping[str, Any] | None, summary: Mapping[str, Any]) -> Mapping[str, Any]:
    if model is None:
        raise InputError(f"The result has no model: {why_no_model(cast(Figures, summary))}")
    return model


def _read_json(path: Path) -> Any:
    text = read_text(path)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a model, or is damaged: {error}. {_CURE}") from None


def _checked(content: Any, origin: str) -> ModelDocument:
    stated = content.get("format") if isinstance(content, Mapping) else None
    if isinstance(stated, int) and stated > MODEL_FORMAT and "coefficients" in content:
        raise InputError(f"{origin} has format {stated}, a newer one. Upgrade pdsgd.")
    try:
        model = TypeAdapter(ModelDocument).validate_python(content)
    except ValidationError as error:
        finding = error.errors()[0]
        place = ".".join(map(str, finding["loc"])) or "its text"
        fault = f"{place}: {finding['msg']}"
    else:
        if not (fault := _fault_in(model)):
            return model
    raise InputError(f"{origin} is not a model, or is damaged at {fault}. {_CURE}")


def _fault_in(model: ModelDocument) -> str:
    """What the types do not rule out."""
    for place, value in flattened(model).items():
        if isinstance(value, float) and not math.isfinite(value):
            return f"{place}: {value} is not a finite number"
    if not (features := model["coefficients"].keys()):
        return "coefficients: there are none"
    owns = [model.get("own"), *(node.get("own") for node in model.get("nodes", {}).values())]
    if any(own and own["coefficients"].keys() != features for own in owns):
        return "own: its features are not those of the shared model"
    return "classes: there must be two" if len(model.get("classes", "01")) != 2 else ""


def _from_summary(folder: Path) -> ModelDocument:
    """Earlier releases wrote no model.json, and had only the shared model."""
    summary = _read_json(folder / SUMMARY)
    try:
        if summary["kind"] not in ("run", "live", "hybrid"):
            raise InputError(
                f"{folder} holds a result of kind {summary['kind']!r}, which has no model. {_CURE}"
            )
        if reason := why_no_model(summary):
            raise InputError(f"{folder} has no model: {reason}")
        problem, fit = load_scenario(folder / RESOLVED).problem, summary["model"]
        model = model_document(problem, fit, typical=fit["scaling"]["features"])
        labels = [w["message"] for w in summary["warnings"] if w["code"] == "label-classes"]
        model["caveats"] = [*caveats_of(summary), *labels]
    except (TypeError, KeyError, AttributeError):
        raise InputError(f"{folder / SUMMARY} is damaged, or pdsgd did not write it.") from None
    return _checked(model, str(folder / SUMMARY))
