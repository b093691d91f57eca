"""What one C node of masked sums compiles in, and its first saved record."""

from firmware_sim.compiled.sums.plan import SumsPlan
from firmware_sim.compiled.sums.record import first_record
from firmware_sim.compiled.sums.sources import node_sources

__all__ = ["SumsPlan", "first_record", "node_sources"]
