"""Numeric columns over all the files of a data set: the ones named, or every usable one."""

from collections.abc import Sequence

import numpy as np

from pdsgd.readers.headings import TIME_HEADINGS, without_serial
from pdsgd.readers.names import fold, listing
from pdsgd.readers.numbers import Column, NumberReader
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice

_TEXT_CURE = "Correct it, delete its row, or list it in problem.missing if it means no value."
_TRUTHS = {"true": 1.0, "false": 0.0}
_SWITCHES = _TRUTHS | {"on": 1.0, "off": 0.0, "yes": 1.0, "no": 0.0}  # only in a named column

_Places = Sequence[tuple[NumberReader, int]]


def read_named(readers: Sequence[NumberReader], name: str, key: str) -> Floats:
    """The column that the scenario's `key` names, with NaN where a value is missing."""
    places = [(reader, reader.table.require(name, key)) for reader in readers]
    cure = f"{_TEXT_CURE} A column of text cannot be in {key}."
    if key == "problem.features" and fold(name) in TIME_HEADINGS:
        cure += " For the hour of the day, set problem.time_of_day = true instead."
    return _checked(places, _read(places, _SWITCHES), cure)


def read_others(
    readers: Sequence[NumberReader], taken: Sequence[str]
) -> tuple[dict[str, Floats], dict[str, list[str]]]:
    """Every numeric column but those `taken`, and the names of the skipped ones by reason."""
    used: dict[str, Floats] = {}
    skipped: dict[str, list[str]] = {}
    for name in _other_names(readers, taken):
        found = _read_if_numeric(readers, name)
        if isinstance(found, str):
            skipped.setdefault(found, []).append(name)
        else:
            used[name] = found
    for table in (reader.table for reader in readers):
        for column, name in enumerate(table.names):
            if not name and any(table.cells(column)):
                unnamed = skipped.setdefault("no heading", [])
                if (label := f"column {column + 1}") not in unnamed:
                    unnamed.append(label)
    return used, skipped


def choice_notice(used: Sequence[str], skipped: dict[str, list[str]]) -> Notice:
    reasons = "".join(f" Skipped ({why}): {listing(names)}." for why, names in skipped.items())
    return Notice(
        "features-chosen",
        f"Features used: {listing(used, 50) or 'none'}.{reasons} Set problem.features to choose.",
    )


def is_constant(values: Floats) -> bool:
    return bool(np.nanmin(values) == np.nanmax(values))


def _other_names(readers: Sequence[NumberReader], taken: Sequence[str]) -> list[str]:
    names: list[str] = []
    for table in (reader.table for reader in readers):
        known = {without_serial(name) for name in names}
        reserved = {table.find(name) for name in taken}
        names += [
            name
            for column, name in enumerate(table.names)
            if name and column not in reserved and without_serial(name) not in known
        ]
    return names


def _read_if_numeric(readers: Sequence[NumberReader], name: str) -> Floats | str:
    """The column's values, or the reason to skip it."""
    places = [(r, column) for r in readers if (column := r.table.find(name, False)) is not None]
    if len(places) < len(readers):
        return "not in every file"
    reads = _read(places, _TRUTHS)
    numbers = sum(int(np.isfinite(read.values).sum()) for read in reads)
    words = sum(int(np.isinf(read.values).sum()) for read in reads)
    if not any(read.doubt for read in reads):
        if words > numbers:
            return "text"
        if not numbers:
            return "empty"
    cure = f"{_TEXT_CURE} To leave the column out, set problem.features."
    values = _checked(places, reads, cure)
    return "constant" if is_constant(values) else values


def _read(places: _Places, words: dict[str, float]) -> list[Column]:
    """`words` are 1 and 0, but not among other numbers, where "false" is a failed reading."""
    reads = [reader.read(column) for reader, column in places]
    has_text = any(np.isinf(values).any() for values, _ in reads)
    if has_text and all(np.isin(values[np.isfinite(values)], (0, 1)).all() for values, _ in reads):
        for (reader, column), (values, _) in zip(places, reads, strict=True):
            cells = reader.table.cells(column)
            meant = np.fromiter((words.get(cell.lower(), np.inf) for cell in cells), float)
            np.copyto(values, meant, where=np.isinf(values))
    return reads


def _checked(places: _Places, reads: list[Column], cure: str) -> Floats:
    return np.concatenate(
        [r.checked(column, read, cure) for (r, column), read in zip(places, reads, strict=True)]
    )
