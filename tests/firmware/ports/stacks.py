"""The sources of lwIP and Mbed TLS, which .ci/fetch-stacks gets."""

import os
from pathlib import Path

import pytest

from firmware_sim.compiled.cross import FIRMWARE

_FETCHED = FIRMWARE.parent / "build/stacks"
LWIP = Path(os.environ.get("LWIP_DIR", _FETCHED / "lwip"))
MBEDTLS = Path(os.environ.get("MBEDTLS_DIR", _FETCHED / "mbedtls"))
PORT = FIRMWARE / "ports/lwip"

needs_stacks = pytest.mark.skipif(
    not (LWIP.is_dir() and MBEDTLS.is_dir()), reason="needs lwIP and Mbed TLS: run .ci/fetch-stacks"
)
