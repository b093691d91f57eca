"""The text of a profile that users edit to describe their own board or battery."""

import json
import shlex
from collections.abc import Iterable, Mapping

from firmware_sim.hardware.battery import CELL_QUANTITIES, Battery
from firmware_sim.hardware.board import BOARD_NAMES, BOARD_QUANTITIES, RADIO_QUANTITIES, Board
from firmware_sim.hardware.catalogue import FORMAT
from firmware_sim.hardware.figures import Figure, Quantity
from firmware_sim.hardware.processor import rsa_private_s
from firmware_sim.hardware.toolchain import OWN_LIBRARY


def starter_profile(entry: Board | Battery) -> str:
    """Figures are commented out, so that those left alone keep their sources and grades."""
    section = "boards" if isinstance(entry, Board) else "batteries"
    name = f"my-{entry.name}"
    path = f"{section}.{quoted(name)}"
    lines = [
        "# Remove the # from each line that you change. The rest comes from the base.",
        '# A figure can carry its origin: { value = 0.004, source = "bench", uncertainty = 0.05 }',
        f"format = {FORMAT}",
        "",
        f"[{path}]",
        f"base = {quoted(entry.name)}",
    ]
    if isinstance(entry, Board):
        lines += _board_lines(entry, path)
    else:
        lines += _figure_lines(entry.figures, CELL_QUANTITIES)
    return "\n".join(lines) + "\n"


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _figure_lines(figures: Iterable[Figure], quantities: Mapping[str, Quantity]) -> list[str]:
    return [
        f"{f'# {name} = {value:.12g}':36}# {quantities[name].meaning} ({grade})"
        for name, value, grade, _, _ in figures
        if name in quantities
    ]


def _board_lines(board: Board, path: str) -> list[str]:
    lines = [f"# {key} = {quoted(getattr(board, key))}" for key in BOARD_NAMES]
    lines += _figure_lines(board.figures, BOARD_QUANTITIES)
    for kind, radio in board.radios.items():
        lines += ["", f"[{path}.radios.{quoted(kind)}]"]
        lines += _figure_lines(radio.figures, RADIO_QUANTITIES)
        lines.append(f"# includes_processor = {json.dumps(radio.includes_processor)}")
    if board.library == OWN_LIBRARY:
        command = f"pdsgd hardware {shlex.quote(board.name)} --benchmark"
        return [*lines, "", f"# Calibrate: flash the benchmark, which prints a profile: {command}"]
    expected_s = rsa_private_s(board.core, board.library, board.clock_hz, 2048)
    return [
        *lines,
        "",
        "# Calibrate: time one RSA private operation (CRT) with the library and clock above.",
        f"# [{path}.rsa]",
        "# bits = 2048",
        f"{f'# time_s = {expected_s:.3g}':36}# the model's estimate; put your measurement here",
    ]
