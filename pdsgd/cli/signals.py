"""SIGTERM and SIGHUP are treated as Ctrl-C, so that the finished rounds are kept."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def endings_as_interrupts() -> Iterator[list[int]]:
    """Gives the signals that have come. One that is ignored, as under nohup, stays ignored."""
    received: list[int] = []
    terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]

    def end(number: int, frame: FrameType | None) -> None:
        received.append(number)
        if number != signal.SIGTERM:  # the terminal is gone, and writing to it would fail
            for descriptor in terminals:
                discard_output(descriptor)
        if len(received) == 1:  # shells and `timeout` signal twice, which is not a second Ctrl-C
            on_ctrl_c = signal.getsignal(signal.SIGINT)
            (on_ctrl_c if callable(on_ctrl_c) else signal.default_int_handler)(number, frame)

    in_main_thread = threading.current_thread() is threading.main_thread()
    ours = [n for n in _ENDINGS if in_main_thread and signal.getsignal(n) is signal.SIG_DFL]
    for number in ours:
        signal.signal(number, end)
    try:
        yield received
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)


def discard_output(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
