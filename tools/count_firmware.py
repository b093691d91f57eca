"""Count the C node on each emulated core, and write the data that prices it.

    python -m tools.count_firmware               takes about five minutes
    python -m tools.count_firmware --sizes       links it again, and keeps the cycles
    python -m tools.count_firmware --learning    counts only the learning again
    python -m tools.count_firmware --sums        counts only the masked sums again

The code runs in constant time, so one job of each kind shows what all its slices cost.
"""

import sys
import tomllib
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomli_w

from firmware_sim.compiled.cross import CORES, build_image, compiler_version, library_sources
from firmware_sim.compiled.paillier import EmulatedPaillier, paillier_image
from firmware_sim.compiled.sample_keys import sample_key
from firmware_sim.hardware.counted import Cycles
from firmware_sim.hardware.counting import Comb
from pdsgd_core.packing import Layout
from tools.count_learning import write_learning
from tools.count_sums import write_sums

DATA = Path(__file__).parents[1] / "firmware_sim/hardware/data/counted.toml"
KEY_BITS = (256, 512, 1024, 2048, 3072, 4096)
SLOT_BITS, WEIGHT_BITS = 49, 16
WIDE, NARROW = Comb(6, 1), Comb(2, 1)  # with one block, squarings and look-ups take turns


class _EnoughError(Exception):
    pass


def slices(node: EmulatedPaillier, job: Callable[[], object], most: int = 0) -> list[int]:
    """The cycles of each slice of a job, or of its first few."""
    marks = [node.machine.count().cycles]

    def mark() -> None:
        marks.append(node.machine.count().cycles)
        if len(marks) == most + 1:
            raise _EnoughError

    node.after_slice = mark
    with suppress(_EnoughError):
        job()
    return [after - before for before, after in pairwise(marks)]


def count(core: str, key_bits: int) -> dict[str, int]:
    key = sample_key(key_bits)
    image = paillier_image(core, [(key, WIDE), (key, NARROW)])
    node = EmulatedPaillier(image, Layout(1, SLOT_BITS, key_bits), WEIGHT_BITS)
    ciphertext = key.public.base.to_bytes(key_bits // 4)
    columns = WIDE.columns(key_bits // 2)

    def comb(wide: list[int], narrow: list[int], first: int) -> tuple[int, int, int, int]:
        squaring, look_up = wide[first : first + 2]
        entry = round((look_up - narrow[first + 1]) / (WIDE.entries - NARROW.entries))
        variable = (columns - 1) * (squaring + look_up) + WIDE.entries * entry
        return variable, squaring, look_up - WIDE.entries * entry, entry

    request = slices(node, lambda: node.request(0, [1]))
    own_variable, *own = comb(request, slices(node, lambda: node.request(1, [1]), 3), 1)

    reply = slices(node, lambda: node.reply(0, ciphertext, 1, [1]))
    first = len(reply) - 2 * (columns - 1) - 1
    narrow = slices(node, lambda: node.reply(1, ciphertext, 1, [1]), first + 2)
    peer_variable, *peer = comb(reply, narrow, first)
    window = sum(reply[first - 6 : first - 3])  # the weight's last but one

    decryption = slices(node, lambda: node.decrypt(0, [ciphertext] * 2))
    shift, merge = 2 * decryption[2], 2 * decryption[2 + SLOT_BITS]
    cycles = Cycles(
        sum(request) - 2 * own_variable,
        *(2 * each for each in own),
        sum(reply) - peer_variable - WEIGHT_BITS // 2 * window,
        *peer,
        window,
        sum(decryption) - SLOT_BITS * shift - merge,
        merge,
        shift,
    )
    return cycles._asdict() | {
        "longest_slice": max(request + reply + decryption),
        "ram_bytes": image.ram_bytes + node.machine.stack_bytes(),
    }


def code_bytes(core: str) -> int:
    """All that gossip can call, with what that needs of the compiler's library and C's."""
    sources = {*library_sources("node"), *library_sources("arithmetic")}
    calls = [f"pdsgd_node_{call}" for call in ("start", "poll", "receive", "set_online", "save")]
    keep = [*calls, "pdsgd_with_paillier", "pdsgd_without_paillier"]
    flags = ["-Wl,--unresolved-symbols=ignore-all"]  # the port's functions
    return len(build_image(core, sorted(sources), keep, flags=flags).flash)


def write_paillier(sizes_only: bool) -> None:
    data: dict[str, Any] = tomllib.loads(DATA.read_text(encoding="utf-8")) if sizes_only else {}
    data |= {"compiler": compiler_version(), "key_bits": KEY_BITS}
    for core in CORES:
        if not sizes_only:
            rows = [count(core, key_bits) for key_bits in KEY_BITS]
            data[core] = {name: [row[name] for row in rows] for name in rows[0]}
        data[core]["code_bytes"] = code_bytes(core)
    text = tomli_w.dumps(data).replace("[\n    ", "[").replace(",\n    ", ", ").replace(",\n]", "]")
    heading = "# Written by tools/count_firmware.py. Each list has a figure for each of key_bits."
    DATA.write_text(f"{heading}\n\n{text}", encoding="utf-8")


def main(arguments: list[str]) -> None:
    if arguments not in ([], ["--sizes"], ["--learning"], ["--sums"]):
        sys.exit(__doc__)
    if arguments in ([], ["--sums"]):
        write_sums()
    if arguments in ([], ["--learning"]):
        write_learning()
    if arguments in ([], ["--sizes"]):
        write_paillier(sizes_only=bool(arguments))


if __name__ == "__main__":
    main(sys.argv[1:])
