"""The records as tables in the manual. `python -m pdsgd.summary.reference PAGE` renews them."""

import ast
import inspect
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import get_args, get_origin, get_type_hints

from typing_extensions import is_typeddict

from pdsgd.plan.model_file import ModelDocument
from pdsgd.records.connected import HybridSummary, LiveSummary, NodeSummary
from pdsgd.records.emulated import RunSummary

_START = "<!-- Made from the records by `make docs`, down to the next comment. -->"
_END = "<!-- End of what `make docs` makes. -->"


def with_tables(page: str) -> str:
    before, rest = page.split(_START)
    _, after = rest.split(_END)
    run = described_keys(RunSummary)
    blocks = [
        _table(run),
        *_differences("A live run", described_keys(LiveSummary), run),
        *_differences("A hybrid run", described_keys(HybridSummary), run),
        "### A lone node",
        "`pdsgd node --json` prints these keys.",
        _table(described_keys(NodeSummary)),
        "## The model",
        "`model.json` has these keys. [Predicting](../guides/predicting.md) says when it is saved.",
        _table(described_keys(ModelDocument)),
    ]
    return "\n\n".join([before + _START, *blocks, _END + after])


def described_keys(record: type, prefix: str = "") -> dict[str, str]:
    """Every key's help, by its dotted path. Of two neighbours alike, only the first is opened."""
    rows: dict[str, str] = {}
    helps, last = dict(_helps(record)), None
    for key, annotation in get_type_hints(record).items():
        if key not in helps:
            raise ValueError(f"{record.__name__}.{key} needs a docstring, for the manual.")
        rows[prefix + key] = helps[key]
        for step, inner in _records_in(annotation):
            if (step, inner) == last:
                rows[prefix + key] += ", with the same keys"
            else:
                rows |= described_keys(inner, f"{prefix}{key}{step}.")
            last = step, inner
    return rows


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


def _differences(title: str, own: dict[str, str], run: dict[str, str]) -> list[str]:
    absent = [key for key in run if key not in own]
    outermost = [key for key in absent if not key.startswith(tuple(_within(absent)))]
    changed = {key: text for key, text in own.items() if run.get(key) != text}
    lacks = ", ".join(f"`{key}`" for key in outermost if _top(key) not in changed)
    return [f"### {title}", f"It lacks {lacks}. These keys are new or differ.", _table(changed)]


def _within(keys: list[str]) -> Iterator[str]:
    return (key + step for key in keys for step in (".", "["))


def _top(key: str) -> str:
    return key.partition(".")[0]


def _table(rows: dict[str, str]) -> str:
    lines = (f"| `{key}` | {text} |" for key, text in rows.items())
    return "\n".join(["| Key | Holds |", "|---|---|", *lines])


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(with_tables(path.read_text(encoding="utf-8")), encoding="utf-8")
