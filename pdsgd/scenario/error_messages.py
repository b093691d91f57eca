"""Pydantic's validation errors as sentences that name the key and the cure."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pdsgd.readers.names import as_key
from pdsgd.scenario.keys.section import Section, meanings
from pdsgd.scenario.schema import Scenario
from pdsgd_core.errors import suggest

_MOST_COMPLAINTS = 5
_MOST_FINDINGS = 100


def section_in(annotation: Any) -> type[Section] | None:
    """The table that a key holds, alone or within a list, dictionary or union."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def explain(error: ValidationError, document: Mapping[str, Any]) -> str:
    by_key: dict[str, str] = {}
    for finding in error.errors()[:_MOST_FINDINGS]:
        key, section = _place(finding["loc"], document)
        by_key.setdefault(key, _sentence(key, section, finding))  # a union fails once per member
    deepest = [text for key, text in by_key.items() if not _has_child(key, by_key)]
    return "\n".join(deepest[:_MOST_COMPLAINTS])


def _has_child(key: str, keys: Mapping[str, str]) -> bool:
    return any(other.startswith((f"{key}.", f"{key}[")) for other in keys)


def _place(steps: tuple[int | str, ...], document: Any) -> tuple[str, type[Section]]:
    """The key as the user wrote it, without the names of union members, and the table it is in."""
    key = ""
    owner: type[Section] = Scenario
    inner: type[Section] | None = Scenario
    for step in steps:
        if isinstance(document, list) and isinstance(step, int) and step < len(document):
            key, document = f"{key}[{step + 1}]", document[step]
        elif isinstance(document, Mapping) and step in document:
            by_id = key.endswith(".node") and key.count(".") == 2
            name = as_key(str(step)) if by_id or not inner else step  # of a node or a column
            key, document = f"{key}.{name}", document[step]
            if inner and not by_id:
                owner, field = inner, inner.model_fields.get(str(step))
                inner = section_in(field.annotation) if field else None
    return key.lstrip("."), owner


def _sentence(key: str, section: type[Section], finding: ErrorDetails) -> str:
    value, name = finding["input"], key.rpartition(".")[2]
    if finding["type"] == "extra_forbidden":
        elsewhere = [known for known in _all_keys() if known.rpartition(".")[2] == name]
        cure = suggest(name, section.model_fields)
        if elsewhere and not cure.startswith("Did"):
            cure = f"Did you mean {' or '.join(map(repr, elsewhere))}?"
        return f"unknown key {key}. {cure}"
    if finding["type"] == "missing":
        return f"{key} is incomplete. Give its {finding['loc'][-1]!r}."
    if key == "format":
        return f"format is {value!r}, and this release reads formats 1 to 3. Upgrade pdsgd."
    wanted = finding["msg"].replace("Input should", "it must").partition(", unable")[0]
    wanted = wanted.removeprefix("Value error, ")
    if finding["type"] in ("model_type", "dict_type"):
        wanted = f"it must be a table, headed [{key}]"
    elif finding["type"] == "string_pattern_mismatch":
        wanted = "it has the wrong form"
    elif finding["type"].endswith("_parsing") and re.fullmatch(
        r"[-\d., ]*\d,\d[\d.,]*", str(value)
    ):
        wanted = "it must have a decimal point and no commas, as in 0.5 or 10000"
    elif finding["type"] == "float_parsing" and str(value).endswith("%"):
        wanted = "it must be a plain number, such as 0.1 for 10%"
    meaning = f" ({text.rstrip('.')})" if (text := meanings(section).get(name)) else ""
    return f"{key} is {value!r:.60}, but {wanted[0].lower()}{wanted[1:]}{meaning}."


def _all_keys() -> Iterator[str]:
    for name, field in Scenario.model_fields.items():
        section = section_in(field.annotation)
        yield from (f"{name}.{key}" for key in section.model_fields) if section else (name,)
