"""The accuracy of the nodes' models, and the cost of reaching it."""

from typing import TypedDict


class Accuracy(TypedDict):
    worst_node: str
    """The node whose copy of the shared model has the highest loss on all nodes' data"""
    worst_node_loss: float
    """That loss. Compare `median_node_loss` and `central_loss`"""
    median_node_loss: float
    central_loss: float
    excess_loss: float | None
    """Worst loss over central loss, minus 1, or `null` if the central fit is exact. Likewise
    `median_excess_loss`"""
    median_excess_loss: float | None


class ToAnswer(TypedDict):
    rounds: int
    elapsed_s: float
    """Time, including sleep. For sums, until the last node has that model"""
    energy_j: float
    """Network energy, including set-up. In a job's last sum, a node counts until it has that
    model"""
