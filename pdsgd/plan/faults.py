"""A scenario's faults, in seconds and node numbers."""

from firmware_sim.testbed.faults import Fault
from pdsgd.plan.topology import Graph
from pdsgd.scenario.keys.link import FaultSettings
from pdsgd_core.errors import InputError

_BROKER_RESTART_S = 10.0


def build_faults(
    settings: list[FaultSettings], graph: Graph, party_ids: list[str], period_s: float
) -> list[Fault]:
    """A fault may also affect a wired party, which comes after the nodes in `party_ids`."""
    wired = {name: n for n, name in enumerate(party_ids) if n >= len(graph.node_ids)}
    return [
        _fault(fault, f"faults[{number}]", graph, wired, period_s)
        for number, fault in enumerate(settings, start=1)
    ]


def _fault(
    fault: FaultSettings, key: str, graph: Graph, wired: dict[str, int], period_s: float
) -> Fault:
    if (fault.at_round is None) == (fault.at_s is None):
        raise InputError(f"{key} needs one start. Give either at_round or at_s.")
    if fault.duration_rounds and fault.duration_s:
        raise InputError(f"{key} has two durations. Keep duration_rounds or duration_s.")
    of_broker = fault.kind == "broker-restart"
    if of_broker == bool(fault.nodes):
        cure = "Remove its nodes." if of_broker else 'Name its nodes, as in nodes = ["0"].'
        raise InputError(f'{key} is a "{fault.kind}". {cure}')
    duration_s = fault.duration_s or (fault.duration_rounds or 0) * period_s
    if fault.kind == "battery" and duration_s:
        raise InputError(
            f'{key}: an empty battery is permanent. Use a "crash" if the node returns.'
        )
    duration_s = duration_s or _BROKER_RESTART_S * of_broker
    start_s = (fault.at_round - 1) * period_s if fault.at_round else fault.at_s or 0.0
    nodes = frozenset(wired.get(node) or graph.index(node, f"{key}.nodes") for node in fault.nodes)
    return Fault(fault.kind, nodes, start_s, start_s + duration_s if duration_s else None)
