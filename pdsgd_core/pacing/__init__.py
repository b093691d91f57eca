"""When a node starts rounds, retransmits, times out and saves, with no shared clock."""

from pdsgd_core.pacing.outputs import Counts, Held, Listen, PacedAction, Save, Stage
from pdsgd_core.pacing.pacer import Pacer
from pdsgd_core.pacing.rules import Rules

__all__ = ["Counts", "Held", "Listen", "PacedAction", "Pacer", "Rules", "Save", "Stage"]
