"""What the tests of the C node build with, and why they skip without it."""

import shutil
import subprocess
from functools import cache

import pytest

from firmware_sim.compiled.cross import FIRMWARE, missing_tools
from tests.shared_builds import shared_path

STRICT = ["-Wall", "-Wextra", "-Werror"]
SANITIZERS = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]

needs_host_compiler = pytest.mark.skipif(
    not (shutil.which("cc") and shutil.which("cmake")), reason="needs a C compiler and CMake"
)
needs_emulated_core = pytest.mark.skipif(bool(missing_tools()), reason=missing_tools() or "")


@cache
def lacks(*headers):
    """Why a program that includes these cannot be built here, if it cannot."""
    if not (shutil.which("cc") and shutil.which("cmake")):
        return "needs a C compiler and CMake"
    text = "".join(f"#include <{header}>\n" for header in headers).encode()
    if subprocess.run(["cc", "-E", "-"], input=text, capture_output=True).returncode:
        return f"needs {' and '.join(headers)} (on Debian: libmbedtls-dev, libmosquitto-dev)"
    return None


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def host_library(tmp_path_factory):
    """The library as CMake builds it, under the sanitizers."""
    flags = " ".join(["-std=c99", "-Wpedantic", *STRICT, *SANITIZERS])
    with shared_path(tmp_path_factory, "library") as folder:
        if not (folder / "libpdsgd.a").exists():
            run("cmake", "-S", FIRMWARE, "-B", folder, f"-DCMAKE_C_FLAGS={flags}")
            run("cmake", "--build", folder, "--target", "pdsgd")
    return folder / "libpdsgd.a"


def host_program(tmp_path_factory, *sources_and_flags):
    """An executable, linked with that library."""
    program = tmp_path_factory.mktemp("program") / "program"
    flags = ["-std=c99", *STRICT, *SANITIZERS, f"-I{FIRMWARE / 'include'}"]
    library = host_library(tmp_path_factory)
    run("cc", *flags, *sources_and_flags, library, "-lm", "-o", program)
    return program
