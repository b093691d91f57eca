"""Files that a logger appends to, read so that each row is given once.

A file is known by its first bytes and not by its name, so it may be rotated. A place in it is known
by the rows before it, so its old lines may be cut off.
"""

import gzip
import hashlib
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from pdsgd.readers.data_files import matching_files
from pdsgd.readers.limits import HEADER_SEARCH_ROWS, MIB
from pdsgd.readers.request import Request
from pdsgd.readers.text import GZIP_MAGIC
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import InputError, Notice

_HEAD_BYTES, _HEAD_LINES = MIB // 4, HEADER_SEARCH_ROWS + 8
_MARK_ROWS, _RUN_ROWS = 16, 3
_SPARE_LINES = 4  # a header, and a message that is only part of a row

_Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class GrowingRequest(Request):
    is_growing = True


@dataclass
class Cursor:
    """How far one file has been read."""

    name: str  # when it was last read
    head_bytes: int = 0
    head_sha256: bytes = b""
    rows: int = 0
    first: _Rows = ()  # a few of those rows, from either end
    last: _Rows = ()

    def has_head(self, head: bytes) -> bool:
        return hashlib.sha256(head[: self.head_bytes]).digest() == self.head_sha256

    def begins(self, rows: Floats) -> bool:
        """Whether this is its file, though edited or copied. Identical rows prove nothing."""
        first = _marks(rows[: len(self.first)])
        return first == self.first[: len(first)] and len(first) >= _RUN_ROWS and len(set(first)) > 1

    def place_in(self, rows: Floats) -> int | None:
        """The index just after the rows that were last read, wherever they have moved."""
        last = self.last
        if not last or len(last[0]) != rows.shape[1]:
            return None
        if len(rows) >= self.rows and _marks(rows[: self.rows][-len(last) :]) == last:
            return self.rows
        for known in range(len(last), 1, -1):
            for end in np.flatnonzero((rows == last[known - 1]).all(axis=1)) + 1:
                run = _marks(rows[:end][-min(known, _RUN_ROWS) :])
                is_telling = len(set(run)) > 1 and len(run) == min(end, _RUN_ROWS)
                if is_telling and run == last[:known][-len(run) :]:
                    later = takewhile(last[known:].__contains__, _marks(rows[end:][: len(last)]))
                    return int(end) + len([*later][: len(last) - known])
        return None


class GrowingFiles:
    def __init__(
        self,
        pattern: Path,
        read: Callable[[Path], Floats],
        span_rows: int,
        cursors: list[Cursor],
        since_s: float,
        warn: Callable[[Notice], None],
    ) -> None:
        """`read` gives a file's usable rows, each of which takes `span_rows` readings.

        `cursors` are updated in place, and must be saved together with what the rows went into.
        A rotated file counts only if it was written after the Unix time `since_s`.
        """
        self._pattern, self._read, self._span_rows = pattern, read, span_rows
        self._cursors, self._since_s, self._warn = cursors, since_s, warn
        self._stamps: dict[Path, tuple[int, ...]] = {}
        self._unread: set[Path] = set()  # those that gave no row by themselves
        self._is_glob = bool(re.search(r"[*?[]", str(pattern))) and not pattern.exists()

    def new_rows(self) -> list[Floats]:
        """What cannot be read now is left for later."""
        if self._is_glob and any(cursor.name == str(self._pattern) for cursor in self._cursors):
            try:
                return self._new_rows_together()
            except (InputError, OSError) as error:
                self._warn(_stuck(error))
                return []
        files, found, faults = self._files(), [], {}
        for path in files:
            try:
                found += self._new_rows_in(path)
            except (InputError, OSError) as error:
                self._unread.add(path)
                faults[path] = error
        if self._is_glob and len(files) > 1 and self._unread.issuperset(files):
            with suppress(InputError, OSError):
                return self._new_rows_together()
        for path, fault in faults.items():
            if not is_too_short(path, self._span_rows):
                self._warn(_stuck(fault))
        return found

    def _new_rows_together(self) -> list[Floats]:
        """Files that hold one quantity or message each share a cursor, keyed by the first row."""
        rows = self._read(self._pattern)
        return self._take(str(self._pattern), rows[:1].tobytes(), rows)

    def _files(self) -> list[Path]:
        """Rotated files come first, for the rows that they got since the last poll."""
        try:
            files = matching_files(self._pattern)
        except InputError:
            self._warn(Notice("no-readings", f"No file matches {self._pattern} yet."))
            files = []
        stem, suffix = map(re.escape, (self._pattern.stem, self._pattern.suffix))
        number = r"[-._]\d[\d\-_.T]*"
        rotated = re.compile(rf"{stem}({suffix}{number}|{number}{suffix})(\.gz)?")
        written_s = {}
        with suppress(OSError):
            for path in self._pattern.parent.iterdir():
                if rotated.fullmatch(path.name) and path not in files:
                    written_s[path] = path.stat().st_mtime
        recent = (path for path, at_s in written_s.items() if at_s >= self._since_s)
        return [*sorted(recent, key=written_s.__getitem__), *files]

    def _new_rows_in(self, path: Path) -> list[Floats]:
        status = path.stat()
        stamp = status.st_ino, status.st_size, status.st_mtime_ns
        if self._stamps.get(path) == stamp:
            return []
        self._stamps[path] = stamp
        head, rows = _head(path), self._read(path)
        if not _head(path).startswith(head):  # it was replaced meanwhile
            return []
        self._unread.discard(path)
        return self._take(path.name, head, rows)

    def _take(self, name: str, head: bytes, rows: Floats) -> list[Floats]:
        cursor, start = self._place(name, head, rows)
        # A file with fewer rows than before is a stale copy, or is being rewritten.
        if start <= len(rows) and (start < len(rows) or cursor.last[-1:] == _marks(rows[-1:])):
            cursor.name, cursor.rows = name, len(rows)
            cursor.head_bytes, cursor.head_sha256 = len(head), hashlib.sha256(head).digest()
            cursor.first, cursor.last = _marks(rows[:_MARK_ROWS]), _marks(rows[-_MARK_ROWS:])
        return [rows[start:]] if start < len(rows) else []

    def _place(self, name: str, head: bytes, rows: Floats) -> tuple[Cursor, int]:
        cursors = sorted(self._cursors, key=lambda cursor: cursor.name == name)[::-1]
        for cursor in cursors:
            if cursor.has_head(head) or cursor.begins(rows):
                return cursor, cursor.place_in(rows) or cursor.rows
        for cursor in (each for each in cursors[:1] if each.name == name):
            if len(set(cursor.last)) > 1 and (place := cursor.place_in(rows)):
                return cursor, place
            if len(head) < cursor.head_bytes and _marks(rows[:1]) == cursor.first[:1]:
                return cursor, len(rows) + 1  # too little of it to tell yet
            self._warn(
                Notice(
                    "readings-restarted",
                    f"{name} no longer holds the rows that were last taken from it, so it is read"
                    " as a new file. If it still has older rows, they are now summed again.",
                )
            )
        self._cursors.append(Cursor(name))
        return self._cursors[-1], 0


def _stuck(error: Exception) -> Notice:
    return Notice("readings-stuck", f"{error} Its rows wait until then.")


def is_too_short(path: Path, span_rows: int) -> bool:
    """Whether the file is so new that having no row is not an error."""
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
    if head.startswith(GZIP_MAGIC):
        with suppress(EOFError, zlib.error), gzip.open(path) as unpacked:
            head = unpacked.read(_HEAD_BYTES)
    return b"".join(head.splitlines(keepends=True)[:_HEAD_LINES])


def _marks(rows: Floats) -> _Rows:
    return tuple(map(tuple, rows.tolist()))
