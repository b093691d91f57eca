"""What is left in each node's battery, and the moment at which it runs out.

Idle energy is counted lazily, so no event marks that moment. Instead, the most that a node needs to
idle until the end of the round is reserved, and its meter gets the rest as an allowance for work.
A node that cannot reserve that much for a long round is checked hourly, since it may need less.
"""

from collections.abc import Callable, Sequence
from functools import partial

from firmware_sim.testbed.bed import Testbed

_HOUR_S = 3600.0


class Batteries:
    def __init__(
        self, bed: Testbed, set_up_j: Sequence[float], power_off: Callable[[int], None]
    ) -> None:
        self.drained_at_s: dict[int, float] = {}
        self.worn_out: set[int] = set()  # those drained by use or age, and not by a fault
        self.spent_j = [0.0] * len(set_up_j)  # by each node in rounds, up to the latest reading
        self.budgeted_until_s = 0.0
        self._bed = bed
        self._clock = bed.clock
        self._meters = bed.network.meters
        self._power_off = power_off
        self._read_at_s = self._next_look_s = 0.0
        self._charges_and_leaks = [
            (spec.charge_j - used_j, spec.battery.self_discharge_w(spec.board))
            for spec, used_j in zip(bed.site.devices, set_up_j, strict=True)
        ]
        self._shelf_lives_s = [spec.battery.shelf_life_s for spec in bed.site.devices]
        for node, meter in enumerate(self._meters):
            meter.exhausted = partial(self._run_out, node)

    def read_meters(self) -> None:
        self._read_at_s = self._clock.now
        for node, meter in enumerate(self._meters):
            meter.advance(self._clock.now)
            self.spent_j[node] = sum(meter.energy_j().values())

    def budget(self, until_s: float) -> None:
        """Reserve what each node needs to idle until then. One that has too little is drained."""
        self.budgeted_until_s, now_s = until_s, self._clock.now
        if now_s != self._read_at_s:
            self.read_meters()
        drained = len(self.drained_at_s)
        if (short := self._set_aside(until_s)) and until_s - now_s > _HOUR_S:
            short = self._set_aside(now_s + _HOUR_S)
            if self._next_look_s <= now_s:
                self._next_look_s = now_s + _HOUR_S
                self._clock.after(_HOUR_S, self._look_again)
        for node in short:
            self._wear_out(node)
        if len(self.drained_at_s) > drained:
            self.budget_for_new_relays()

    def budget_for_new_relays(self) -> None:
        """When routes change, a new relay can no longer sleep, so it draws more when idle."""
        if self._bed.site.coverage and self.budgeted_until_s:
            self.read_meters()
            self.budget(self.budgeted_until_s)

    def drain(self, node: int) -> None:
        if node not in self.drained_at_s:
            self.drained_at_s[node] = self._clock.now
            self._power_off(node)

    def any_edge_has_charge(self) -> bool:
        """Whether two neighbours are left that could exchange, or a node that needs none."""
        drained = self.drained_at_s.keys()
        return any(
            node not in drained and any(peer not in drained for peer in device.node.peers or [node])
            for node, device in enumerate(self._bed.devices)
        )

    def _set_aside(self, until_s: float) -> list[int]:
        """Returns the running nodes that have too little charge to idle until then."""
        short = []
        for node, (charge_j, leak_w) in enumerate(self._charges_and_leaks):
            meter = self._meters[node]
            left_j = charge_j - self.spent_j[node] - leak_w * until_s
            meter.allowance_j = left_j - meter.idle_j(until_s - self._clock.now)
            if meter.allowance_j <= 0 or until_s > self._shelf_lives_s[node]:
                short.append(node)
        return [node for node in short if node not in self.drained_at_s]

    def _look_again(self) -> None:
        self._next_look_s = 0.0
        if self.budgeted_until_s > self._clock.now:
            self.budget(self.budgeted_until_s)

    def _wear_out(self, node: int) -> None:
        if node not in self.drained_at_s:
            self.worn_out.add(node)
            self.drain(node)

    def _run_out(self, node: int) -> None:
        self._wear_out(node)
        self.budget_for_new_relays()
