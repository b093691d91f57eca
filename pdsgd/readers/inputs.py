"""The rows that a model is applied to. None is dropped, and none needs a target."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from pdsgd.readers.clock import read_times
from pdsgd.readers.features import read_named
from pdsgd.readers.forecast import EARLIEST_DATE_S
from pdsgd.readers.headings import are_one
from pdsgd.readers.labels import Categories
from pdsgd.readers.layouts.joining import find_times
from pdsgd.readers.names import Speller
from pdsgd.readers.nodes import Mask, file_stem, files_as_owners, row_owners, tally
from pdsgd.readers.request import Request
from pdsgd.readers.source import Source
from pdsgd.readers.table import Table
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice

_NEEDED = "a feature of the model"


@dataclass(frozen=True)
class Inputs:
    """Each is by row, in the order of the files."""

    tables: list[Table]
    features: dict[str, Floats]  # NaN where a value is missing or not valid
    owners: Categories | None
    times: list[str] | None  # as written, where one column has them
    interval_s: float | None
    notices: list[Notice]


class _Unlabelled(Request):
    """Its `target` is only the column by which a long table's readings are joined."""

    is_for_learning = False

    @property
    def quantities(self) -> list[str]:
        return [self.target, *(self.features or ()), *self.lags]

    @property
    def roles(self) -> list[tuple[str, str]]:
        return [(name, _NEEDED) for name in (self.target, *(self.features or ()))]


def read_inputs(
    pattern: Path, learnt: Request, known_nodes: Collection[str], node: str | None
) -> Inputs:
    """`learnt` is as the model was learnt. `node` owns the rows, unless the data says who does."""
    request, columns = _without_target(learnt), learnt.features or ()
    source = Source(pattern, request)
    owners = _owners(source, request.node_column, known_nodes, node)
    read = {name: read_named(source.readers, name, "problem.features") for name in columns}
    anchor = np.zeros(sum(map(len, source.tables)))
    if request.lags:
        anchor = read_named(source.readers, request.target, "problem.lags")
    examples = source.examples(
        anchor, read, owners or row_owners(source.tables, None, source.absent)
    )
    invalid = source.invalid
    features = {name: np.where(invalid, np.nan, each) for name, each in examples.features.items()}
    notices = [*source.notices, *_on_unusable(features, source.outside, invalid)]
    times = _times_as_text(source, request)
    return Inputs(source.tables, features, owners, times, examples.interval_s, notices)


def _without_target(learnt: Request) -> Request:
    """The target's column is read only if it is lagged."""
    lagged, columns = list(learnt.lags), list(learnt.features or ())
    own_past = [name for name in lagged if are_one(name, learnt.target)]
    anchor = [*own_past, *columns, *lagged, learnt.time_column or learnt.target][0]
    valid = {
        name: bounds
        for name, bounds in learnt.valid.items()
        if own_past or not are_one(name, learnt.target)
    }
    others = [name for name in columns if name != anchor]
    changed = replace(learnt, target=anchor, features=others, valid=valid, ahead=0)
    return _Unlabelled(**asdict(changed))


def _owners(
    source: Source, column: str | None, known: Collection[str], node: str | None
) -> Categories | None:
    """By the node column, or by the files' names if any is a known node's, or else `node`."""
    tables, spell = source.tables, Speller(known)
    if column and any(table.find(column) is not None for table in tables):
        owners = row_owners(tables, column, source.absent)
    elif any(spell(file_stem(table.path)) in known for table in tables):
        owners = files_as_owners(tables)
    else:
        everyone = np.zeros(sum(map(len, tables)), np.int32)
        owners = None if node is None else Categories([node], everyone)
    return owners and Categories([*map(spell, owners.names)], owners.codes)


def _on_unusable(
    features: dict[str, Floats], outside: dict[str, Mask], invalid: Mask
) -> Iterator[Notice]:
    gaps = {name: np.isnan(values) & ~invalid for name, values in features.items()}
    lacking = np.logical_or.reduce(list(gaps.values()))
    for code, rows, why in (
        ("rows-incomplete", lacking, f"missing values: {tally(gaps)}"),
        ("rows-invalid", invalid, f"values outside problem.valid: {tally(outside)}"),
    ):
        if rows.any():
            yield Notice(
                code, f"{rows.sum():,} of {rows.size:,} rows get no prediction, for {why}."
            )


def _times_as_text(source: Source, request: Request) -> list[str] | None:
    tables = source.tables
    with suppress(InputError):  # a model that needs the times has refused bad ones already
        times = read_times(tables, request, source.absent)
        if times and len(times.columns) != 1:
            return [*map(_as_text, times.times_s.tolist())]
        found = [(t, find_times(t, request.time_column)) for t in tables]
        if all(column is not None for _, column in found):
            return [cell for table, column in found for cell in table.cells(column or 0)]
    return None


def _as_text(time_s: float) -> str:
    if time_s >= EARLIEST_DATE_S:
        return datetime.fromtimestamp(time_s, UTC).replace(tzinfo=None).isoformat()
    return "" if np.isnan(time_s) else f"{time_s:.15g}"
