"""The Pico W example in the Pico SDK, with a stand-in for the radio that never finds a network."""

import shutil
from pathlib import Path

import pytest

from firmware_sim.compiled.cross import FIRMWARE, missing_tools
from pdsgd.jobs.provision import provision
from pdsgd.scenario.loading import load_scenario
from tests.firmware.ports.stacks import LWIP, MBEDTLS, needs_stacks
from tests.firmware.ports.test_pico import FETCHED, run_on_pico
from tests.firmware.toolchains import run

EXAMPLE, SDK = FIRMWARE / "ports/pico_w", FETCHED / "sdk"


@needs_stacks
@pytest.mark.skipif(
    bool(missing_tools()) or not (SDK.is_dir() and shutil.which("node")),
    reason="needs arm-none-eabi-gcc, Node.js and .ci/fetch-pico",
)
def test_it_links_and_runs_as_far_as_the_network(tmp_path):
    keys = {"hardware.board": "pico-w", "topology.nodes": 3, "crypto.key_bits": 256, "rounds": 2}
    kit = provision(load_scenario(None, keys), tmp_path / "kit", firmware=True)
    node, network, build = kit.bundles["0"] / "firmware", tmp_path / "mine.h", tmp_path / "build"
    text = (EXAMPLE / "network.example.h").read_text()
    network.write_text(text.replace("my-network", "attic").replace("broker.example", "hub.test"))
    settings = {
        "PDSGD_NODE": node,
        "PDSGD_NETWORK": network,
        "PICO_SDK_PATH": SDK,
        "PICO_LWIP_PATH": LWIP,
        "PICO_MBEDTLS_PATH": MBEDTLS,
        "CMAKE_PROJECT_pdsgd_pico_w_INCLUDE": Path(__file__).with_name("no_radio") / "driver.cmake",
        "CMAKE_C_FLAGS_RELEASE": "-DNDEBUG",  # this and the next only shorten the build
        "CMAKE_RULE_MESSAGES": "OFF",
    }
    run("cmake", "-S", EXAMPLE, "-B", build, *(f"-D{k}={value}" for k, value in settings.items()))
    run("cmake", "--build", build)

    image = (build / "pdsgd-node.bin").read_bytes()
    assert b"attic\0" in image and b"hub.test\0" in image
    program, flash = build / "pdsgd-node.uf2", tmp_path / "flash.bin"
    assert "no record of this node" in run_on_pico("", flash, program)
    assert "name was not found" in run_on_pico("", flash, program, node / "storage.uf2")
