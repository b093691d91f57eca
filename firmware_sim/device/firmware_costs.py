"""What a C node's cycles, cipher calls and saves take on its board."""

from collections import Counter
from statistics import geometric_mean

from firmware_sim.compiled.chip import TASKS, Chip, Turn
from firmware_sim.device.processor import Spent
from firmware_sim.device.spec import DeviceSpec
from firmware_sim.hardware.own_library import silicon_slowdowns
from firmware_sim.hardware.state_log import StateLog
from pdsgd_core.workload import Task

_PAILLIER = {"encrypt": Task.ENCRYPT, "reply": Task.REPLY, "decrypt": Task.DECRYPT}


class FirmwareLog(StateLog):
    """Timed by the writes and erasures that the C node made."""

    def __init__(self, spec: DeviceSpec, chip: Chip) -> None:
        numbers = chip.record_bytes // 8 - 1  # of 8 bytes each, after the serial and the checksum
        super().__init__(spec.board, spec.prices.memory.flash_bytes, numbers)
        self._blank_bytes = 0.0

    def seconds(self, turn: Turn) -> float:
        saving_s = turn.counts["saves"] * self._writing_s
        return saving_s + turn.erased_pages * self._board.flash_erase_s


class FirmwareCosts:
    """Cycles are scaled to real silicon as the model's prices are, so the two are comparable."""

    def __init__(self, spec: DeviceSpec, chip: Chip) -> None:
        slowdowns = silicon_slowdowns(spec.board)[0]
        self.log = FirmwareLog(spec, chip)
        self.cycles = Counter(dict.fromkeys(TASKS, 0))
        self.cipher_bytes = 0
        self.slowdowns = dict.fromkeys(TASKS, geometric_mean(slowdowns.values()))
        if spec.prices.workload.scheme:
            self.slowdowns |= {name: slowdowns[task] for name, task in _PAILLIER.items()}
        self._spec, self._crypto_tasks = spec, chip.crypto_tasks

    def price(self, turn: Turn) -> Spent:
        prices, clock_hz = self._spec.prices, self._spec.board.clock_hz
        crypto_s = sum(prices.seconds(Task.AUTHENTICATE, size) for size in turn.cipher_bytes)
        other_s = 0.0
        for task, cycles in turn.cycles.items():
            if task in self._crypto_tasks:
                crypto_s += cycles * self.slowdowns[task] / clock_hz
            else:
                other_s += cycles * self.slowdowns[task] / clock_hz
        return Spent(crypto_s, other_s, self.log.seconds(turn))

    def book(self, turn: Turn) -> None:
        self.cycles.update(turn.cycles)
        self.cipher_bytes += sum(turn.cipher_bytes)
        for _ in range(turn.counts["saves"]):
            self.log.append()
