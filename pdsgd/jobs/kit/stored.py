"""What the JSON files of kits and nodes have in common."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from pdsgd.readers.text import read_text
from pdsgd.results.atomic import write_atomically
from pdsgd_core.errors import InputError


class Strict(BaseModel):
    """Bytes are written in hexadecimal."""

    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, ser_json_bytes="hex", val_json_bytes="hex"
    )


class Stored(Strict):
    file_name: ClassVar[str]
    mode: ClassVar[int] = 0o600
    cure: ClassVar[str]  # for a file that is missing or damaged

    def as_json(self, indent: int | None = None) -> bytes:
        return self.model_dump_json(indent=indent).encode()

    def save(self, folder: Path) -> None:
        write_atomically(folder / self.file_name, self.as_json(indent=1), self.mode)

    @classmethod
    def read(cls, path: Path) -> Self:
        if not path.is_file():
            raise InputError(f"{path} is missing. {cls.cure}")
        try:
            return cls.model_validate_json(read_text(path))
        except ValidationError as error:
            findings = error.errors()  # shown without their input, which may be a secret
            is_newer = any(f["loc"] == ("format",) and f["type"] != "missing" for f in findings)
            finding = next((f for f in findings if f["loc"] == ("format",)), findings[0])
            place = ".".join(map(str, finding["loc"])) or "its text"
            what = finding["msg"].removeprefix("Value error, ")
            cure = "Upgrade pdsgd." if is_newer else cls.cure
            raise InputError(f"{path} is damaged at {place}: {what}. {cure}") from None


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Two processes on one bundle would reuse nonces. The lock dies with its process."""
    with (folder / ".lock").open("a") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise InputError(f"Another process is running {folder}. Stop it first.") from None
        yield
