"""A testbed with its batteries and faults, and the record of each round played on it."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from firmware_sim.clock import Clock
from firmware_sim.compiled.chip import Chip
from firmware_sim.device.processor import Device, Driver
from firmware_sim.network.site import Site
from firmware_sim.testbed.batteries import Batteries
from firmware_sim.testbed.bed import Testbed
from firmware_sim.testbed.deep_sleep import DeepSleeper
from firmware_sim.testbed.faults import Fault, FaultInjector
from firmware_sim.testbed.pace import Pace
from pdsgd_core.arrays import Floats
from pdsgd_core.party import Party


@dataclass(slots=True)
class Round:
    number: int
    start_s: float
    nodes_up: int
    states: dict[int, Floats] | None = None  # those that the round changed. None in lockstep
    time_s: float = 0.0  # until the last node had updated
    missed_deadlines: int = 0
    # What follows is for the whole network, from this round's start to the next one's.
    energy_j: float = 0.0
    sent: int = 0
    delivered: int = 0
    dropped: int = 0
    bytes: int = 0


OnRound = Callable[[Round], str | None]  # gets each finished round, and may give a reason to stop


class Emulator(ABC):
    def __init__(
        self,
        clock: Clock,
        site: Site,
        nodes: Sequence[Party],
        rounds: int,
        pace: Pace,
        faults: Sequence[Fault],
        set_up_j: Sequence[float],
        chips: Mapping[int, Chip],
        wired: Sequence[Party] = (),
    ) -> None:
        """Nodes that have `chips` run the C node on them. Lockstep can drive none."""
        self._chips = chips
        self._clock = clock
        self._site = site
        self._rounds = rounds
        self._pace = pace
        self._faults = faults
        self._open: deque[Round] = deque()  # begun, and not yet handed to `on_round`
        self._booked = (0, 0, 0, 0)
        self._booked_j = 0.0
        self.bed = Testbed(clock, site, nodes, self._drive, wired=wired)
        self.sleepers = [
            DeepSleeper(self.bed, node, pace)
            for node, spec in enumerate(site.devices)
            if spec.deep_sleep
        ]
        self.batteries = Batteries(self.bed, set_up_j, self.bed.power_off)
        self.drained_at_s = self.batteries.drained_at_s
        self.spent_j = self.batteries.spent_j
        self.spent_when_done_j: dict[int, float] = {}  # by the nodes that have seen the job end
        injector = FaultInjector(self.bed, self.batteries)
        for fault in faults:
            injector.schedule(fault)

    def run(self, on_round: OnRound) -> str:
        """Returns why it stopped."""
        try:
            reason = self._play(on_round)
            if self._open:
                self.bed.broker.tally.close()
                self._book(self._open[-1])
            while self._open:
                reason = on_round(self._open.popleft()) or reason
            return reason or "finished"
        finally:
            self.bed.broker.tally.close()
            self.batteries.read_meters()

    @abstractmethod
    def _drive(self, device: Device) -> Driver: ...

    @abstractmethod
    def _play(self, on_round: OnRound) -> str | None:
        """Run to the end, perhaps leaving rounds open. Returns a reason if it ends early."""

    def _budget(self, until_s: float) -> str | None:
        """Gives a reason if the run cannot go on until then."""
        self.batteries.budget(until_s)
        flat = self.drained_at_s and not self.batteries.any_edge_has_charge()
        return "battery" if flat else None

    def _book(self, record: Round) -> None:
        """Add the energy and messages since the last call to this round."""
        self.batteries.read_meters()
        tally, spent_j = self.bed.broker.tally, sum(self.spent_j)
        record.energy_j += spent_j - self._booked_j
        self._booked_j = spent_j
        counts = tally.sent, tally.delivered, tally.dropped.total(), tally.bytes
        sent, delivered, dropped, size = (a - b for a, b in zip(counts, self._booked, strict=True))
        record.sent += sent
        record.delivered += delivered
        record.dropped += dropped
        record.bytes += size
        self._booked = counts

    def _record(self, number: int) -> Round:
        """That round's record, or the nearest open one if it is closed or was never opened."""
        return self._open[min(max(0, number - self._open[0].number), len(self._open) - 1)]
