"""Columns from Python, written out as a file so that they pass the same checks as any other."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from pdsgd.readers.formats.stored_frame import store_frame
from pdsgd.readers.names import quote
from pdsgd.readers.sheet import as_cell, check_extent, check_width
from pdsgd_core.errors import InputError

FRAME_FILE = "data.csv.gz"
FRAME_SETTINGS = {"problem.decimal": None}  # that of a scenario's own file would misread a frame
_NAME = Path("data")  # in messages
_CURE = "Give a path, a pandas DataFrame, or a mapping of names to arrays of one length."


class Frame(Protocol):
    """A pandas DataFrame, or a mapping of names to arrays."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


Data = str | Path | Frame


@contextmanager
def frame_as_file(frame: Frame) -> Iterator[tuple[Path, int]]:
    """Gives the file and its rows. An error names the frame, and not that file."""
    names, columns = _checked_columns(frame)
    with tempfile.TemporaryDirectory(prefix="pdsgd-") as folder:
        path = Path(folder, FRAME_FILE)
        store_frame(path, names, zip(*map(_cells, columns), strict=True))
        try:
            yield path, len(columns[0])
        except InputError as error:
            error.args = (str(error).replace(str(path), str(_NAME)),)
            raise


def _checked_columns(frame: Frame) -> tuple[list[str], list[np.ndarray]]:
    if not hasattr(frame, "items"):
        raise InputError(f"{_NAME} is of type {type(frame).__name__}. {_CURE}")
    named = [*frame.items()]
    named = [*_index_levels(frame, [name for name, _ in named]), *named]
    if not named:
        raise InputError(f"{_NAME} has no columns. {_CURE}")
    names = [str(name) for name, _ in named]
    columns = [_as_array(name, values) for name, (_, values) in zip(names, named, strict=True)]
    rows = len(columns[0])
    for name, column in zip(names, columns, strict=True):
        if len(column) != rows:
            sizes = f"{len(column):,} values, and {quote(names[0])} has {rows:,}"
            raise InputError(f"{_NAME}: column {quote(name)} has {sizes}. {_CURE}")
    check_width(_NAME, len(names))
    check_extent(_NAME, rows, rows * len(names))
    return names, columns


def _index_levels(frame: Any, taken: list[object]) -> Iterator[tuple[object, object]]:
    """A DataFrame's index counts as columns where it has a name, or holds times."""
    for level, name in enumerate(getattr(getattr(frame, "index", None), "names", ())):
        values = frame.index.get_level_values(level)
        name = "time" if name is None and values.dtype.kind == "M" else name
        if name is not None and name not in taken:
            yield name, values


def _as_array(name: str, values: object) -> np.ndarray:
    is_plain = isinstance(values, list | tuple)  # whose items may be of several types
    array = np.array(values, object) if is_plain else np.asanyarray(values)
    if array.ndim != 1:
        raise InputError(f"{_NAME}: column {quote(name)} has the shape {array.shape}. {_CURE}")
    return array


def _cells(column: np.ndarray) -> Iterator[str]:
    if column.dtype.kind == "M":
        column = column.astype("datetime64[us]")
    elif column.dtype == np.float32:  # so that 21.3 is not 21.299999237
        column = column.astype(str).astype(float)
    for value in column.tolist():
        plain = float(value) if isinstance(value, np.floating) else value
        cell = as_cell(plain.decode(errors="replace") if isinstance(plain, bytes) else plain, ".")
        yield "" if cell == "NaT" else cell
