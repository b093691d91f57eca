"""The ports' ChaCha20-Poly1305 against OpenSSL's, and what each asks of Mbed TLS."""

from pathlib import Path

import pytest
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305

from firmware_sim.compiled.cross import FIRMWARE
from tests.firmware.toolchains import SANITIZERS, STRICT, lacks, run

CHECK = Path(__file__).with_name("cipher_check.c")
WRAPPED = "-Wl,--wrap=calloc,--wrap=psa_aead_encrypt,--wrap=psa_aead_decrypt"


@pytest.mark.parametrize(
    ("port", "defines", "uses_heap", "overlaps"),
    [
        ("psa", [], True, True),
        ("psa", ["-DMBEDTLS_PSA_ASSUME_EXCLUSIVE_BUFFERS"], True, False),
        ("mbedtls", [], False, False),
    ],
    ids=["psa", "psa-exclusive-buffers", "mbedtls"],
)
def test_it_seals_and_opens_within_its_limits(tmp_path, port, defines, uses_heap, overlaps):
    if missing := lacks("psa/crypto.h"):
        pytest.skip(missing)
    flags = ["-std=c99", "-Wpedantic", *STRICT, *SANITIZERS, f"-I{FIRMWARE / 'include'}", WRAPPED]
    source, program = FIRMWARE / "ports" / port / "cipher.c", tmp_path / "check"
    run("cc", *flags, *defines, CHECK, source, "-l:libmbedcrypto.a", "-o", program)
    reference = ChaCha20Poly1305(b"\1".ljust(32, b"\0"))
    for text in "", "x", "more than one block of the cipher " * 9:
        sealed, allocations, overlapping = run(program, text).split()
        assert sealed == reference.encrypt(b"\2".ljust(12, b"\0"), text.encode(), b"head").hex()
        assert (allocations != "0", overlapping != "0") == (uses_heap, overlaps and bool(text))
