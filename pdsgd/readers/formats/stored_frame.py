"""Columns from Python, as a file: gzipped CSV under a line that says so. Nothing is guessed."""

import csv
import gzip
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pdsgd.readers.sheet import FRAME, Row, Sheet, first_rows
from pdsgd_core.errors import InputError

MARK = b"# pdsgd frame 1\n"


def store_frame(path: Path, names: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    packed = gzip.GzipFile(path, "wb", compresslevel=1, mtime=0)  # so that a sweep can resume
    packed.write(MARK)
    with io.TextIOWrapper(packed, "utf-8", "backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        writer.writerows(rows)


def frame_sheet(data: bytes, path: Path) -> Sheet:
    rows = _rows(data, path)
    return Sheet(path, FRAME, first_rows(rows, path), rows)


def _rows(data: bytes, path: Path) -> Iterator[Row]:
    """The names, and then the rows, which Python numbers from 0."""
    lines = io.TextIOWrapper(io.BytesIO(data.removeprefix(MARK)), "utf-8", newline="")
    number = width = 0
    try:
        for number, cells in enumerate(csv.reader(lines), start=-1):
            width = width or len(cells)
            if len(cells) != width:
                raise csv.Error(f"{len(cells)} cells, not {width}")
            yield number, cells
    except (csv.Error, UnicodeError) as error:
        raise InputError(
            f"{path} cannot be read near row {number} ({error}). Correct it, or leave it out."
        ) from None
