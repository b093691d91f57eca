"""Faults that start at a set time, and may end at another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from firmware_sim.testbed.batteries import Batteries
from firmware_sim.testbed.bed import Testbed

FaultKind = Literal["crash", "battery", "outage", "split", "broker-restart"]
_JUST_BEFORE_S = 1e-6  # a fault at the very start of a round comes first


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    nodes: frozenset[int]
    start_s: float
    end_s: float | None  # None: permanent


class FaultInjector:
    """Switches faults on and off in a testbed. They may overlap."""

    def __init__(self, bed: Testbed, batteries: Batteries) -> None:
        self._bed = bed
        self._batteries = batteries
        self._broker_stops = 0

    def schedule(self, fault: Fault) -> None:
        """Call it before the clock starts."""
        self._at(fault.start_s, partial(self._switch, fault, begins=True))
        if fault.end_s is not None:
            self._at(fault.end_s, partial(self._switch, fault, begins=False))

    def _at(self, time_s: float, action: Callable[[], None]) -> None:
        if time_s > _JUST_BEFORE_S:
            self._bed.clock.after(time_s - _JUST_BEFORE_S, action)
        else:
            action()

    def _switch(self, fault: Fault, begins: bool) -> None:
        bed, change = self._bed, 1 if begins else -1
        nodes = sorted(fault.nodes - bed.wired.keys())
        for wired in (bed.wired[party] for party in sorted(fault.nodes & bed.wired.keys())):
            if fault.kind in ("crash", "battery"):
                wired.count_crash(change)
            wired.outages += change * (fault.kind == "outage")
        match fault.kind:
            case "crash":
                for node in nodes:
                    (bed.power_off if begins else bed.power_on)(node)
            case "battery":
                for node in nodes:
                    self._batteries.drain(node)
            case "outage":
                for node in fault.nodes - bed.wired.keys():
                    bed.count_outage(node, change)
            case "split":
                (bed.broker.splits.append if begins else bed.broker.splits.remove)(fault.nodes)
            case "broker-restart":
                self._broker_stops += change
                (bed.broker.stop if self._broker_stops else bed.broker.start)()
        self._batteries.budget_for_new_relays()
