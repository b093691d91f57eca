"""What one C node compiles in, and its first saved record. firmware/include/pdsgd has the forms."""

from firmware_sim.compiled.node.plan import NodePlan, PaillierKeys, check_covered
from firmware_sim.compiled.node.record import first_record, state_in
from firmware_sim.compiled.node.sources import SECRET_SOURCES, node_sources

__all__ = [
    "SECRET_SOURCES",
    "NodePlan",
    "PaillierKeys",
    "check_covered",
    "first_record",
    "node_sources",
    "state_in",
]
