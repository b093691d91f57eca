"""A job's progress on the error stream: a bar on a terminal, and a few lines in a pipe."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Protocol

from pdsgd.cli.terminal import console
from pdsgd.stages import listening

_LONGEST_SILENCE_S = 5.0


class ShowProgress(Protocol):
    def __call__(self, done: int, planned: int, error: float | None = None) -> None: ...


@contextmanager
def progress_bar(unit: str = "round") -> Iterator[ShowProgress]:
    """Stages show too, unless the steps are whole runs or trials, each with stages of its own."""
    with ExitStack() as stack:
        if console(stderr=True).is_terminal:
            from pdsgd.cli.bar import Bar

            display: Bar | _Lines = stack.enter_context(closing(Bar(unit)))
        else:
            display = _Lines(unit)

        def show(done: int, planned: int, error: float | None = None) -> None:
            display.step(done, planned, "" if error is None else f"error {error:.2e}")

        with listening(display.stage if unit not in ("run", "trial") else None):
            yield show


class _Lines:
    """A line for each fifth of the steps and for each stage, and more if a stage goes on."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._told: set[str] = set()
        self._printed_s = -math.inf

    def step(self, done: int, planned: int, note: str) -> None:
        if done == 1 or 5 * done // planned > 5 * (done - 1) // planned:
            self._print(f"{self._unit} {done}/{planned}  {note}".rstrip())

    def stage(self, name: str, done: int, planned: int) -> None:
        if name not in self._told or time.monotonic() - self._printed_s > _LONGEST_SILENCE_S:
            self._told.add(name)
            self._print(f"{name} {done}/{planned}" if done else name)

    def _print(self, line: str) -> None:
        self._printed_s = time.monotonic()
        with suppress(OSError):  # a log that is full or closed must not end the job
            print(line, file=sys.stderr, flush=True)
