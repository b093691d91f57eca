"""The files of a result folder: their names, and how they are written."""

import csv
import json
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

SUMMARY = "summary.json"  # every kind of result has one, and it is moved into place last
RESOLVED = "scenario.resolved.toml"
ROUNDS = "rounds.csv"
TIMELINE = "timeline.csv"
# Where a formula could start. Spreadsheets in much of Europe split a line at its semicolons.
_FORMULA = re.compile(r"""^(?=[\t\r])|(?:^|(?<=[;\n]))(?=[\s"]*(?:[=@]|[+-](?!\d+(\.\d+)?$)))""")

RowWriter = Callable[[Sequence[object]], None]


class ResultFolder:
    """Collects files in `staging`. A write that fails ends the writing, but never the job."""

    def __init__(self, staging: Path) -> None:
        self.failure: OSError | None = None
        self._staging = staging
        self._tables: list[tuple[str, TextIO]] = []

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Gives the file's path, and notes any failure to write it."""
        try:
            yield self._staging / name
        except OSError as error:
            self._note(error, name)

    def write_text(self, name: str, text: str) -> None:
        with self.writing(name) as path:
            path.write_text(text, encoding="utf-8")

    def write_summary(self, summary: Mapping[str, object]) -> None:
        with self.writing(SUMMARY) as path, path.open("w", encoding="utf-8") as file:
            json.dump(summary, file, indent=2, allow_nan=False)
            file.write("\n")

    def open_table(self, name: str, columns: Iterable[str]) -> RowWriter:
        """Rows stream to disk. No cell will run as a formula in a spreadsheet."""
        with self.writing(name) as path:
            self._tables.append((name, path.open("w", encoding="utf-8", newline="")))
            writer = csv.writer(self._tables[-1][1])

        def write(row: Iterable[object]) -> None:
            if self.failure:
                return
            try:
                writer.writerow(without_formulas(row))
            except OSError as error:
                self._note(error, name)

        write(columns)
        return write

    def write_table(self, name: str, rows: Sequence[Mapping[str, object]]) -> None:
        columns = list({column: None for row in rows for column in row})
        write = self.open_table(name, columns)
        for row in rows:
            write([row.get(column) for column in columns])

    def close(self) -> None:
        for name, file in self._tables:
            with self.writing(name):
                file.close()

    def _note(self, error: OSError, name: str) -> None:
        self.failure = self.failure or OSError(error.errno, error.strerror or str(error), name)


def without_formulas(row: Iterable[object]) -> list[object]:
    """With an apostrophe before any text that a spreadsheet would run."""
    return [_FORMULA.sub("'", cell) if isinstance(cell, str) else cell for cell in row]


def fresh_path(name: str) -> Path:
    """A folder under results/ that no other run has claimed."""
    stem = Path("results") / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    path, copies = stem, 1
    while path.exists():
        copies += 1
        path = stem.with_name(f"{stem.name}-{copies}")
    return path


def flattened(table: Mapping[str, object], prefix: str = "") -> dict[str, object]:
    """Nested tables and lists as one row, with dotted names."""
    row: dict[str, object] = {}
    for key, value in table.items():
        if isinstance(value, list):
            value = dict(enumerate(value))
        if isinstance(value, Mapping):
            row |= flattened(value, f"{prefix}{key}.")
        else:
            row[f"{prefix}{key}"] = value
    return row
