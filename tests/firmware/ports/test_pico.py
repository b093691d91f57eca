"""The Pico's UF2 files, built against its SDK and run on rp2040js. .ci/fetch-pico gets both."""

import runpy
import shutil
import struct
import subprocess
import tomllib
from pathlib import Path

import pytest

from firmware_sim.compiled.benchmark import benchmark_source
from firmware_sim.compiled.cross import FIRMWARE, missing_tools
from firmware_sim.hardware import Catalogue
from pdsgd.jobs.kit.chips import storage_partition
from pdsgd.jobs.provision import provision
from pdsgd.scenario.loading import load_scenario
from tests.firmware.toolchains import run

HERE = Path(__file__).parent
FETCHED = HERE.parents[2] / "build/pico"
PICO = Catalogue.bundled().board("pico-w")
FLASH_ADDRESS = 0x1000_0000


def run_on_pico(last_text, flash, *images):
    return run("node", HERE / "pico.js", FETCHED / "rp2040js", last_text, flash, *images)


def check_the_benchmark(program, flash):
    profile = tomllib.loads(run_on_pico("decrypt_s", flash, program))
    board = Catalogue.bundled().extended(profile, "board.toml").board("my-pico-w")
    # rp2040js counts cycles in its own way, which ours must come close to.
    assert list(board.benchmark.slowdowns.values()) == pytest.approx([1] * 3, rel=0.1)


def check_the_storage(program, flash, node):
    """Each start takes a new page, and each save a slot of 256 bytes."""
    first, images = (node / "storage.bin").read_bytes(), [program, node / "storage.uf2"]
    address, size_bytes = storage_partition(PICO)
    for _ in range(2):
        assert run_on_pico("status", flash, *images) == "status 0\n"
        stored = flash.read_bytes()[address - FLASH_ADDRESS :]
        images[1] = flash.with_suffix(".uf2")
        uf2 = runpy.run_path(str(FIRMWARE / "ports/pico/uf2.py"))["uf2"]
        images[1].write_bytes(uf2(stored[:size_bytes], address))
    slots = {at // 256: stored[at : at + 256] for at in range(0, len(stored), 256)}
    used = {number: slot for number, slot in slots.items() if slot != b"\xff" * 256}
    assert list(used) == [0, *range(16, 36), *range(48, 68)]
    assert {slot[8:] for slot in used.values()} == {first[8:].ljust(248, b"\xff")}
    serials = [struct.unpack_from("<I", slot, 4)[0] for slot in used.values()]
    assert serials == sorted(set(serials))


def check_that_it_cannot_overlap_its_storage(build, node):
    settings, (address, _) = node / "node.cmake", storage_partition(PICO)
    settings.write_text(settings.read_text().replace(f"{address:#x}", f"{FLASH_ADDRESS + 4096:#x}"))
    failed = subprocess.run(["cmake", "--build", build], capture_output=True, text=True)
    assert failed.returncode and "runs into the node's storage" in failed.stdout + failed.stderr


@pytest.mark.skipif(
    bool(missing_tools()) or not (FETCHED.is_dir() and shutil.which("node")),
    reason="needs arm-none-eabi-gcc, Node.js and .ci/fetch-pico",
)
def test_the_benchmark_prints_a_profile_and_a_node_keeps_its_log(tmp_path):
    """One test, since each test process would compile the SDK again."""
    keys = {"hardware.board": "pico-w", "algorithm.exchange": "sealed", "rounds": 2}
    kit = provision(load_scenario(None, keys), tmp_path / "kit", firmware=True)
    node, build, setup = kit.bundles["0"] / "firmware", tmp_path / "build", tmp_path / "setup.c"
    setup.write_text(benchmark_source(PICO, 256))
    settings = {
        "PICO_SDK_PATH": FETCHED / "sdk",
        "PDSGD_SETUP": setup,
        "PDSGD_NODE": node,
        "CMAKE_RULE_MESSAGES": "OFF",  # each is a process
        "CMAKE_PROJECT_pdsgd_pico_benchmark_INCLUDE": HERE / "pico_node.cmake",
    }
    defines = [f"-D{name}={value}" for name, value in settings.items()]
    run("cmake", "-S", FIRMWARE / "ports/pico/benchmark", "-B", build, *defines)
    run("cmake", "--build", build)
    program, flash = build / "pdsgd-benchmark.uf2", tmp_path / "flash.bin"
    check_the_benchmark(program, flash)
    check_the_storage(program, flash, node)
    check_that_it_cannot_overlap_its_storage(build, node)
