"""Files that a logger appends to, read so that each row is given once.

A file is known by its first bytes and not by its name, so it may be rotated. A place in it is known
by the rows before it, so its old lines may be cut off.
"""

import gzip
import hashlib
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pdsgd.readers.data_files import matching_files
from pdsgd.readers.limits import HEADER_SEARCH_ROWS, MIB
from pdsgd.readers.numbers import Floats
from pdsgd.readers.request import Request
from pdsgd_core.errors import InputError, Notice

_HEAD_BYTES, _HEAD_LINES = MIB // 4, HEADER_SEARCH_ROWS + 8
_MARK_ROWS = 8
_SPARE_LINES = 4  # a header, and a message that is only part of a row

_Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class GrowingRequest(Request):
    is_growing = True


@dataclass
class Cursor:
    """How far one file has been taken."""

    name: str  # when it was last read
    head_bytes: int = 0
    head_sha256: bytes = b""
    rows: int = 0
    first: _Rows = ()  # a few of those rows, from either end
    last: _Rows = ()

    def has_head(self, head: bytes) -> bool:
        return hashlib.sha256(head[: self.head_bytes]).digest() == self.head_sha256

    def begins(self, rows: Floats) -> bool:
        """Whether this is its file, though edited. Rows that are all alike prove nothing."""
        first = _marks(rows[: len(self.first)])
        return first == self.first[: len(first)] and len(set(first)) > 1

    def place_in(self, rows: Floats) -> int | None:
        """Just after its last rows, wherever they have moved."""
        size = len(self.last)
        if len(rows) >= self.rows and _marks(rows[: self.rows][-size:]) == self.last:
            return self.rows
        if len(set(self.last)) == 1 or len(self.last[0]) != rows.shape[1]:
            return None
        ends = np.flatnonzero((rows == self.last[-1]).all(axis=1))[::-1] + 1
        return next((int(end) for end in ends if _marks(rows[:end][-size:]) == self.last), None)


class GrowingFiles:
    def __init__(
        self,
        pattern: Path,
        read: Callable[[Path], Floats],
        span_rows: int,
        cursors: list[Cursor],
        warn: Callable[[Notice], None],
    ) -> None:
        """`read` gives a file's usable rows, each of which takes `span_rows` readings.

        `cursors` are updated in place, and must be saved together with what the rows went into.
        """
        self._pattern, self._read, self._span_rows = pattern, read, span_rows
        self._cursors, self._warn = cursors, warn
        self._stamps: dict[Path, tuple[int, ...]] = {}

    def new_rows(self) -> list[Floats]:
        """What cannot be read now is left for later."""
        found: list[Floats] = []
        for path in self._files():
            try:
                found += self._new_rows_in(path)
            except (InputError, OSError) as error:
                if not is_too_short(path, self._span_rows):
                    self._warn(Notice("readings-stuck", f"{error} Its rows wait until then."))
        return found

    def _files(self) -> Iterator[Path]:
        """Those rotated away come first, for the rows that they got since the last look."""
        try:
            files = matching_files(self._pattern)
        except InputError:
            self._warn(Notice("no-readings", f"No file matches {self._pattern} yet."))
            files = []
        with suppress(OSError):
            for path in sorted(self._pattern.parent.iterdir()):
                is_alike = path.name.startswith(self._pattern.stem) and path not in files
                if is_alike and path.is_file() and self._cursor_of(path.name, _head(path)):
                    yield path
        yield from files

    def _new_rows_in(self, path: Path) -> Sequence[Floats]:
        status = path.stat()
        stamp = status.st_ino, status.st_size, status.st_mtime_ns
        if self._stamps.get(path) == stamp:
            return ()
        self._stamps[path] = stamp
        head, rows = _head(path), self._read(path)
        if not _head(path).startswith(head):  # it was replaced meanwhile
            return ()
        cursor, start = self._place(path.name, head, rows)
        if start <= len(rows):  # or else it is being written again, and will reach that far
            cursor.name, cursor.rows = path.name, len(rows)
            cursor.head_bytes, cursor.head_sha256 = len(head), hashlib.sha256(head).digest()
            cursor.first, cursor.last = _marks(rows[:_MARK_ROWS]), _marks(rows[-_MARK_ROWS:])
        return [rows[start:]] if start < len(rows) else ()

    def _place(self, name: str, head: bytes, rows: Floats) -> tuple[Cursor, int]:
        if cursor := self._cursor_of(name, head):
            return cursor, cursor.place_in(rows) or cursor.rows
        for cursor in (each for each in reversed(self._cursors) if each.name == name):
            if len(set(cursor.last)) > 1 and (place := cursor.place_in(rows)):
                return cursor, place
            if cursor.begins(rows):
                return cursor, cursor.rows
            if len(head) < cursor.head_bytes and _marks(rows[:1]) == cursor.first[:1]:
                return cursor, len(rows) + 1  # too little of it to tell yet
        self._cursors.append(Cursor(name))
        return self._cursors[-1], 0

    def _cursor_of(self, name: str, head: bytes) -> Cursor | None:
        likeliest_first = sorted(self._cursors, key=lambda cursor: cursor.name != name)
        return next((cursor for cursor in likeliest_first if cursor.has_head(head)), None)


def is_too_short(path: Path, span_rows: int) -> bool:
    """Whether a logger has only just begun it, so that having no row is no fault."""
    try:
        head = _head(path)
    except OSError:
        return False
    lines = [line for line in head.splitlines() if not line.startswith(b"#")]
    is_whole_text = head.count(b"\n") < _HEAD_LINES and b"\0" not in head
    return is_whole_text and len(lines) < span_rows + _SPARE_LINES


def _head(path: Path) -> bytes:
    """Its first lines, which reach past any header."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(b"\x1f\x8b"):
        with suppress(EOFError, zlib.error), gzip.open(path) as unpacked:
            head = unpacked.read(_HEAD_BYTES)
    return b"".join(head.splitlines(keepends=True)[:_HEAD_LINES])


def _marks(rows: Floats) -> _Rows:
    return tuple(map(tuple, rows.tolist()))
