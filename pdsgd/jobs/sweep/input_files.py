"""A sweep's input files, read once, so that every run sees the same bytes wherever it runs."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pdsgd.readers.data_files import matching_files
from pdsgd.readers.limits import MIB
from pdsgd.readers.text import read_as_stored
from pdsgd.scenario.loading import PATH_KEYS
from pdsgd_core.errors import InputError

MAX_PARCEL_BYTES = 1024 * MIB


@dataclass(frozen=True)
class Depot:
    """Where a parcel was unpacked, and the user's folder that each numbered one stands for."""

    root: Path
    origins: list[str]

    def as_at_home(self, message: str) -> str:
        for number, origin in reversed(list(enumerate(self.origins))):
            message = message.replace(str(self.root / str(number)), origin)
        return message


@dataclass
class Parcel:
    """Each path or glob gets a numbered folder. Files keep their names, which may be node ids."""

    contents: dict[str, bytes] = field(default_factory=dict, repr=False)  # by digest
    digests: dict[str, str] = field(default_factory=dict)  # by path within the parcel
    origins: list[str] = field(default_factory=list)
    _packed: dict[tuple[str, bool], str] = field(default_factory=dict)

    def take_files_of(self, document: dict[str, Any]) -> None:
        """Packs the files that a scenario names, and points its paths into the parcel."""
        for name, keys in PATH_KEYS.items():
            section = document.get(name, {})
            for key in keys:
                value = section.get(key)
                if isinstance(value, str):
                    section[key] = self._pack(value, is_glob=key == "data")
                elif isinstance(value, list):  # of profiles, or of edges, which are no files
                    section[key] = [self._pack(v) if isinstance(v, str) else v for v in value]

    def unpack(self, root: Path) -> Depot:
        for name, digest in self.digests.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(self.contents[digest])
        return Depot(root, self.origins)

    def _pack(self, written: str, is_glob: bool = False) -> str:
        if (written, is_glob) not in self._packed:
            pattern = Path(written)
            files = {p: self._keep(p) for p in (matching_files(pattern) if is_glob else [pattern])}
            origin = next(folder for folder in pattern.parents if folder.is_dir())
            if ".." in pattern.relative_to(origin).parts:
                raise InputError(f"{pattern} has '..' after a wildcard. Write it without.")
            folder = Path(str(len(self.origins)))
            self.origins.append(str(origin))
            for path, digest in files.items():
                self.digests[(folder / path.relative_to(origin)).as_posix()] = digest
            self._packed[written, is_glob] = (folder / pattern.relative_to(origin)).as_posix()
        return self._packed[written, is_glob]

    def _keep(self, path: Path) -> str:
        content = read_as_stored(path)
        digest = hashlib.sha256(content).hexdigest()
        if digest not in self.contents:
            if len(content) + sum(map(len, self.contents.values())) > MAX_PARCEL_BYTES:
                raise InputError(
                    f"With {path}, the sweep's input files pass the limit of"
                    f" {MAX_PARCEL_BYTES // MIB:,} MiB in all. Compress them with gzip."
                )
            self.contents[digest] = content
        return digest
