"""The profile of a board whose current was recorded, and what was found in the recording."""

import shlex
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from firmware_sim.hardware import Board
from firmware_sim.hardware.catalogue import FORMAT
from firmware_sim.hardware.current_trace import Load
from firmware_sim.hardware.figures import GRADES
from firmware_sim.hardware.radios import RADIOS
from firmware_sim.hardware.starter import quoted
from pdsgd.readers.currents.bins import Recording
from pdsgd.text import counted, duration, printable, quantity, share

_NOTABLE = 0.01  # of a figure; less is not worth a line
_DEEP_SLEEP = 0.5  # a floor under this share of the catalogue's light sleep means deep sleep


@dataclass(frozen=True)
class TracedBoard:
    base: Board
    path: Path
    recording: Recording
    load: Load

    @property
    def name(self) -> str:
        return f"my-{self.base.name}"

    @property
    def sleep_a(self) -> float:
        """A meter's offset can take a floor below zero."""
        return max(0.0, self.load.floor_a)

    @property
    def sensors_a(self) -> float:
        return max(0.0, self.load.mean_a - self.sleep_a)

    @property
    def sleeps_deeply(self) -> bool:
        powers_down = RADIOS[self.base.radio].costly_to_stay_joined
        return powers_down and self.sleep_a < _DEEP_SLEEP * self.base.sleep_a

    def findings(self) -> list[str]:
        recording, load = self.recording, self.load
        read = (
            f"{printable(self.path.name)} ({recording.source}) has"
            f" {duration(recording.trace.duration_s)} at {quantity(recording.rate_hz, 'Hz')},"
            f" with a mean of {quantity(recording.trace.mean_a, 'A')}."
        )
        if recording.missing_share > _NOTABLE:
            read += f" {share(recording.missing_share)} of its samples are missing."
        if load.powered_from_s:
            read += f" The board had no power for the first {duration(load.powered_from_s)}."
        span = "No whole cycles were found. Over all its time with power,"
        if cycles := load.cycles:
            span = (
                f"Found {counted(cycles.number, 'whole cycle')} of {duration(cycles.period_s)},"
                f" from {duration(cycles.start_s)} to {duration(cycles.end_s)}. There"
            )
        found = (
            f"{span} the sleep floor is {quantity(load.floor_a, 'A')} and the mean is"
            f" {quantity(load.mean_a, 'A')}."
        )
        return [read, found, *self._caveats(), *self._meaning()]

    def _caveats(self) -> Iterator[str]:
        load, cycles = self.load, self.load.cycles
        longer = "Record at least three of the firmware's longest cycles."
        if not load.wakes:
            yield f"The current is steady, so the board either never woke or never slept. {longer}"
        elif burst := load.lone_burst:
            fate = (
                "left out" if self._leaves_out_lone_burst else "taken to recur in every such span"
            )
            yield (
                f"The largest burst, {quantity(burst.charge_c, 'C')} at {duration(burst.start_s)},"
                f" comes only once, so the trace is too short to give its rate. It is {fate}."
                f" {'Unless it is the start-up, record' if cycles else 'Record'} three of them."
            )
        elif not load.repeats:
            yield (
                f"Its largest bursts were not seen to recur evenly, so that mean may not"
                f" be typical. {longer}"
            )
        if load.floor_a < 0:
            yield "A floor below zero is the meter's offset, so sleep_a is 0. Calibrate the meter."

    def _meaning(self) -> Iterator[str]:
        base = self.base
        if self.sleeps_deeply:
            yield (
                f"That floor means deep sleep, as {base.name} draws {quantity(base.sleep_a, 'A')}"
                " in light sleep. So run it with deep sleep. Its waits within a round are priced at"
                f" the floor too, unless you set sleep_a = {base.sleep_a:g}."
            )
        yield (
            "sensors_a is all that this firmware draws above the floor, its radio included, and a"
            " run adds learning to that. Polls, beacons and joins that the two would share are"
            " counted twice, as are uploads that learning would replace. To avoid that, record"
            " with the radio off."
        )
        trace = self.recording.trace
        yield (
            f"It peaks at {quantity(trace.peak_a, 'A')}, averaged over {duration(trace.bin_s)}."
            " A run does not check that against the battery, and a coin cell cannot supply much."
        )
        yield f"The currents are taken to hold at {base.supply_v:g} V, the supply_v of {base.name}."

    @property
    def _leaves_out_lone_burst(self) -> bool:
        burst, cycles = self.load.lone_burst, self.load.cycles
        return bool(burst and cycles and not cycles.start_s <= burst.start_s < cycles.end_s)

    def _mean_uncertainty(self) -> float:
        load = self.load
        if load.lone_burst and not self._leaves_out_lone_burst:
            return 1.0
        return GRADES["measured" if load.repeats else "assumed"]

    def profile(self) -> str:
        settings = ["hardware.profiles=board.toml", f"hardware.board={self.name}"]
        settings += ["radio.listening=deep-sleep"] * self.sleeps_deeply
        comments = [line for text in self.findings() for line in textwrap.wrap(text, 98)]
        comments += ["Save this as board.toml, and then:"]
        comments += ["  pdsgd run " + " ".join(f"--set {shlex.quote(each)}" for each in settings)]
        source = f"The trace {printable(self.path.name)}"
        table = f"boards.{quoted(self.name)}"
        lines = [
            *(f"# {comment}" for comment in comments),
            f"format = {FORMAT}",
            "",
            f"[{table}]",
            f"base = {quoted(self.base.name)}",
            _figure("sleep_a", self.sleep_a, "measured", source),
            _figure("sensors_a", self.sensors_a, "measured", source, self._mean_uncertainty()),
        ]
        if self.sleeps_deeply:
            lines.append(_figure("deep_sleep_a", self.sleep_a, "measured", source))
        elif self.base.deep_sleep_a < self.base.sleep_a:
            lines += self._raised("deep_sleep_a")
        lines += self._raised("active_a")
        for kind, radio in self.base.radios.items():
            raised = [*self._raised(f"{kind}.tx_a"), *self._raised(f"{kind}.rx_a")]
            if raised and radio.includes_processor:
                lines += ["", f"[{table}.radios.{quoted(kind)}]", *raised]
        return "\n".join(lines) + "\n"

    def _raised(self, name: str) -> Iterator[str]:
        """A board that sleeps at more than its base draws that extra current in every state."""
        figure = next(each for each in self.base.figures if each.name == name)
        extra_a = self.sleep_a - self.base.sleep_a
        if extra_a > _NOTABLE * figure.value:
            source = f"That of {self.base.name}, and the floor's extra {quantity(extra_a, 'A')}"
            uncertainty = max(figure.uncertainty, GRADES["derived"])
            key = name.rpartition(".")[2]
            yield _figure(key, figure.value + extra_a, "derived", source, uncertainty)


def _figure(
    key: str, value_a: float, grade: str, source: str, uncertainty: float = GRADES["measured"]
) -> str:
    return (
        f'{key} = {{ value = {value_a:.4g}, grade = "{grade}", source = {quoted(source)},'
        f" uncertainty = {uncertainty:g} }}"
    )
