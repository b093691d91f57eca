"""One node's whole program, built for a board."""

from firmware_sim.compiled.cross import FIRMWARE, Image, build_image, library_object
from firmware_sim.compiled.node import NodePlan, node_sources
from firmware_sim.hardware import Board
from firmware_sim.hardware.counted import counted_core, padded_bits
from firmware_sim.hardware.learning import WITH_FPU, counted_build

CALLS = "start", "poll", "receive", "reconnect", "save"
PORT = (
    *("publish", "random", "encrypt", "decrypt"),
    *(
        f"storage_{each}"
        for each in ("pages", "page_bytes", "unit_bytes", "read", "write", "erase")
    ),
)

FPU_FLAGS = "-mfloat-abi=softfp", "-mfpu=fpv4-sp-d16"


def emulated_core(board: Board) -> str | None:
    """The board's own core or, for a later Cortex-M, the one whose instructions it shares."""
    return counted_core(board.core) if board.core.startswith("cortex-m") else None


def node_image(plan: NodePlan, board: Board) -> Image:
    core = emulated_core(board)
    assert core
    flags: tuple[str, ...] = (f"-DPDSGD_MAX_KEY_BITS={padded_bits(plan.algorithm.key_bits)}",)
    if counted_build(board) == WITH_FPU:
        flags += FPU_FLAGS
    inbox = f"uint8_t emulator_inbox[{plan.largest_message_bytes}];\n"
    own = "".join([*node_sources(plan).values(), inbox])
    sources = library_object(core, flags), FIRMWARE / "ports/emulator/main.c", own
    keep = [f"emulator_{name}" for name in (*CALLS, "inbox")]
    served = [*(f"pdsgd_port_{name}" for name in PORT), "emulator_gradient"]
    return build_image(core, sources, [*keep, *served], served, flags)
