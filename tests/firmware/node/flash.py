"""Flash that holds the C node to the port's contract, wears out, and loses power on demand."""

import math


class Flash:
    def __init__(self, contents, pages=2, page_bytes=1024, unit_bytes=8, has_ecc=False):
        self.pages, self.page_bytes, self.unit_bytes = pages, page_bytes, unit_bytes
        self.has_ecc = has_ecc
        self.unreadable = set()  # with ECC, the bytes of a torn write or erasure
        self.bytes = bytearray(contents.ljust(pages * page_bytes, b"\xff"))
        self.erasures = [0] * pages
        self.worn_pages = set()  # they take a write without keeping all of it
        self.power_bytes = math.inf  # that can still be written or erased
        self.newest_round = 0  # of the last record that was written whole
        self._spent = set(range(len(contents)))
        self._record_bytes, self._arriving = len(contents), b""

    def read(self, offset, count):
        assert offset + count <= len(self.bytes)
        if self.unreadable.isdisjoint(range(offset, offset + count)):
            return bytes(self.bytes[offset : offset + count])
        return None

    def write(self, offset, data):
        places = range(offset, offset + len(data))
        assert data and places.stop <= len(self.bytes)
        assert all(offset % unit == len(data) % unit == 0 for unit in (8, self.unit_bytes))
        record, self._arriving = self._arriving + data, b""
        if not self.power_bytes:
            return False
        assert self._spent.isdisjoint(places), "written twice without an erasure"
        self._spent.update(places)
        if not self._change(offset, data):
            return False
        if offset // self.page_bytes in self.worn_pages:
            self.bytes[places[-1]] ^= 1
        elif len(record) < self._record_bytes:
            self._arriving = record
        else:
            self.newest_round = int.from_bytes(record[8:12], "little")
        return True

    def erase(self, page):
        start = page * self.page_bytes
        self.erasures[page] += bool(self.power_bytes)
        if erased := self._change(start, b"\xff" * self.page_bytes):
            for marked in self._spent, self.unreadable:
                marked.difference_update(range(start, start + self.page_bytes))
        return erased

    def _change(self, offset, data):
        done = min(len(data), self.power_bytes)
        self.bytes[offset : offset + done] = data[:done]
        self.power_bytes -= done
        if self.has_ecc and 0 < done < len(data):
            self.unreadable.update(range(offset, offset + len(data)))
        return done == len(data)
