"""When a node starts rounds, repeats, gives up and saves, with no clock in common with others."""

from pdsgd_core.pacing.outputs import Counts, Held, Listen, PacedAction, Save, Stage
from pdsgd_core.pacing.pacer import Pacer
from pdsgd_core.pacing.rules import Rules

__all__ = ["Counts", "Held", "Listen", "PacedAction", "Pacer", "Rules", "Save", "Stage"]
