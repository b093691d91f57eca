"""What became of a job of masked sums."""

from typing import TypedDict


class LeftOut(TypedDict):
    id: str
    """The node"""
    why: str
    """`down`; `cut_off` by a fault; `unheard`; `incomplete`, if only some of its message came;
    `late`; or `no_rows`"""
    sums: int
    """In how many"""


class Sums(TypedDict):
    rows_keep_coming: bool
    """Whether each sum has rows of its own"""
    keepers: list[str]
    """At the start. Empty if nothing is masked"""
    spares: list[str]
    """Those that stand in for a silent keeper"""
    wired: list[str]
    """Those of both that are not nodes"""
    silent_keepers: list[str]
    """Those that a sum had to do without"""
    min_group: int
    """The fewest nodes in a sum that may be opened"""
    contribution_bytes: int
    """A node's masked moments, sealed"""
    outcomes: dict[str, int]
    """How many sums were `opened`, and how many failed as `too_few`, `set_incomplete`,
    `keepers_silent`, `refused` or `implausible`"""
    converged: bool
    """False if there is no model, or Newton's steps ended too soon"""
    counted: list[str]
    """The nodes in the last sum that was opened"""
    left_out: list[LeftOut]
    """Those that a sum went without"""
    without_model: list[str]
    """The nodes that still run, and did not get the last model"""
    clipped: dict[str, int]
    """By column, the readings that lay outside its range"""
    undetermined: list[str]
    """Features that are constant, or follow from others"""
    coarse: list[str]
    """Columns whose range is so much wider than their readings that rounding shows"""
