"""One node's whole program, built for a board."""

from collections.abc import Mapping, Sequence

from firmware_sim.compiled.cross import FIRMWARE, Image, build_image, library_object
from firmware_sim.hardware import Board
from firmware_sim.hardware.counted import counted_core
from firmware_sim.hardware.learning import WITH_FPU

CALLS = "start", "poll", "receive", "reconnect", "save"
_STORAGE = "pages", "page_bytes", "unit_bytes", "read", "write", "erase"
PORT = "publish", *(f"storage_{each}" for each in _STORAGE)

FPU_FLAGS = "-mfloat-abi=softfp", "-mfpu=fpv4-sp-d16"


def emulated_core(board: Board) -> str | None:
    """The board's own core or, for a later Cortex-M, the one whose instructions it shares."""
    return counted_core(board.core) if board.core.startswith("cortex-m") else None


def node_image(
    sources: Mapping[str, str],
    build: str,
    library_part: str,
    calls: Sequence[str] = (),
    served: Sequence[str] = (),
    flags: tuple[str, ...] = (),
) -> Image:
    """For a `counted_build`. The library's part, `calls` and `served` are beyond every node's."""
    core, flags = ("cortex-m4", flags + FPU_FLAGS) if build == WITH_FPU else (build, flags)
    library = library_object(core, flags, ("node", library_part))
    parts = library, FIRMWARE / "ports/emulator/main.c", "".join(sources.values())
    keep = [f"emulator_{name}" for name in (*CALLS, *calls)]
    served = [*(f"pdsgd_port_{name}" for name in PORT), "emulator_gradient", *served]
    return build_image(core, parts, [*keep, *served], served, flags)
