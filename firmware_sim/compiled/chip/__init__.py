"""The C node on an emulated core, with the host as its port.

The machine is handed in, so all of this can be imported without the `firmware` extra.
"""

from firmware_sim.compiled.chip.chip import Chip
from firmware_sim.compiled.chip.image import emulated_core
from firmware_sim.compiled.chip.turn import NEVER_US, TASKS, US_PER_S, Status, Turn

__all__ = ["NEVER_US", "TASKS", "US_PER_S", "Chip", "Status", "Turn", "emulated_core"]
