"""Words, hashes and seals on a Cortex-M4, at the edges that whole sums seldom reach."""

import hashlib
import struct
from fractions import Fraction

import numpy as np
import pytest

from firmware_sim.hardware.learning import WITH_FPU
from pdsgd_core.sums.messages import SumKind
from pdsgd_core.sums.seal import OVERHEAD_BYTES, Message, Seal
from tests.firmware.toolchains import needs_emulated_core
from tools.count_sums import KEY, bench

pytestmark = needs_emulated_core


@pytest.fixture
def node():
    return bench(WITH_FPU, 3, "logistic", False)


@pytest.mark.parametrize(
    ("bits", "nodes", "size"), [(1, 3, 1), (32, 127, 5), (32, 128, 6), (76, 12, 11), (120, 1, 16)]
)
def test_words_are_exact_and_never_wrap(node, bits, nodes, size):
    ties = [half * 2.0**-bits for half in (0.5, 1.5)]
    small = np.random.default_rng(bits).uniform(size=130) * 0.5 ** np.arange(130)
    word = node.machine.place(bytes(size))
    for value in (
        sign * each for each in (*ties, 0, 5e-324, 1 - 2**-53, 1, *small) for sign in (1, -1)
    ):
        halves = struct.unpack("<2I", struct.pack("<d", value))  # which start at an even register
        assert node.call("write_word", word, 0, *halves, bits, nodes) == word + size
        right = round(Fraction(value) * 2**bits) + 2**bits
        assert node.machine.read(word, size) == right.to_bytes(size, "little")


def test_hashes_and_seals_are_the_standard_ones_about_the_ends_of_blocks(node):
    machine = node.machine
    for text in map(np.random.default_rng(0).bytes, (0, 1, 47, 48, 55, 56, 63, 64, 65, 119, 120)):
        digest, sealed = machine.place(bytes(32)), machine.place(bytes(OVERHEAD_BYTES) + text)
        node.call("sha256", text, len(text), digest, 32)
        assert machine.read(digest, 32) == hashlib.sha256(text).digest()
        right = Seal(KEY, encrypts=True).close(0, Message(SumKind.REPLY, 7, text))
        node.call("seal_message", "node", SumKind.REPLY, 7, sealed, len(right))
        assert machine.read(sealed, len(right)) == right
