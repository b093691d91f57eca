"""The rows that a folder has given to masked sums, in whichever of its jobs."""

import hashlib
from pathlib import Path
from typing import Literal, Self

from pydantic import Field

from pdsgd.jobs.kit.allowances import refuse_unless
from pdsgd.jobs.kit.stored import Stored, Strict
from pdsgd.jobs.kit.sums_bundle import SumsBundle
from pdsgd.readers.growing import Cursor
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import Notice

SAME_ROWS = (
    "Two sums of the same rows give away their difference, which may be one node's readings."
)
_DIGEST_BYTES = 8


class Digests(Strict):
    job: bytes
    columns: list[str]
    digests: bytes  # one after another

    @classmethod
    def of(cls, bundle: SumsBundle, table: Floats) -> Self:
        each = (hashlib.sha256(row.astype("<f8").tobytes()).digest() for row in table)
        digests = b"".join(sorted({digest[:_DIGEST_BYTES] for digest in each}))
        columns = [column.name for column in bundle.sums.columns]
        return cls(job=bundle.run_id, columns=columns, digests=digests)

    def may_overlap(self, other: "Digests") -> bool:
        """With other columns, the digests cannot be compared."""
        return self.columns != other.columns or not self._rows().isdisjoint(other._rows())

    def _rows(self) -> set[bytes]:
        starts = range(0, len(self.digests), _DIGEST_BYTES)
        return {self.digests[start : start + _DIGEST_BYTES] for start in starts}


class SpentRows(Stored):
    file_name = "spent.json"
    cure = "Enrol again in a new folder, and give it only rows that were never summed."

    format: Literal[1] = 1
    stored: list[Digests] = Field(default_factory=list)
    followed: list[Cursor] = Field(default_factory=list)  # as its last job of that kind left them

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls.read(folder / cls.file_name) if (folder / cls.file_name).exists() else cls()

    def check(self, bundle: SumsBundle, own: Digests | None, is_allowed: bool) -> list[Notice]:
        """`own`: the job's stored rows. With None it follows a file, from where it last was."""
        earlier = [rows for rows in self.stored if rows.job != bundle.run_id]
        if own is None:
            may_overlap = bool(earlier)
        else:
            may_overlap = bool(self.followed) or any(map(own.may_overlap, earlier))
        message = f"An earlier job of this folder may have summed the same rows. {SAME_ROWS}"
        risk = Notice("same-rows", f"{message} Join with new rows.")
        return [refuse_unless([risk.code] * is_allowed, risk)] if may_overlap else []

    def note(self, folder: Path, rows: Digests) -> None:
        """Call it before the rows are sent."""
        if rows not in self.stored:
            self.stored.append(rows)
            self.save(folder)
