"""A session saved by Nordic's Power Profiler: a zip of its samples and their rate."""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pdsgd.readers.currents.bins import Samples
from pdsgd.readers.limits import MIB
from pdsgd_core.errors import InputError

_SAMPLE = np.dtype([("current_ua", "<f4"), ("digital", "<u2")])
_BLOCK_SAMPLES = 1 << 17


def session_samples(file: BinaryIO, path: Path) -> Iterator[Samples]:
    with zipfile.ZipFile(file) as archive:
        try:
            with archive.open("metadata.json") as metadata:
                rate_hz = float(json.loads(metadata.read(MIB))["metadata"]["samplesPerSecond"])
            if not 1e-3 <= rate_hz <= 1e7:
                raise ValueError
            session = archive.open("session.raw")
        except (KeyError, TypeError, ValueError, RuntimeError):
            raise InputError(
                f"{path} is a zip, but no .ppk2 with session.raw and a rate in metadata.json."
                " Export the current as CSV."
            ) from None
        done = 0
        while block := session.read(_BLOCK_SAMPLES * _SAMPLE.itemsize):
            current_ua = np.frombuffer(block, _SAMPLE, len(block) // _SAMPLE.itemsize)["current_ua"]
            time_s = np.arange(done, done := done + len(current_ua)) / rate_hz
            yield Samples("PPK2 session", time_s, current_ua.astype(np.float64) * 1e-6)
