"""The C Paillier on an emulated core, called from Python: for counting it, and for testing it."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from pathlib import Path
from secrets import token_bytes

import numpy as np

from firmware_sim.compiled import constants
from firmware_sim.compiled.cross import Image, build_image, library_sources
from firmware_sim.compiled.machine import Machine
from firmware_sim.hardware.counting import Comb
from pdsgd_core.packing import Layout
from pdsgd_core.paillier import PrivateKey

_CALLS = [f"pdsgd_paillier_{name}" for name in ("init", "request", "reply", "decrypt", "step")]


class Status(IntEnum):
    """As `pdsgd_paillier_status`."""

    DONE = 0
    BUSY = 1
    MALFORMED = 2
    OVERFLOW = 3
    NO_RANDOM = 4
    KEY_TOO_LONG = 5


class JobError(Exception):
    def __init__(self, status: Status) -> None:
        super().__init__(status.name)
        self.status = status


def paillier_image(
    core: str, keys: Sequence[tuple[PrivateKey, Comb]], flags: Sequence[str] = ()
) -> Image:
    """The arithmetic, with each key as `own_0`, `own_1`, ... and as `peer_0`, `peer_1`, ..."""
    source, keep = '#include "pdsgd/paillier.h"\npdsgd_paillier job;\n', [*_CALLS, "job", "draw"]
    for number, (key, comb) in enumerate(keys):
        source += constants.private_key_source(f"own_{number}", key, comb)
        source += constants.public_key_source(f"peer_{number}", key.public, comb)
        keep += [f"own_{number}", f"peer_{number}"]
    longest = f"-DPDSGD_MAX_KEY_BITS={max(key.public.key_bits for key, _ in keys)}"
    sources: list[Path | str] = [*library_sources("arithmetic"), source]
    return build_image(core, sources, keep, ["draw"], [longest, *flags])


class EmulatedPaillier:
    """Each call runs a whole job, under the key of that number in a `paillier_image`."""

    def __init__(self, image: Image, layout: Layout, weight_bits: int) -> None:
        self.machine = machine = Machine(image)
        self.random: Callable[[int], bytes] = token_bytes  # no bytes: the source has failed
        self.after_slice: Callable[[], object] = lambda: None
        self._layout, self._job = layout, machine.address("job")
        machine.serve("draw", self._draw)
        fields = self._place([layout.dimension, layout.key_bits, layout.slot_bits, weight_bits], 4)
        machine.call("pdsgd_paillier_init", self._job, fields, machine.address("draw") + 1, 0)

    def request(self, key: int, values: Sequence[int]) -> bytes:
        out = self.machine.place(bytes(self._layout.vector_bytes))
        self._run("request", f"own_{key}", self._place(values, 8), out)
        return self.machine.read(out, self._layout.vector_bytes)

    def reply(self, key: int, request: bytes, weight: int, offsets: Sequence[int]) -> bytes:
        vector = self.machine.place(request)
        self._run("reply", f"peer_{key}", vector, weight, self._place(offsets, 8), vector)
        return self.machine.read(vector, len(request))

    def decrypt(self, key: int, replies: Sequence[bytes]) -> list[list[int]]:
        size_bytes = 8 * len(replies) * self._layout.dimension
        out = self.machine.place(bytes(size_bytes))
        pointers = self._place([self.machine.place(reply) for reply in replies], 4)
        self._run("decrypt", f"own_{key}", pointers, len(replies), out)
        values = np.frombuffer(self.machine.read(out, size_bytes), "<i8")
        return [row.tolist() for row in values.reshape(-1, self._layout.dimension)]

    def _place(self, numbers: Sequence[int], each_bytes: int) -> int:
        return self.machine.place(np.array(numbers, f"<i{each_bytes}").tobytes())

    def _draw(self, _context: int, address: int, count: int, _unused: int) -> bool:
        self.machine.write(address, drawn := self.random(count))
        return len(drawn) == count

    def _run(self, name: str, key: str, *arguments: int) -> None:
        machine, status = self.machine, Status.BUSY
        machine.call(f"pdsgd_paillier_{name}", self._job, machine.address(key), *arguments)
        while status is Status.BUSY:
            status = Status(machine.call("pdsgd_paillier_step", self._job))
            self.after_slice()
        if status is not Status.DONE:
            raise JobError(status)
