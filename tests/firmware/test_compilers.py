"""The library and the portable ports under clang. Every other test builds them with gcc."""

import shutil
import subprocess
from pathlib import Path

import pytest

from firmware_sim.compiled.cross import CORES, FIRMWARE, library_sources
from tests.firmware.toolchains import STRICT, lacks, needs_emulated_core, run

pytestmark = pytest.mark.skipif(not shutil.which("clang"), reason="needs clang")

FLAGS = ["-std=c99", "-Wpedantic", *STRICT, f"-I{FIRMWARE / 'include'}"]
C_SOURCES = [path for path in library_sources() if path.suffix == ".c"]


def for_core(core):
    """clang has no C library for these, so it borrows gcc's headers."""
    command = ["arm-none-eabi-gcc", "-M", "-xc", "-include", "newlib.h", "-"]
    newlib = subprocess.check_output(command, input="", text=True).split()
    headers = next(Path(word).parent for word in newlib if word.endswith("/newlib.h"))
    return "--target=arm-none-eabi", f"-mcpu={core}", "-mfloat-abi=soft", f"-isystem{headers}"


def test_it_has_no_warnings_on_the_host():
    if missing := lacks("psa/crypto.h", "mosquitto.h"):
        pytest.skip(missing)
    ports = [
        each for name in ("posix", "psa", "mbedtls") for each in FIRMWARE.glob(f"*/{name}/*.c")
    ]
    run("clang", *FLAGS, "-D_POSIX_C_SOURCE=200809L", "-fsyntax-only", *C_SOURCES, *ports)


@needs_emulated_core
def test_it_has_no_warnings_on_a_core():
    run("clang", *FLAGS, *for_core("cortex-m0plus"), "-fsyntax-only", *C_SOURCES)


@needs_emulated_core
@pytest.mark.parametrize("core", CORES)
def test_the_assembly_assembles(core, tmp_path):
    for source in set(library_sources()) - set(C_SOURCES):
        run("clang", *FLAGS, *for_core(core), "-c", source, "-o", tmp_path / f"{source.stem}.o")
    assert " T pdsgd_add" in run("arm-none-eabi-nm", *tmp_path.glob("*.o"))
