"""A C node of masked sums. It does its own ciphers, and needs no random bytes."""

from math import ceil, nan
from typing import TYPE_CHECKING

import numpy as np

from firmware_sim.compiled.chip.chip import Chip
from firmware_sim.compiled.chip.image import node_image
from firmware_sim.compiled.chip.port import Port
from firmware_sim.compiled.chip.turn import US_PER_S
from firmware_sim.compiled.cross import Image
from firmware_sim.compiled.sums import SumsPlan, first_record, node_sources
from firmware_sim.compiled.sums.record import record_type
from firmware_sim.compiled.sums.sources import largest_payload_bytes
from firmware_sim.hardware import Board
from pdsgd_core.actions import Publish
from pdsgd_core.arrays import Floats
from pdsgd_core.own_model import Blend
from pdsgd_core.sums.link import peek
from pdsgd_core.sums.messages import Announcement, Next
from pdsgd_core.sums.node import SumNode

if TYPE_CHECKING:
    from firmware_sim.compiled.machine import Machine


def sums_image(plan: SumsPlan, build: str) -> Image:
    return node_image(node_sources(plan), build, "sums", ("resume", "add_reading", "predict"))


class SumsChip(Chip):
    crypto_tasks = "encrypt", "reply", "receive"

    def __init__(self, machine: "Machine", plan: SumsPlan, board: Board, node: SumNode) -> None:
        """`node` mirrors the chip's state, and its source supplies the readings."""
        port = Port(machine, first_record(plan), board)
        super().__init__(machine, port, plan.rounds, largest_payload_bytes(plan))
        self.own_model: Blend | None = None  # as last shown, if it has blended one
        self._plan, self._node = plan, node
        self._record_type = record_type(plan.roster)
        self._row = machine.place(bytes(8 * len(plan.roster.columns)))

    @property
    def is_listening(self) -> bool:
        return not self.report.resting

    @property
    def waiting_rows(self) -> int:
        """Those that are in no batch yet."""
        return int(self._saved()["record"]["rows"][0])

    def wake(self, now_s: float, start_s: float) -> None:
        self.start(now_us := round(now_s * US_PER_S))
        wake_us = ceil((start_s + self._plan.rules.slot_s(self._plan.number)) * US_PER_S)
        self._call("resume", now_us, wake_us, wake_us >> 32)

    def note_entry(self) -> None:
        """As for a Python node, the readings since the last sum come all at once."""
        self._node.source.catch_up(self.report.round_number, self._node.model)

    def add_readings(self, features: Floats, targets: Floats) -> None:
        for row in np.column_stack([features, targets]).astype("<f8"):
            self._machine.write(self._row, row.tobytes())
            self._machine.call("emulator_add_reading", self._row)
        self._book("learn")

    def predict(self, features: Floats) -> float | None:
        self._machine.write(self._row, features.astype("<f8").tobytes())
        has_model = self._machine.call("emulator_predict", self._row)
        self._book("learn")
        row = np.frombuffer(self._machine.read(self._row, 8 * (len(features) + 1)), "<f8")
        return float(row[-1]) if has_model else None

    def addressed(self, payload: bytes) -> Publish:
        kind, _, _ = peek(payload)
        return Publish(kind, payload, (self._plan.roster.collector,), None)

    def show_record(self) -> None:
        saved, spreads = self._saved(), b""
        head = saved["record"][0]
        if self._plan.roster.spreads_bytes:
            spreads = saved["spreads"].astype(">f4").tobytes()
            own = Blend(saved["own_model"].astype(float), float(f"{head['strength']!s}"))
            self.own_model = own if head["has_model"] else None
        model = saved["model"].astype(">f8").tobytes()
        self._node.adopt(Announcement(Next.WAIT, True, int(head["committee"]), nan, model, spreads))

    def _saved(self) -> np.void:
        record: np.void = np.frombuffer(self.record, self._record_type)[0]
        return record
