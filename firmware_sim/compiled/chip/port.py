"""The host's side of firmware/include/pdsgd/port.h: cipher, draws, storage and the way out."""

import os
import struct
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from firmware_sim.compiled.chip.image import PORT
from firmware_sim.compiled.chip.turn import Turn
from firmware_sim.compiled.node import NodePlan, first_record
from firmware_sim.hardware import Board
from pdsgd_core.objectives import GradientSource
from pdsgd_core.randomness import Draws, Purpose

if TYPE_CHECKING:
    from firmware_sim.compiled.machine import Machine

_RANDOMISER = 4  # PDSGD_FOR_RANDOMISER. The purposes before it are those of `Purpose`
_KEY_BYTES, _NONCE_BYTES, _TAG_BYTES = 32, 12, 16
_ERASED = b"\xff"


class Port:
    """Each method takes the C function's arguments, and notes its effects in `turn`."""

    def __init__(
        self,
        machine: "Machine",
        plan: NodePlan,
        board: Board,
        draws: Draws,
        objective: GradientSource,
    ) -> None:
        """`objective` is asked only if the node has no data of its own."""
        record, page_bytes = first_record(plan), board.flash_page_bytes
        self.turn = Turn()
        block_bytes = -(-len(record) // page_bytes) * page_bytes
        self.storage = bytearray(record.ljust(2 * block_bytes, _ERASED))
        self._machine = machine
        self._page_bytes, self._unit_bytes = page_bytes, board.flash_unit_bytes
        self._uniforms = lru_cache(maxsize=8)(draws.uniforms)
        self._objective = objective
        self._dimension = plan.algorithm.dimension
        for name in PORT:
            machine.serve(f"pdsgd_port_{name}", getattr(self, f"_{name}"))
        machine.serve("emulator_gradient", self._gradient)
        machine.watch("pdsgd_settle", lambda _node, row, *_: self.turn.settled_rows.append(row))

    def _publish(self, _topic: int, payload: int, count: int, _: int) -> None:
        self.turn.published.append(self._machine.read(payload, count))

    def _random(self, address: int, count: int, draw: int, _: int) -> bool:
        """The draws of the Python node. A randomiser changes neither a result nor a cycle."""
        purpose, round_number, position = struct.unpack("<3I", self._machine.read(draw, 12))
        if purpose == _RANDOMISER:
            drawn = os.urandom(count)
        else:
            values = self._uniforms(Purpose(purpose), round_number, 1 << position.bit_length())
            drawn = (int(values[position] * 2**53) << 11).to_bytes(count)
        self._machine.write(address, drawn)
        return True

    def _gradient(self, round_number: int, state: int, gradient: int, _: int) -> None:
        x = np.frombuffer(self._machine.read(state, 8 * self._dimension), "<f8")
        batch = self._uniforms(Purpose.BATCH, round_number, self._objective.batch_size)
        self._machine.write(gradient, self._objective.gradient(x, batch).astype("<f8").tobytes())

    def _encrypt(self, seal: int, text: int, count: int, _: int) -> bool:
        cipher, nonce, associated = self._read_seal(seal, count)
        machine = self._machine
        machine.write(text, cipher.encrypt(nonce, machine.read(text, count), associated))
        return True

    def _decrypt(self, seal: int, text: int, count: int, _: int) -> bool:
        cipher, nonce, associated = self._read_seal(seal, count)
        sealed = self._machine.read(text, count + _TAG_BYTES)
        try:
            self._machine.write(text, cipher.decrypt(nonce, sealed, associated))
        except InvalidTag:
            return False
        return True

    def _read_seal(self, seal: int, text_bytes: int) -> tuple[ChaCha20Poly1305, bytes, bytes]:
        read = self._machine.read
        key, nonce, associated, count = struct.unpack("<4I", read(seal, 16))
        self.turn.cipher_bytes.append(count + text_bytes)
        cipher = ChaCha20Poly1305(read(key, _KEY_BYTES))
        return cipher, read(nonce, _NONCE_BYTES), read(associated, count)

    def _storage_pages(self, *_: int) -> int:
        return len(self.storage) // self._page_bytes

    def _storage_page_bytes(self, *_: int) -> int:
        return self._page_bytes

    def _storage_unit_bytes(self, *_: int) -> int:
        return self._unit_bytes

    def _storage_read(self, offset: int, address: int, count: int, _: int) -> bool:
        self._machine.write(address, bytes(self.storage[offset : offset + count]))
        return True

    def _storage_write(self, offset: int, address: int, count: int, _: int) -> bool:
        return self._store(offset, self._machine.read(address, count))

    def _storage_erase(self, page: int, *_: int) -> bool:
        self.turn.erased_pages += 1
        return self._store(page * self._page_bytes, _ERASED * self._page_bytes)

    def _store(self, offset: int, data: bytes) -> bool:
        self.storage[offset : offset + len(data)] = data
        self.turn.storage = bytes(self.storage)
        return True
