"""The host's side of firmware/include/pdsgd/port.h for any node: storage, and publishing."""

from typing import TYPE_CHECKING

from firmware_sim.compiled.chip.image import PORT
from firmware_sim.compiled.chip.turn import Turn
from firmware_sim.hardware import Board

if TYPE_CHECKING:
    from firmware_sim.compiled.machine import Machine

_ERASED = b"\xff"


class Port:
    """Each method takes the C function's arguments, and notes its effects in `turn`."""

    def __init__(self, machine: "Machine", first_record: bytes, board: Board) -> None:
        self.turn, self.record_bytes = Turn(), len(first_record)
        self._machine = machine
        self._page_bytes, self._unit_bytes = board.flash_page_bytes, board.flash_unit_bytes
        block_bytes = -(-self.record_bytes // self._page_bytes) * self._page_bytes
        self.storage = bytearray(first_record.ljust(2 * block_bytes, _ERASED))
        for name in PORT:
            machine.serve(f"pdsgd_port_{name}", getattr(self, f"_{name}"))

    def _publish(self, _topic: int, payload: int, count: int, _: int) -> None:
        self.turn.published.append(self._machine.read(payload, count))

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
