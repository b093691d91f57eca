"""How much of the exchanging got done, and what the rest cost the learning."""

from typing import TypedDict


class Gaps(TypedDict):
    first: float
    """Before the first round"""
    last: float
    """After the last"""
    first_of_mean: float
    """That of those nodes' mean model at first. Agreeing, without learning, leaves it as it is"""
    last_of_mean: float
    """And at the end"""
    alone: float | None
    """Had no message been sent. `null` unless the verdict needed it"""
    lossless: float | None
    """Had all messages between living nodes come in time. `null` unless the verdict needed it"""
    negligible: float
    """A gap this small counts as none"""
    central_loss: float | None
    """The loss that these are measured from. After deaths, that of the survivors' data"""


class Progress(TypedDict):
    exchanges_due: int
    """The terms that the edges would have worked out with nothing lost"""
    exchanges_completed: int
    """Those that they did"""
    completed_share: float | None
    """The second over the first"""
    possible_share: float | None
    """The same, leaving out those that were due with a node that had died"""
    deaths: dict[str, int]
    """For each node that is gone at the end, the first round that it missed"""
    loneliest_node: str
    """Of the nodes that still run, the one that completed the least share of those possible"""
    loneliest_share: float
    """That share"""
    gap: Gaps
    """The loss of the worst node that still runs, less the central one. For a user's gradient,
    its squared distance from the optimum"""
    work_skipped: bool
    """Whether the battery life is, or may be, longer because exchanges were not completed"""
    lifetime_with_all_work_days: float | None
    """If so, the life with sound links and no faults, provided that those complete the work"""
