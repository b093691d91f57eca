"""The records as tables in the manual. `python -m pdsgd.summary.reference PAGE` updates them."""

import ast
import inspect
import sys
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import get_args, get_origin, get_type_hints

from typing_extensions import is_typeddict

from pdsgd.plan.model_file import ModelDocument
from pdsgd.records.connected import HybridSummary, LiveSummary, NodeSummary
from pdsgd.records.emulated import RunSummary

_START = "<!-- Made from the records by `make docs`, down to the next comment. -->"
_END = "<!-- End of what `make docs` makes. -->"
_HEADINGS = {  # by the first key under each
    "format": "Settings and accuracy",
    "timing": "Time, energy and battery life",
    "sums": "Methods and progress",
    "gateways": "Nodes and messages",
    "to_answer": "Outcome",
}


def with_tables(page: str) -> str:
    before, rest = page.split(_START)
    _, after = rest.split(_END)
    run, node = described_keys(RunSummary), described_keys(NodeSummary)
    common = [key for key in node if "." not in key and node[key] == run.get(key)]
    blocks = [
        *_sections(run),
        *_differences("A live run", described_keys(LiveSummary), run),
        *_differences("A hybrid run", described_keys(HybridSummary), run),
        "### A lone node",
        f"`pdsgd node --json` prints {_listed(common)} and these keys.",
        _table({key: text for key, text in node.items() if key not in common}),
        "## The model",
        "`model.json` has these keys. [Predicting](../guides/predicting.md) says when it is saved.",
        _table(described_keys(ModelDocument)),
    ]
    return "\n\n".join([before + _START, *blocks, _END + after])


def described_keys(record: type) -> dict[str, str]:
    """Every key's help, by its dotted path. It is empty if another row covers the key."""
    return dict(_described(record, "", "", {}))


def _described(
    record: type, prefix: str, parent_help: str, first_paths: dict[type, str]
) -> Iterator[tuple[str, str]]:
    """A key needs no row if the help of its parent or of a sibling names it, in backticks."""
    helps = dict(_helps(record))
    is_repeat = first_paths.setdefault(record, prefix) != prefix
    for key, annotation in get_type_hints(record).items():
        name, path = f"`{key}`", prefix + key
        own = "" if is_repeat or name in parent_help else helps.get(key, "")
        cover = own or next((text for text in (parent_help, *helps.values()) if name in text), "")
        if not (cover or is_repeat):
            raise ValueError(f"{record.__name__}.{key} needs a docstring, for the manual.")
        inner = [*_records_in(annotation)]
        for _, each in inner:
            unnamed = any(f"`{part}`" not in own for part in get_type_hints(each))
            if own and unnamed and each in first_paths:
                own += f". Keys as in `{first_paths[each].rstrip('.')}`"
        yield path, own
        for step, each in inner:
            yield from _described(each, f"{path}{step}.", cover, first_paths)


def _helps(record: type) -> Iterator[tuple[str, str]]:
    """Python keeps neither a key's docstring nor, before 3.12, a record's bases."""
    (definition,) = ast.parse(inspect.getsource(record)).body
    assert isinstance(definition, ast.ClassDef)
    for name in map(ast.unparse, definition.bases):
        if is_typeddict(base := getattr(sys.modules[record.__module__], name)):
            yield from _helps(base)
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(ast.Constant(str(text))):
                yield key, " ".join(text.split())


def _records_in(annotation: object, step: str = "") -> Iterator[tuple[str, type]]:
    if isinstance(annotation, type) and is_typeddict(annotation):
        yield step, annotation
    origin = get_origin(annotation)
    step += "[]" if origin is list else ".NAME" if origin is dict else ""
    for part in get_args(annotation):
        yield from _records_in(part, step)


def _sections(rows: dict[str, str]) -> Iterator[str]:
    keys = list(rows)
    starts = [*map(keys.index, _HEADINGS), len(keys)]
    for heading, (start, end) in zip(_HEADINGS.values(), pairwise(starts), strict=True):
        yield f"### {heading}"
        yield _table({key: rows[key] for key in keys[start:end]})


def _differences(title: str, own: dict[str, str], run: dict[str, str]) -> list[str]:
    absent = [key for key in run if key not in own]
    outermost = [key for key in absent if not key.startswith(tuple(_within(absent)))]
    changed = {key: text for key, text in own.items() if run.get(key) != text}
    lacks = _listed(key for key in outermost if _top(key) not in changed)
    return [f"### {title}", f"It lacks {lacks}. These keys are new or differ.", _table(changed)]


def _within(keys: list[str]) -> Iterator[str]:
    return (key + step for key in keys for step in (".", "["))


def _top(key: str) -> str:
    return key.partition(".")[0]


def _listed(keys: Iterable[str]) -> str:
    return ", ".join(f"`{key}`" for key in keys)


def _table(rows: dict[str, str]) -> str:
    lines = (f"| `{key}` | {text} |" for key, text in rows.items() if text)
    return "\n".join(["| Key | Meaning |", "|---|---|", *lines])


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(with_tables(path.read_text(encoding="utf-8")), encoding="utf-8")
