"""A node's saved state, as a wear-levelled log in its board's storage partition.

Each save pads one record to whole units of writing, and appends it to a block, which is the fewest
pages that hold one. A block is erased when the log wraps round to it.
firmware/src/node/record.c keeps such a log.
"""

from math import ceil

from firmware_sim.hardware.board import Board

_NUMBER_BYTES = 8
_FRAMING_BYTES = 8  # a serial number and a checksum, to find the last whole record


class StateLog:
    def __init__(self, board: Board, used_bytes: int, numbers: int) -> None:
        """For records of that many `numbers`, beside an application of `used_bytes`."""
        page_bytes = board.flash_page_bytes
        self.record_bytes = _FRAMING_BYTES + _NUMBER_BYTES * numbers
        slot_bytes = ceil(self.record_bytes / board.flash_unit_bytes) * board.flash_unit_bytes
        block_bytes = ceil(slot_bytes / page_bytes) * page_bytes
        self._worn_bytes = block_bytes / (block_bytes // slot_bytes)  # by each save
        self.least_bytes = 2 * block_bytes  # old and new
        room_bytes = board.storage_bytes or max(0, board.application_bytes - used_bytes)
        self.size_bytes = room_bytes // page_bytes * page_bytes
        self.saves = 0
        self._shares_pages = self._worn_bytes < block_bytes
        self._abandoned_bytes = 0.0
        self._board = board
        # The board's speed is that of erasing and writing together.
        byte_s = 1 / board.flash_write_bytes_per_s - board.flash_erase_s / page_bytes
        self._writing_s = slot_bytes * max(0.0, byte_s)
        self._blank_bytes = page_bytes / 2  # so that a short run gets its share of erasing

    @property
    def longest_save_s(self) -> float:
        pages = ceil(self.record_bytes / self._board.flash_page_bytes)
        return self._writing_s + pages * self._board.flash_erase_s

    @property
    def lasts_saves(self) -> float:
        worn_bytes = self._worn_bytes + self._abandoned_bytes / max(1, self.saves)
        return self.size_bytes * self._board.flash_cycles / worn_bytes

    def abandon_page(self) -> None:
        """Leave the rest of it unused."""
        if self._shares_pages:
            self._abandoned_bytes += self._blank_bytes
            self._blank_bytes = 0.0

    def append(self) -> float:
        """Gives the seconds that it takes."""
        self.saves += 1
        pages, self._blank_bytes = divmod(
            self._blank_bytes - self._worn_bytes, self._board.flash_page_bytes
        )
        return self._writing_s - pages * self._board.flash_erase_s
