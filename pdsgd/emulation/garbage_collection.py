"""Keeping Python's cycle collector out of the way of large runs."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 500_000
_YOUNG = 1  # all generations but the oldest, which holds the loaded program


@contextmanager
def rare_collections() -> Iterator[None]:
    """Thousands of nodes are millions of long-lived objects, and messages leave no cycles.

    At the default threshold, scanning them takes a quarter of the time. One collection at the
    end frees any testbed that was made and dropped meanwhile, such as a dry run's.
    """
    usual = gc.get_threshold()
    gc.collect(_YOUNG)  # so that nothing new reaches the oldest generation before the end
    gc.set_threshold(_ALLOCATIONS, *usual[1:])
    try:
        yield
    finally:
        gc.collect(_YOUNG)
        gc.set_threshold(*usual)
