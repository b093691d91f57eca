"""How good the models are that the nodes really hold."""

from typing import TypedDict


class Accuracy(TypedDict):
    worst_node: str
    """The node whose copy of the shared model has the highest loss on all nodes' data"""
    worst_node_loss: float
    """That loss"""
    median_node_loss: float
    """The median node's"""
    central_loss: float
    """The central solution's"""
    excess_loss: float | None
    """The worst node's loss over the central one, less 1. `null` if the central fit is exact"""
    median_excess_loss: float | None
    """The same for the median node"""


class ToAnswer(TypedDict):
    rounds: int
    """Rounds, after which it stayed there to the end"""
    elapsed_s: float
    """Their share of the run's duration, sleep included. For masked sums, until the last node
    has that model"""
    energy_j: float
    """The whole network's energy for them and for set-up. In a job's last sum, each node's until
    it has that model"""
