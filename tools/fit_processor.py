"""Fit the processor model to published timings, write its constants and print its errors.

    python tools/fit_processor.py

In published_timings.csv, a row with no exponent_bits is an RSA private operation with CRT; any
other is one plain power. Rows of one run share a board and a build. The `use` column says:

    fit      a measurement: sets the speed, and the growth with width
    growth   only its ratio to the other rows of its run is trusted
    limit    a vendor's pass mark, which stands in for a measurement
    check    never fitted, only compared
"""

import csv
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median
from typing import Any, TypeVar

import numpy as np
import tomli_w

from firmware_sim.hardware import counting
from firmware_sim.hardware.processor import ASSUMED_UNCERTAINTY, steps
from firmware_sim.hardware.toolchain import cores, libraries

TIMINGS = Path(__file__).with_name("published_timings.csv")
CONSTANTS = Path(__file__).parents[1] / "firmware_sim/hardware/data/fitted.toml"
OVERHEADS = [half / 2 for half in range(513)]
LARGE_MISS = 0.25

Pair = tuple[str, str]  # core, library
Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Timing:
    use: str
    run: str
    core: str
    library: str
    bits: int
    exponent_bits: int | None
    cycles: float
    note: str

    @property
    def pair(self) -> Pair:
        return self.core, self.library

    @property
    def operand_bits(self) -> int:
        return self.bits if self.exponent_bits else self.bits // 2

    def log_speed(self, row_overhead: float) -> float:
        """The logarithm of the cycles for each step that would explain this timing."""
        library = libraries()[self.library]
        if self.exponent_bits:
            count = counting.power(self.bits, self.exponent_bits, library.window)
        else:
            count = counting.rsa_private(self.bits, library.window)
        return math.log(self.cycles / sum(steps(each, library, row_overhead) for each in count))


def read_timings() -> list[Timing]:
    with TIMINGS.open(newline="", encoding="utf-8") as file:
        return [
            Timing(
                use=row["use"],
                run=row["run"],
                core=row["core"],
                library=row["library"],
                bits=int(row["bits"]),
                exponent_bits=int(row["exponent_bits"]) if row["exponent_bits"] else None,
                cycles=float(row["time_ms"]) * float(row["clock_mhz"]) * 1e3,
                note=row["note"],
            )
            for row in csv.DictReader(file)
        ]


def grouped(timings: Iterable[Timing], key: Callable[[Timing], Key]) -> dict[Key, list[Timing]]:
    groups = defaultdict(list)
    for timing in timings:
        groups[key(timing)].append(timing)
    return dict(groups)


def fit_overhead(timings: list[Timing], library: str) -> float:
    """The overhead that best explains runs timed at several widths; all libraries' if none is."""
    runs = grouped(timings, lambda timing: (timing.run, timing.library)).values()
    varied = [run for run in runs if len({timing.operand_bits for timing in run}) > 1]
    wanted = libraries()[library].like or library
    own = [run for run in varied if run[0].library == wanted]

    def scatter(overhead: float) -> float:
        speeds = [[timing.log_speed(overhead) for timing in run] for run in own or varied]
        return sum((speed - fmean(run)) ** 2 for run in speeds for speed in run)

    return min(OVERHEADS, key=scatter)


def fit_speed(timings: list[Timing], overhead: float) -> float:
    """The median over runs, so that one odd build cannot move it far."""
    runs = grouped(timings, lambda timing: timing.run).values()
    return median(fmean(timing.log_speed(overhead) for timing in run) for run in runs)


def leave_one_out(timings: list[Timing]) -> dict[Timing, float]:
    """Predicted over published, less 1, for each measurement that has a comparable one."""
    errors = {}
    for held in (timing for timing in timings if timing.use == "fit"):
        rest = [timing for timing in timings if timing is not held and timing.use != "check"]
        if peers := [each for each in rest if each.use == "fit" and each.pair == held.pair]:
            overhead = fit_overhead(rest, held.library)
            errors[held] = math.expm1(fit_speed(peers, overhead) - held.log_speed(overhead))
    return errors


def infer(speeds: dict[Pair, float], pair: Pair) -> float | None:
    """A pair's log speed as a core's term plus a library's, if the timed pairs link the two."""
    names = [*cores(), *libraries()]
    design = np.array([[name in each for name in names] for each in [*speeds, pair]], float)
    if np.linalg.matrix_rank(design) > np.linalg.matrix_rank(design[:-1]):
        return None
    return float(design[-1] @ np.linalg.lstsq(design[:-1], list(speeds.values()), rcond=None)[0])


def leave_one_pair_out(speeds: dict[Pair, float]) -> dict[Pair, float]:
    errors = {}
    for pair, speed in speeds.items():
        guess = infer({other: speeds[other] for other in speeds if other != pair}, pair)
        if guess is not None:
            errors[pair] = math.expm1(guess - speed)
    return errors


def spread(errors: Iterable[float]) -> list[float]:
    """Errors as factors less 1, so that half and double are equally far off."""
    return [math.expm1(abs(math.log1p(error))) for error in errors]


class Fit:
    def __init__(self, timings: list[Timing]) -> None:
        self.timings = timings
        self.used = [timing for timing in timings if timing.use != "check"]
        self.overheads = {name: fit_overhead(self.used, name) for name in libraries()}
        self.levels = grouped((t for t in self.used if t.use != "growth"), lambda t: t.pair)
        self.speeds = {
            pair: fit_speed(rows, self.overheads[pair[1]]) for pair, rows in self.levels.items()
        }
        self.errors = leave_one_out(timings)
        self.pair_errors = leave_one_pair_out(self.speeds)

    def engine(self, core: str, library: str) -> tuple[float, float, str]:
        """The log speed, uncertainty and basis of a pair."""
        if rows := self.levels.get((core, library)):
            if rows[0].use == "limit":
                return self.speeds[core, library], ASSUMED_UNCERTAINTY, "assumed"
            return self.speeds[core, library], self._fitted_uncertainty(rows), "fitted"
        if libraries()[library].is_accelerator:  # the same engine beside another core
            speed = next(self.speeds[pair] for pair in self.speeds if pair[1] == library)
            return speed, ASSUMED_UNCERTAINTY, "assumed"
        if like := cores()[core].like:
            speed = self.engine(like, libraries()[library].like or library)[0]
            return speed + math.log(cores()[core].slowdown), ASSUMED_UNCERTAINTY, "assumed"
        inferred = infer(self.speeds, (core, library))
        if inferred is None:
            raise SystemExit(f"No timing links {core} to {library}. Add one, or give it a `like`.")
        return inferred, max(spread(self.pair_errors.values())), "inferred"

    def _fitted_uncertainty(self, rows: list[Timing]) -> float:
        """The pair's worst error, and at least the RMS error. With one run, the worst of all."""
        misses = spread(self.errors.values())
        if len({row.run for row in rows}) == 1:
            return max(misses)
        usual = math.sqrt(fmean(miss**2 for miss in misses))
        return max(usual, *spread(self.errors[row] for row in rows))

    def constants(self) -> str:
        speed: dict[str, dict[str, Any]] = {core: {} for core in cores()}
        for name, library in libraries().items():
            widths = [t.operand_bits for t in self.used if t.library == name] or [1024]
            for core in library.cores:
                log_speed, uncertainty, basis = self.engine(core, name)
                speed[core][name] = {
                    "cycles_per_step": float(f"{math.exp(log_speed):.4g}"),
                    "uncertainty": round(uncertainty, 2),
                    "basis": basis,
                    "narrowest_timed_bits": min(widths),
                    "widest_timed_bits": max(widths),
                }
        body = tomli_w.dumps({"row_overhead": self.overheads, "speed": speed})
        return f"# Written by tools/fit_processor.py from tools/published_timings.csv.\n\n{body}"

    def checks(self) -> dict[Timing, float]:
        return {
            t: math.expm1(self.engine(*t.pair)[0] - t.log_speed(self.overheads[t.library]))
            for t in self.timings
            if t.use == "check"
        }


def table(errors: dict[Timing, float]) -> str:
    lines = [
        "| Run | Core | Library | Bits | Published Mcycles | Error | Note on a miss |",
        "|---|---|---|---:|---:|---:|---|",
    ]
    for t, error in errors.items():
        cells = [t.run, t.core, t.library, t.bits, f"{t.cycles / 1e6:.1f}", f"{error:+.0%}"]
        cells.append(t.note if abs(error) > LARGE_MISS else "")
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join([*lines, "", summary(errors)])


def summary(errors: dict[Timing, float]) -> str:
    software = [error for t, error in errors.items() if not libraries()[t.library].is_accelerator]
    return (
        f"The median error is {median(map(abs, errors.values())):.1%} over {len(errors)} timings, "
        f"and {median(map(abs, software)):.1%} over the {len(software)} in software. "
        f"The worst are {min(errors.values()):+.0%} and {max(errors.values()):+.0%}."
    )


def main() -> None:
    fit = Fit(read_timings())
    CONSTANTS.write_text(fit.constants(), encoding="utf-8")
    print(f"Leave one out\n\n{table(fit.errors)}\n\nNever fitted\n\n{table(fit.checks())}\n")
    print("Each pair inferred from the others\n")
    for (core, library), error in fit.pair_errors.items():
        print(f"{core} with {library}: {error:+.0%}")


if __name__ == "__main__":
    main()
