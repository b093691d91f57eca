"""A finished emulation."""

from collections.abc import Sequence
from dataclasses import dataclass

from firmware_sim.testbed.emulator import Emulator
from pdsgd.emulation.deployment import Deployment
from pdsgd.emulation.history import History, Stop
from pdsgd.emulation.method import Method


@dataclass(frozen=True)
class Emulation:
    deployment: Deployment
    emulator: Emulator
    history: History
    stop: Stop
    rounds_cpu_s: float  # of the host

    @property
    def method(self) -> Method:
        return self.deployment.method

    @property
    def duration_s(self) -> float:
        return self.emulator.bed.clock.now


@dataclass(frozen=True)
class Baseline:
    """The unencrypted run against which the cost of privacy is estimated."""

    run: Emulation
    time_range_s: list[float] | None  # of a round, where a radio's wake-ups decide it
    sealed_energies_j: Sequence[float] | None  # of a few rounds with link keys but no Paillier
