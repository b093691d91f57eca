"""What some nodes' processors and radios did in the first round, and when.

The recorder wraps their meters' methods for that round only, so later rounds have no overhead.
"""

from collections.abc import Callable, Sequence
from functools import partial

from firmware_sim.device.meter import Meter
from firmware_sim.testbed.bed import Testbed

COLUMNS = ("node", "part", "activity", "start_s", "end_s")
MOST_NODES = 24


class FirstRound:
    def __init__(
        self, bed: Testbed, node_ids: Sequence[str], write: Callable[[Sequence[object]], None]
    ) -> None:
        self._clock = bed.clock
        self._write = write
        count = min(len(node_ids), MOST_NODES)
        spread = (step * len(node_ids) // count for step in range(count))
        self._meters = {node_ids[node]: bed.network.meters[node] for node in spread}
        for name, meter in self._meters.items():
            meter.compute = partial(self._compute, name, meter)  # type: ignore[method-assign]
            meter.use_radio = partial(self._use_radio, name, meter)  # type: ignore[method-assign]

    def stop(self) -> None:
        while self._meters:
            _, meter = self._meters.popitem()
            del meter.compute, meter.use_radio

    def _compute(
        self, name: str, meter: Meter, crypto_s: float, learning_s: float, saving_s: float
    ) -> bool:
        if paid := Meter.compute(meter, crypto_s, learning_s, saving_s):
            self._note(name, "processor", learning=learning_s, crypto=crypto_s, flash=saving_s)
        return paid

    def _use_radio(
        self,
        name: str,
        meter: Meter,
        now_s: float,
        tx_s: float,
        rx_s: float,
        wait_s: float,
        starts: int,
    ) -> bool:
        if paid := Meter.use_radio(meter, now_s, tx_s, rx_s, wait_s, starts):
            self._note(name, "radio", backoff=wait_s, tx=tx_s, rx=rx_s)
        return paid

    def _note(self, name: str, part: str, **lengths_s: float) -> None:
        """Work that has just ended. The meter knows each activity's length, but not their order."""
        if self._meters[name].time_s()["processor"]["deep_sleep"]:  # it is waking for round 2
            return
        start_s = max(0.0, self._clock.now - sum(lengths_s.values()))
        for activity, length_s in lengths_s.items():
            if length_s:
                self._write([name, part, activity, start_s, start_s + length_s])
                start_s += length_s
