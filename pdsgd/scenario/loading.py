"""From a file, a bundled name or a dictionary, and some overrides, to a checked scenario."""

import copy
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from pdsgd.readers.names import Speller, fold
from pdsgd.readers.toml import check_values, read_toml
from pdsgd.scenario.error_messages import explain
from pdsgd.scenario.migration import FORMAT, migrate
from pdsgd.scenario.schema import Scenario
from pdsgd.scenario.spelling import tidied
from pdsgd_core.errors import InputError, suggest

Source = str | Path | Mapping[str, Any] | Scenario | None
_IN_WHEEL, _IN_CHECKOUT = Path(__file__).parent / "bundled", Path(__file__).parents[2] / "scenarios"
BUNDLED = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
PATH_KEYS = {
    "problem": ("data",),
    "topology": ("edges", "positions"),
    "link": ("trace", "connectivity"),
    "hardware": ("profiles",),
}


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}


def load_scenario(source: Source = None, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Overrides have dotted keys. Paths in them or in a dict are relative to the working folder."""
    if isinstance(source, Scenario):
        assert not overrides, "overrides apply as a scenario is loaded"
        return source
    if source is None or isinstance(source, Mapping):
        origin, document = "the scenario", _own_copy(source or {}, "the scenario")
    else:
        origin, path = str(source), _locate(source)
        document = _own_copy(read_toml(path), origin)
        anchor_paths(document, path.absolute().parent)
    for key, value in (overrides or {}).items():
        _override(document, key, value)
    document = _own_copy(document, origin)
    anchor_paths(document, Path.cwd())
    migrate(document)
    try:
        scenario = Scenario.model_validate(document)
    except ValidationError as error:
        raise InputError(f"In {origin}: {explain(error, document)}") from None
    scenario._origin = origin
    return scenario


@contextmanager
def naming_origin(scenario: Scenario) -> Iterator[None]:
    """Say in which scenario a bad key was found."""
    try:
        yield
    except InputError as error:
        error.args = (f"In {scenario.origin}: {error}",)  # in place, so that it keeps its type
        raise


def parse_value(text: str) -> Any:
    """A TOML value, a bare word, or a list of bare words, as when a shell strips the quotes."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, ValueError, RecursionError):
        if words := re.fullmatch(r"""\s*\[([^][{}"'*?]+)\]\s*""", text):
            return [word.strip() for word in words[1].split(",")]
        return text.strip()
    return value if isinstance(value, str | int | float | list | dict) else text.strip()


def to_toml(scenario: Scenario) -> str:
    """In the current format, with an older format's defaults written out."""
    return tomli_w.dumps({**scenario.model_dump(exclude_none=True), "format": FORMAT})


def _own_copy(document: Mapping[str, Any], origin: str) -> dict[str, Any]:
    check_values(document, origin)
    try:
        return dict(tidied(copy.deepcopy(dict(document))))
    except InputError as error:
        raise InputError(f"In {origin}: {error}") from None


def _locate(source: str | Path) -> Path:
    path, bundled = Path(source), bundled_scenarios()
    if str(source) in bundled and not path.is_file():
        return bundled[str(source)]
    if not path.suffix and len(path.parts) == 1 and not os.path.lexists(path):
        raise InputError(
            f"{str(source)!r} is neither a file nor a bundled scenario."
            f" {suggest(str(source), bundled)}"
        )
    if path.suffix.casefold() in (".csv", ".tsv", ".xlsx"):
        raise InputError(
            f"{path} holds readings, and a scenario is a TOML file that names them in"
            " problem.data. `pdsgd new FILE` writes one to edit."
        )
    return path


def _override(document: dict[str, Any], key: str, value: Any) -> None:
    try:  # TOML's own rules, so that link.node."site 1.a".drop works
        nested, parts = tomllib.loads(f"{key} = 0"), []
        while isinstance(nested, dict):
            ((part, nested),) = nested.items()
            parts.append(part)
    except ValueError:
        parts = key.split(".")
    table = document
    for depth, written in enumerate(parts, start=1):
        is_name = depth == 3 and fold(parts[1]) in ("node", "lags")
        part = Speller(map(str, table))(written) if is_name else fold(written)
        if depth == len(parts):
            table[part] = value
            if value is None or (isinstance(value, str) and not value):  # back to the default
                del table[part]
            return
        if isinstance(table.get(part), list):
            raise InputError(
                f"Cannot set {key}: {'.'.join(parts[:depth])} is a list. Set the whole list."
            )
        # A copy, since an earlier override's table belongs to the caller.
        table[part] = dict(table[part]) if isinstance(table.get(part), dict) else {}
        table = table[part]


def anchor_paths(document: dict[str, Any], folder: Path) -> None:
    def anchored(value: Any) -> Any:
        if not isinstance(value, str | Path):
            return value
        if value == "":
            return None
        path = str(value).replace("\\", "/")  # as written on Windows
        return str(Path.home() / path[2:] if path.startswith("~/") else folder / path)

    for name, keys in PATH_KEYS.items():
        if isinstance(section := document.get(name), dict):
            for key in section.keys() & keys:
                value = section[key]
                section[key] = (
                    [*map(anchored, value)] if isinstance(value, list) else anchored(value)
                )
