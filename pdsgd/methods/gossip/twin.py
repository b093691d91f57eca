"""The same gossip as it would have gone with nothing lost, or with nothing sent."""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from pdsgd.emulation.garbage_collection import rare_collections
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd.stages import step_through
from pdsgd_core.actions import Action, Publish
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import SlotOverflowError
from pdsgd_core.node import Node

if TYPE_CHECKING:
    from pdsgd.methods.gossip.method import Gossip


@rare_collections()
def twin_states(method: "Gossip", rounds: int, *, connected: bool) -> Floats | None:
    """Where the nodes end if every message arrives at once, or none.

    There are no devices and no clock, so this takes a fraction of an emulation's time. It gives
    None after an overflow or an interrupt.
    """
    if not connected:
        method = replace(method, algorithm=method.algorithm.alone())
    states = method.first_states()
    nodes = build_nodes(method, states, None, modelled_ciphers(method))
    stage = "comparing with a lossless network" if connected else "comparing with learning alone"
    with deferred_interrupt() as interrupt, suppress(SlotOverflowError):
        for number in step_through(stage, range(1, rounds + 1)):
            if interrupt.is_set():
                return None
            _play_round(nodes, number, connected)
        return states
    return None


def _play_round(nodes: list[Node], number: int, connected: bool) -> None:
    pending: deque[Action] = deque()
    for node in nodes:
        pending += node.start_round(number) if connected else node.sit_out_round(number)
    while pending:
        if isinstance(action := pending.popleft(), Publish):
            for receiver in action.receivers:
                pending += nodes[receiver].receive(action.payload)
