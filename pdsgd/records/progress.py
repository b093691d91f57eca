"""How many exchanges completed, and how the failed ones affected learning."""

from typing import TypedDict


class Gaps(TypedDict):
    first: float
    last: float
    first_of_mean: float
    """The gap of the nodes' mean model, which consensus alone does not change. Likewise
    `last_of_mean`"""
    last_of_mean: float
    alone: float | None
    """The gap in a control run with no messages, if the verdict needed one. Likewise `lossless`,
    with none lost"""
    lossless: float | None
    negligible: float
    """A gap that counts as zero"""
    central_loss: float | None
    """The baseline, on the survivors' data"""


class Progress(TypedDict):
    exchanges_due: int
    exchanges_completed: int
    completed_share: float | None
    """`exchanges_completed` over `exchanges_due`. `possible_share` omits those with dead nodes"""
    possible_share: float | None
    deaths: dict[str, int]
    """The first round that each dead node missed"""
    loneliest_node: str
    """The living node that completed the least of its possible exchanges: `loneliest_share`"""
    loneliest_share: float
    gap: Gaps
    """The worst living node's loss above the central one, at `first` and `last`. For a custom
    gradient, its squared error"""
    work_skipped: bool
    """Whether failed exchanges may inflate the battery life. `lifetime_with_all_work_days` is the
    life without loss or faults"""
    lifetime_with_all_work_days: float | None
