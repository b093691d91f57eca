"""Lines that hold no whole row: dropped and counted, up to a share of the file."""

from pathlib import Path

from pdsgd.readers.names import quote
from pdsgd_core.errors import InputError, Notice

_SHOWN = 3
_LONGEST_MESSAGE_LINES = 100


class Damage:
    """`share` is problem.max_damaged. None is for files that have no such key, and allow none."""

    def __init__(self, path: Path, share: float | None, unfinished_line: int | None) -> None:
        self._path, self.share = path, share
        self.unfinished_line = unfinished_line
        self._lines = self._counted = self._run = 0
        self._examples: list[str] = []
        self._complaint = ""

    def add(self, line: int, text: str, complaint: str, goes_on: bool = False) -> None:
        """`complaint` follows the line's text in the error, if the file is refused.

        A line that `goes_on` with the message before it is the same fault.
        """
        shown = "NUL bytes" if text == "\0" else quote(text)
        if text == "\0":
            complaint = "stand where a row should be. Delete them."
        if not self.share:
            raise self._refusal(f"line {line}: {shown} {complaint}")
        is_cut = line == self.unfinished_line
        self._lines += 1
        if len(self._examples) < _SHOWN:
            self._examples.append(f"line {line}, {shown}{', cut off' * is_cut}")
        self._run = self._run + 1 if goes_on else 0
        if not (is_cut or 0 < self._run < _LONGEST_MESSAGE_LINES):
            self._counted += 1
            self._complaint = self._complaint or f"line {line}: {shown} {complaint}"

    def settle(self, rows: int) -> list[Notice]:
        """Refuse the file or warn, once it is known to hold that many good rows."""
        total = rows + self._counted
        if self._counted > (self.share or 0) * total + 0.5:
            raise self._refusal(
                f"{self._complaint} {self._counted:,} of {total:,} lines are unfit."
            )
        if not self._lines:
            return []
        message = (
            f"Dropped {self._lines:,} damaged line{'s' * (self._lines > 1)} of {self._path.name}: "
            f"{'; '.join(self._examples)}{' and more' * (self._lines > _SHOWN)}."
        )
        return [Notice("lines-dropped", message)]

    def _refusal(self, finding: str) -> InputError:
        cure = f" To drop such lines, raise problem.max_damaged from {self.share or 0:g}."
        return InputError(f"{self._path}, {finding}{cure * (self.share is not None)}")
