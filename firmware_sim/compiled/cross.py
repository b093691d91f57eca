"""Cross-compiles the C node for an emulated Cortex-M."""

import importlib.util
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pdsgd_core.errors import InputError

_IN_WHEEL, _IN_CHECKOUT = Path(__file__).parent / "firmware", Path(__file__).parents[2] / "firmware"
FIRMWARE = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
CORES = ("cortex-m0plus", "cortex-m3", "cortex-m4")
FLASH_START, RAM_START = 0, 0x2000_0000

_TOOLS = "arm-none-eabi-"
_FLAGS = "-mthumb -std=c99 -O2 -Wall -Wextra -ffunction-sections -fdata-sections -nostartfiles"
_SCRIPT = f"""SECTIONS {{
    .text {FLASH_START:#x} : {{ . += 16; *(.text*) }}
    .rodata : {{ *(.rodata*) }}
    .ARM.exidx : {{ *(.ARM.exidx*) }}
    . = {RAM_START:#x};
    .data : {{ *(.data*) }}
    .bss : {{ *(.bss* COMMON) }}
}}"""


class Symbol(NamedTuple):
    address: int
    size_bytes: int


@dataclass(frozen=True)
class Image:
    """A linked program, with no start-up code: its functions are called one by one."""

    core: str
    flash: bytes  # the code, then the constants
    data: bytes  # RAM's first contents
    code_bytes: int
    ram_bytes: int  # without the stack
    symbols: Mapping[str, Symbol]
    warnings: str


def missing_tools() -> str | None:
    """What to install before firmware can be built and run here, if anything."""
    cures = []
    if not all(importlib.util.find_spec(name) for name in ("unicorn", "capstone")):
        cures.append("the emulator (pip install 'pdsgd[firmware]')")
    if not shutil.which(f"{_TOOLS}gcc") or _tool("gcc", "-print-file-name=libc.a") == "libc.a\n":
        cures.append(
            f"{_TOOLS}gcc with its C library "
            "(on Debian: apt install gcc-arm-none-eabi libnewlib-arm-none-eabi)"
        )
    return f"Running the C node needs {' and '.join(cures)}." if cures else None


@cache
def compiler_version() -> str:
    return f"{_TOOLS}gcc {_tool('gcc', '-dumpversion').strip()}"


def library_sources(part: str = "") -> list[Path]:
    """The library's files, or those of one folder of it, such as `arithmetic`."""
    return sorted((FIRMWARE / "src" / part).rglob("*.[cS]"))


@cache
def library_object(core: str, flags: tuple[str, ...], parts: tuple[str, ...]) -> bytes:
    """Those parts of the library, compiled once for all the images that a process links."""
    with tempfile.TemporaryDirectory() as name:
        output = Path(name) / "library.o"
        sources = [source for part in parts for source in library_sources(part)]
        # Two files' static functions of one name must stay apart, or both are linked if one is.
        _compile(core, *flags, "-r", "-Wl,--unique", "-nostdlib", *sources, f"-o{output}")
        return output.read_bytes()


def build_image(
    core: str,
    sources: Iterable[Path | str | bytes],
    keep: Sequence[str],
    served: Sequence[str] = (),
    flags: Sequence[str] = (),
) -> Image:
    """Links the symbols in `keep` with all that they need.

    A source is a file, C text or object code. `served` names the functions that the host provides.
    """
    if missing := missing_tools():
        raise InputError(missing)
    stubs = "".join(
        f'__attribute__((naked)) void {f}(void) {{ __asm("bx lr"); }}\n' for f in served
    )
    # Only the owner can read this folder, which matters as the text may hold keys.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [_on_disk(each, folder / f"{at}.c") for at, each in enumerate([*sources, stubs])]
        elf, script = folder / "image.elf", _on_disk(_SCRIPT, folder / "image.ld")
        link = ["-Wl,--gc-sections,--entry=0", *(f"-Wl,--require-defined={each}" for each in keep)]
        warnings = _compile(core, *link, *flags, f"-T{script}", *files, "-lm", f"-o{elf}")
        return _read(core, elf, warnings)


def _compile(core: str, *arguments: Path | str) -> str:
    """Gives the warnings."""
    options = [f"-mcpu={core}", *_FLAGS.split(), f"-I{FIRMWARE / 'include'}", *map(str, arguments)]
    built = subprocess.run([f"{_TOOLS}gcc", *options], capture_output=True, text=True)
    if built.returncode:
        raise InputError(f"The C node did not compile for {core}:\n{built.stderr[-2000:]}")
    return built.stderr


def _on_disk(source: Path | str | bytes, path: Path) -> Path:
    if isinstance(source, Path):
        return source
    if isinstance(source, bytes):
        (path := path.with_suffix(".o")).write_bytes(source)
        return path
    path.write_text(source, encoding="utf-8")
    return path


def _tool(name: str, *arguments: Path | str) -> str:
    command = [_TOOLS + name, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def _read(core: str, elf: Path, warnings: str) -> Image:
    def contents(*sections: str) -> bytes:
        binary = elf.with_suffix(".bin")
        _tool("objcopy", "-Obinary", *(f"-j{section}" for section in sections), elf, binary)
        return binary.read_bytes()

    rows = [line.split() for line in _tool("size", "-A", elf).splitlines()]
    sizes = {row[0]: int(row[1]) for row in rows if row and row[0].startswith(".")}
    rows = [line.split() for line in _tool("nm", "--print-size", elf).splitlines()]
    symbols = {row[3]: Symbol(int(row[0], 16), int(row[1], 16)) for row in rows if len(row) == 4}
    ram_bytes = sizes.get(".data", 0) + sizes.get(".bss", 0)
    flash, data = contents(".text", ".rodata"), contents(".data")
    return Image(core, flash, data, sizes[".text"], ram_bytes, symbols, warnings)
