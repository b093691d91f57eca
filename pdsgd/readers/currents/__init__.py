"""Recordings of a board's current, read a block at a time. See docs/guides/pricing.md."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pdsgd.readers.currents.bins import Bins, Recording, Samples
from pdsgd.readers.currents.exports import exported_samples
from pdsgd.readers.currents.ppk2 import session_samples
from pdsgd.readers.text import GZIP_MAGIC, why_no_file
from pdsgd.stages import announce
from pdsgd_core.errors import InputError

_MB = 10**6
_QUICK_MB = 20  # a smaller file is read too quickly to need a progress bar


def read_recording(path: Path, unit: str | None = None) -> Recording:
    """`unit` is that of the currents, for a file that does not say."""
    bins = Bins(path)
    try:
        if not path.is_file():
            raise InputError(f"{path} {why_no_file(path)}")
        size_mb = path.stat().st_size // _MB
        with path.open("rb") as file:
            for samples in _samples(file, path, unit):
                bins.add(samples)
                if size_mb >= _QUICK_MB:
                    announce("reading the trace, MB", file.tell() // _MB, size_mb)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Save it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    return bins.recording()


def _samples(file: BinaryIO, path: Path, unit: str | None) -> Iterator[Samples]:
    magic = file.read(4)
    file.seek(0)
    if magic == b"PK\x03\x04":
        return session_samples(file, path)
    if magic.startswith(GZIP_MAGIC):
        return exported_samples(gzip.GzipFile(fileobj=file), path, unit)
    return exported_samples(file, path, unit)
