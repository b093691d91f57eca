"""The Pico W example links in the Pico SDK, with a stand-in for the radio. It is not run."""

from pathlib import Path

import pytest

from firmware_sim.compiled.cross import FIRMWARE, missing_tools
from pdsgd.jobs.provision import provision
from pdsgd.scenario.loading import load_scenario
from tests.firmware.ports.stacks import LWIP, MBEDTLS, needs_stacks
from tests.firmware.toolchains import run

EXAMPLE, SDK = FIRMWARE / "ports/pico_w", FIRMWARE.parent / "build/pico/sdk"


@needs_stacks
@pytest.mark.skipif(
    bool(missing_tools()) or not SDK.is_dir(), reason="needs arm-none-eabi-gcc and .ci/fetch-pico"
)
def test_it_links_with_the_settings_of_one_file(tmp_path):
    keys = {"hardware.board": "pico-w", "topology.nodes": 3, "crypto.key_bits": 256, "rounds": 2}
    kit = provision(load_scenario(None, keys), tmp_path / "kit", firmware=True)
    network, build = tmp_path / "mine.h", tmp_path / "build"
    text = (EXAMPLE / "network.example.h").read_text()
    network.write_text(text.replace("my-network", "attic").replace("broker.example", "hub.test"))
    settings = {
        "PDSGD_NODE": kit.bundles["0"] / "firmware",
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
    assert (build / "pdsgd-node.uf2").stat().st_size >= 2 * len(image)
    linked = set(run("arm-none-eabi-nm", "-j", build / "pdsgd-node.elf").split())
    assert {
        *["pdsgd_node_receive", "mqtt_publish", "dns_gethostbyname", "flash_range_program"],
        *["mbedtls_chachapoly_auth_decrypt", "mbedtls_hmac_drbg_random", "mbedtls_hardware_poll"],
    } <= linked
