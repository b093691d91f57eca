"""The schema as text: the manual's reference page, and a scenario file with every key in it."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from pdsgd.scenario.error_messages import section_in
from pdsgd.scenario.keys.section import Section, meanings
from pdsgd.scenario.schema import Scenario

_BOUNDS = {
    "ge": "≥ {}",
    "gt": "> {}",
    "le": "≤ {}",
    "lt": "< {}",
    "multiple_of": "a multiple of {}",
}
_POWERS = {2**44: "2^44", 2**63: "2^63"}


def reference_page() -> str:
    lines = ["# Scenario reference", "", "<!-- Made from the schema by `make docs`. -->"]
    for heading, section in _tables("", Scenario):
        lines += ["", *([f"## `{heading}`", ""] if heading else []), _summary(section), ""]
        keys, meaning = dict(_plain_keys(section)), meanings(section)
        if meaning.keys().isdisjoint(keys):
            lines.append(f"It takes {', '.join(f'`{key}`' for key in keys)}.")
            continue
        lines += ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
        for key, field in keys.items():
            default = f"`{text}`" if (text := _default(field)) else ""
            lines.append(f"| `{key}` | {default} | {_allowed(field)} | {meaning[key]} |")
    return "\n".join(lines) + "\n"


def template() -> str:
    """Every key, commented out. Left as it is, it runs the defaults."""
    lines = ["# A pdsgd scenario. Remove the # from each line that you change."]
    for heading, section in _tables("", Scenario):
        optional = "[[" in heading or "." in heading
        lines += ["", *([f"# {heading}" if optional else heading] if heading else [])]
        lines += _comment(_summary(section))
        for key, field in _plain_keys(section):
            if meaning := meanings(section).get(key):
                allowed = _allowed(field)
                lines += ["", *_comment(f"{meaning} {f'({allowed})' if allowed else ''}")]
            lines.append(f"# {key} = {_default(field)}".rstrip())
    return "\n".join(lines) + "\n"


def _tables(path: str, section: type[Section]) -> Iterator[tuple[str, type[Section]]]:
    if not path:
        yield "", section
    for key, field in section.model_fields.items():
        if inner := section_in(field.annotation):
            name, container = f"{path}{key}", get_origin(field.annotation)
            inside = (
                f"[{name}]" if container is list else f"{name}.ID" if container is dict else name
            )
            yield f"[{inside}]", inner
            yield from _tables(f"{name}.", inner)


def _plain_keys(section: type[Section]) -> Iterator[tuple[str, FieldInfo]]:
    for key, field in section.model_fields.items():
        if not section_in(field.annotation) or isinstance(field.default, str):
            yield key, field


def _summary(section: type[Section]) -> str:
    return " ".join((section.__doc__ or "").split())


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="## ", subsequent_indent="## ")


def _default(field: FieldInfo) -> str:
    return "" if field.is_required() or field.default is None else json.dumps(field.default)


def _allowed(field: FieldInfo) -> str:
    return ", ".join([*_limits(field.annotation), *_limits(field)])


def _limits(rule: Any) -> Iterator[str]:
    """The choices and bounds anywhere within an annotation."""
    if get_origin(rule) is Literal:
        yield from map(json.dumps, get_args(rule))
    elif isinstance(rule, FieldInfo):
        bounds = {
            name: _POWERS.get(value, f"{value:,.10g}")
            for bound in rule.metadata
            for name in _BOUNDS
            if (value := getattr(bound, name, None)) is not None
        }
        if {"ge", "le"} <= bounds.keys():
            yield f"{bounds.pop('ge')}–{bounds.pop('le')}"
        yield from (_BOUNDS[name].format(value) for name, value in bounds.items())
    else:
        for part in get_args(rule):
            yield from _limits(part)
