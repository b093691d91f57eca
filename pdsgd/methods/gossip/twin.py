"""Control runs of gossip (twins): with no message lost, or with none sent."""

from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from pdsgd.emulation.garbage_collection import rare_collections
from pdsgd.emulation.interrupts import deferred_interrupt
from pdsgd.emulation.method import Deaths
from pdsgd.methods.gossip.nodes import build_nodes, modelled_ciphers
from pdsgd.stages import step_through
from pdsgd_core.actions import Action, Publish
from pdsgd_core.arrays import Floats
from pdsgd_core.errors import SlotOverflowError
from pdsgd_core.node import Node

if TYPE_CHECKING:
    from pdsgd.methods.gossip.method import Gossip


@rare_collections()
def twin_states(method: "Gossip", rounds: int, connected: bool, deaths: Deaths) -> Floats | None:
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
            living = {n: node for n, node in enumerate(nodes) if number <= deaths.get(n, number)}
            _play_round(living, number, connected)
        return states
    return None


def _play_round(nodes: dict[int, Node], number: int, connected: bool) -> None:
    pending: deque[Action] = deque()
    for node in nodes.values():
        pending += node.start_round(number) if connected else node.sit_out_round(number)
    _deliver(nodes, pending)
    for node in nodes.values():  # some are still waiting for dead neighbours
        pending += node.pass_deadline()
    _deliver(nodes, pending)


def _deliver(nodes: dict[int, Node], pending: deque[Action]) -> None:
    while pending:
        if isinstance(action := pending.popleft(), Publish):
            for receiver in action.receivers:
                pending += nodes[receiver].receive(action.payload) if receiver in nodes else ()
