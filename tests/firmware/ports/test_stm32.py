"""Reading torn flash on an STM32, whose registers and NMI the host stands in for."""

from pathlib import Path

from firmware_sim.compiled.cross import FIRMWARE
from tests.firmware.toolchains import STRICT, needs_host_compiler, run

HERE = Path(__file__).parent


@needs_host_compiler
def test_a_torn_read_fails_and_any_other_nmi_is_left_to_the_application(tmp_path):
    includes = [f"-I{folder}" for folder in (HERE, FIRMWARE / "include", FIRMWARE / "ports")]
    flags = ["-O2", *STRICT, *includes, '-DCMSIS_device_header="stm32_stand_in.h"']
    sources = HERE / "stm32_check.c", FIRMWARE / "ports/stm32/read.c"
    run("cc", *flags, *sources, "-o", tmp_path / "check")
    assert run(tmp_path / "check").splitlines() == ["torn 0 0", "whole 1 42", "handled 1 fatal 1"]
