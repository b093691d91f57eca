"""The outcome of a job of masked sums."""

from typing import TypedDict


class LeftOut(TypedDict):
    id: str
    why: str
    """`down`, `cut_off` by a fault, `unheard`, `incomplete` (partly received), `late` or
    `no_rows`"""
    sums: int


class Sums(TypedDict):
    rows_keep_coming: bool
    """Whether each sum has new rows"""
    keepers: list[str]
    spares: list[str]
    wired: list[str]
    """Keepers and spares that are not nodes"""
    silent_keepers: list[str]
    """Keepers that did not answer"""
    min_group: int
    contribution_bytes: int
    """The size of a node's masked, sealed moments"""
    outcomes: dict[str, int]
    """Sums `opened`, or failed as `too_few`, `set_incomplete`, `keepers_silent`, `refused` or
    `implausible`"""
    converged: bool
    """False if there is no model, or Newton's method stopped early"""
    counted: list[str]
    """The nodes in the last opened sum"""
    left_out: list[LeftOut]
    """Each omitted node's `id`, and the number of `sums`"""
    without_model: list[str]
    """Living nodes that missed the last model"""
    clipped: dict[str, int]
    """Out-of-range readings, by column"""
    undetermined: list[str]
    """Constant or collinear features"""
    coarse: list[str]
    """Columns whose range is so wide that rounding matters"""
