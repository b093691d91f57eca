"""Progress reports on a job's stages other than its rounds. By default there is no listener."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str, int, int], None]  # the stage, its steps done, and those planned or 0
Counting = Callable[[int, int], None]  # gets the steps done, and those planned
_Item = TypeVar("_Item")

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def announce(stage: str, done: int = 0, planned: int = 0) -> None:
    """A stage lasts until the next one, or the next round."""
    if listener := _listener.get():
        listener(stage, done, planned)


def step_through(stage: str, items: Collection[_Item]) -> Iterator[_Item]:
    for done, item in enumerate(items):
        announce(stage, done, len(items))
        yield item


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def one_stage(stage: str) -> Iterator[Counting]:
    """Report a nested run as one stage, and hide its own. Yields a callback for its progress."""
    listener = _listener.get()
    announce(stage)
    with listening(None):
        yield lambda done, planned: listener(stage, done, planned) if listener else None
