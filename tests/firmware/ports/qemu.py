"""Builds the QEMU image of any bundle, and boots it with a way to one loopback broker."""

import json
import shutil
import subprocess

import pytest

from firmware_sim.compiled.cross import FIRMWARE
from tests.clocks import HUNG_S, until
from tests.firmware.ports.stacks import LWIP, MBEDTLS
from tests.firmware.toolchains import run
from tests.shared_builds import shared_path

needs_qemu = pytest.mark.skipif(
    not all(map(shutil.which, ["qemu-system-arm", "socat", "arm-none-eabi-gcc", "cmake"])),
    reason="needs qemu-system-arm, socat, gcc-arm-none-eabi and CMake",
)


def build_image(folder, tmp_path_factory):
    """Writes node.elf into a node's folder. All of pytest's workers share the stacks' objects."""
    paths = {"PDSGD_NODE": folder / "firmware", "LWIP_DIR": LWIP, "MBEDTLS_DIR": MBEDTLS}
    settings = [f"-D{name}={path}" for name, path in paths.items()]
    settings += ["-DCMAKE_C_FLAGS=-Werror", "-DCMAKE_RULE_MESSAGES=OFF"]
    with shared_path(tmp_path_factory, "qemu") as build:
        run("cmake", "-S", FIRMWARE / "ports/qemu", "-B", build, *settings)
        run("cmake", "--build", build)
        shutil.copy(build / "node.elf", folder)


class Board(subprocess.Popen):
    def __init__(self, folder, broker, *login):
        relay = f"socat -lf/dev/null -t0 - TCP:127.0.0.1:{broker.port},,nodelay"
        command = [
            *["qemu-system-arm", "-M", "mps2-an386", "-display", "none", "-semihosting"],
            *["-nic", f"user,restrict=on,guestfwd=tcp:10.0.2.100:1883-cmd:{relay}"],
            *["-kernel", "node.elf", "-append", " ".join(["firmware/storage.bin", *login])],
        ]
        self._errors = folder / "console.log"
        with self._errors.open("w") as errors:
            pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": errors}
            super().__init__(command, cwd=folder, **pipes)

    def said(self):
        return self._errors.read_text()

    def await_connections(self, count):
        until(lambda: self.said().count("Connected") >= count or self.poll() is not None)
        assert self.poll() is None, self.said()

    def summary(self):
        out, _ = self.communicate(timeout=HUNG_S)
        assert self.returncode == 0, self.said()
        return json.loads(out)

    def __exit__(self, *details):
        self.kill()
        super().__exit__(*details)
