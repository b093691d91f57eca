"""Count the arithmetic of masked sums, and split the cycles among its parts.

Doubles take a time that depends on the numbers, and the ciphers work in whole blocks, so each part
is a least-squares mean. tools/count_firmware.py runs this.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import tomli_w
from numpy.typing import NDArray

from firmware_sim.compiled.chip.image import FPU_FLAGS
from firmware_sim.compiled.cross import CORES, FIRMWARE, build_image, library_sources
from firmware_sim.hardware.learning import WITH_FPU
from tools.count_learning import split

HERE = Path(__file__).parent
DATA = HERE.parent / "firmware_sim/hardware/data/sums.toml"
BUILDS = *CORES, WITH_FPU
ADD, ADD_LOGISTIC = "pdsgd_add_moments", "pdsgd_add_logistic_moments"
CALLS = ADD, ADD_LOGISTIC, "write_words", "mask", "seal", "sha256"
KEY_BYTES, LABEL_BYTES, DIGEST_BYTES = 32, 29, 32
ROWS, WORDS = 100, 100

Doubles = NDArray[np.float64]
Parts = dict[str, int]


class EmulatedSums:
    """The C functions, on one build's core."""

    def __init__(self, build: str) -> None:
        from firmware_sim.compiled.machine import Machine  # needs the `firmware` extra

        core, flags = ("cortex-m4", FPU_FLAGS) if build == WITH_FPU else (build, ())
        sources = [*library_sources("sums"), HERE / "count_sums.c", HERE / "count_ciphers.c"]
        include = f"-I{FIRMWARE / 'src/sums'}"
        self.machine = Machine(build_image(core, sources, CALLS, flags=[*flags, include]))

    def moments(
        self, rows: Doubles, scales: Doubles, model: Doubles | None = None
    ) -> tuple[Doubles, NDArray[np.uint32]]:
        """The sums, and each column's clipped readings. With a model, the rows are logistic."""
        machine, columns = self.machine, rows.shape[1]
        sums_bytes = 8 * products(columns)
        sizes = 4 * columns, 8 * (columns + 1), sums_bytes
        clipped, scaled, sums = (machine.place(bytes(size)) for size in sizes)
        fields = columns, 0, machine.place(scales.tobytes()), clipped, scaled, sums
        moments = machine.place(np.array(fields, "<u4").tobytes())
        call = ADD if model is None else ADD_LOGISTIC
        rest = [] if model is None else [machine.place(model.tobytes())]
        for row in rows.astype("<f4"):
            machine.call(call, moments, machine.place(row.tobytes()), *rest)
        return (
            np.frombuffer(machine.read(sums, sums_bytes)),
            np.frombuffer(machine.read(clipped, 4 * columns), np.uint32),
        )

    def words(self, sums: Doubles, rows: int, fraction_bits: int, word_bytes: int) -> bytes:
        place, size_bytes = self.machine.place, len(sums) * word_bytes
        words, source = place(b"\xff" * size_bytes), place(sums.tobytes())
        self.machine.call("write_words", words, word_bytes, fraction_bits, source, len(sums), rows)
        return self.machine.read(words, size_bytes)

    def mask(self, total: bytes, pair_key: bytes, label: bytes, subtract: bool = False) -> bytes:
        masked, *rest = map(self.machine.place, (total, pair_key, label))
        self.machine.call("mask", masked, len(total), *rest, subtract)
        return self.machine.read(masked, len(total))

    def seal(self, text: bytes, tag_key: bytes, cipher_key: bytes) -> tuple[bytes, bytes]:
        """The tag, and the ciphertext."""
        tag, body, *keys = map(self.machine.place, (bytes(DIGEST_BYTES), text, tag_key, cipher_key))
        self.machine.call("seal", tag, body, len(text), *keys)
        return self.machine.read(tag, DIGEST_BYTES), self.machine.read(body, len(text))

    def sha256(self, text: bytes) -> bytes:
        digest = self.machine.place(bytes(DIGEST_BYTES))
        self.machine.call("sha256", digest, self.machine.place(text), len(text))
        return self.machine.read(digest, DIGEST_BYTES)


def products(columns: int) -> int:
    return (columns + 1) * (columns + 2) // 2


def readings(columns: int, logistic: bool) -> tuple[Doubles, Doubles, Doubles | None]:
    """Made-up rows that seldom leave their ranges, their scales and, if logistic, a model."""
    rng = np.random.default_rng(columns)
    centres, half_ranges = rng.uniform(-50, 50, columns), rng.uniform(5, 500, columns)
    rows = centres + half_ranges * rng.normal(0, 0.4, (ROWS, columns))
    scales = np.column_stack([centres, 1 / half_ranges])
    if not logistic:
        return rows, scales, None
    rows[:, -1], scales[-1] = rng.integers(2, size=ROWS), (0.5, 2)
    return rows, scales, rng.normal(0, 4 / columns**0.5, columns)


def run_rows(node: EmulatedSums, columns: int, logistic: bool = False) -> Parts:
    node.moments(*readings(columns, logistic))
    each = {"moment_row": 1, "moment_column": columns, "moment_product": products(columns)}
    if logistic:
        each |= {"logistic_row": 1, "logistic_column": columns}
    return {part: ROWS * times for part, times in each.items()}


def run_logistic_rows(node: EmulatedSums, columns: int) -> Parts:
    return run_rows(node, columns, logistic=True)


def run_words(node: EmulatedSums, word_bytes: int) -> Parts:
    fraction_bits = max(bits for bits in (32, 76, 120) if bits + 2 <= 8 * word_bytes)
    sums = ROWS * np.random.default_rng(word_bytes).normal(0, 0.2, WORDS)
    node.words(sums, ROWS, fraction_bits, word_bytes)
    return {"word": WORDS}


# The rest take the same time whatever the bytes are.
def run_streams(node: EmulatedSums, size_bytes: int) -> Parts:
    for subtract in False, True:
        node.mask(bytes(size_bytes), bytes(KEY_BYTES), bytes(LABEL_BYTES), subtract)
    return {"stream": 2, "stream_byte": 2 * size_bytes}


def run_seal(node: EmulatedSums, size_bytes: int) -> Parts:
    node.seal(bytes(size_bytes), bytes(KEY_BYTES), bytes(KEY_BYTES))
    return {"seal": 1, "seal_byte": size_bytes}


def run_hash(node: EmulatedSums, size_bytes: int) -> Parts:
    """SHA-256 pads with nine bytes or more, to whole blocks of 64. The padding is counted too."""
    node.sha256(bytes(size_bytes))
    return {"hash_byte": -(-(size_bytes + 9) // 64) * 64}


Job = Callable[[EmulatedSums, int], Parts]
COLUMNS = 2, 4, 8, 16, 32
LENGTHS = 16, 32, 48, 80, 112, 160, 416, 1056, 4128
SIZES: dict[Job, tuple[int, ...]] = {
    run_rows: COLUMNS,
    run_logistic_rows: COLUMNS,
    run_words: (5, 11, 17),
    run_streams: LENGTHS,
    run_seal: LENGTHS,
    run_hash: LENGTHS,
}


def count(node: EmulatedSums, job: Job, size: int) -> tuple[Parts, float]:
    """The parts of a job, and its cycles."""
    before = node.machine.count().cycles
    parts = job(node, size)
    return parts, node.machine.count().cycles - before


def fit(node: EmulatedSums) -> dict[str, float]:
    return split([count(node, job, size) for job, sizes in SIZES.items() for size in sizes])


def write_sums() -> None:
    data = {build: fit(EmulatedSums(build)) for build in BUILDS}
    heading = "# Written by tools/count_firmware.py. The cycles of each part of a masked sum."
    DATA.write_text(f"{heading}\n\n{tomli_w.dumps(data)}", encoding="utf-8")
