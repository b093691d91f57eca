"""The one way to open a result folder, time a job and write its summary."""

import errno
import logging
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pdsgd.results.folder import SUMMARY, ResultFolder
from pdsgd.results.staging import publish, staging_in
from pdsgd.results.stopwatch import Host, Stopwatch
from pdsgd.text import printable
from pdsgd_core.errors import InputError, RunError

_DISK_ERRORS = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOSPC, errno.EDQUOT)
_Result = TypeVar("_Result")


class UnsavedError(RunError, OSError):
    """The job is done and `result` holds what it found, but its files could not be written."""

    result: Any


class TimedJob:
    def __init__(self, out: Path | None) -> None:
        self.out = out
        self.folder: ResultFolder | None = None
        self.path: Path | None = None  # where the files are, once the job's block has ended
        self.failure_text = ""  # why they could not be written
        self._stopwatch = Stopwatch()

    def host(self) -> Host:
        """The job's timings so far, for its summary's `host`."""
        return self._stopwatch.host()

    def finish(self, summary: Mapping[str, object]) -> None:
        if self.folder:
            self.folder.write_summary(summary)

    def deliver(self, result: _Result) -> _Result:
        """Raises UnsavedError, with the result in it, if files were wanted and are missing."""
        if not self.failure_text:
            return result
        error = UnsavedError(f"{self.failure_text} No files were kept. Make room, or change --out.")
        error.result = result
        raise error


@contextmanager
def timed_job(out: str | Path | None) -> Iterator[TimedJob]:
    """Without `out`, nothing is written. Disk errors are raised later, by `deliver`."""
    job = TimedJob(None if out is None else Path(out))
    with ExitStack() as stack:
        staging = job.out and _stage(job.out, job, stack)
        if not staging:
            yield job
            return
        with closing(ResultFolder(staging)) as folder:
            job.folder = folder
            yield job
        if failure := folder.failure:
            job.failure_text = _cannot_write(staging.parent / failure.filename, failure)
            return
        try:
            job.path = publish(staging)
        except OSError as error:
            job.failure_text = _cannot_write(staging.parent, error)


def _stage(path: Path, job: TimedJob, stack: ExitStack) -> Path | None:
    try:
        if (path / SUMMARY).exists():
            raise InputError(f"{path} already holds a result. Choose another folder with --out.")
        return stack.enter_context(staging_in(path))
    except OSError as error:
        job.failure_text = _cannot_write(path, error)
        if error.errno not in _DISK_ERRORS:
            raise InputError(f"{job.failure_text} Change --out.") from None
    logging.getLogger("pdsgd").warning(
        "warning [unwritable]: %s The job goes on, but will keep no files.",
        printable(job.failure_text),
    )
    return None


def _cannot_write(path: Path, error: OSError) -> str:
    return f"Cannot write to {path}: {error.strerror}."
