"""The C of masked sums: what it gives, and what it costs at sizes that were not counted."""

import hashlib
import hmac
from fractions import Fraction

import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher
from cryptography.hazmat.primitives.ciphers.algorithms import ChaCha20

from firmware_sim.hardware.figures import read_bundled
from firmware_sim.hardware.learning import part_cycles
from pdsgd_core.sums.masks import stream
from pdsgd_core.sums.moments import StoredRows
from pdsgd_core.sums.roster import Column, Roster
from pdsgd_core.sums.words import Words
from tests.firmware.toolchains import needs_emulated_core
from tools import count_sums
from tools.count_sums import BUILDS, SIZES, EmulatedSums, count, readings

PARTS = {
    *("moment_row", "moment_column", "moment_product", "logistic_row", "logistic_column", "word"),
    *("stream", "stream_byte", "seal", "seal_byte", "hash_byte"),
}
LENGTHS = 0, 1, 55, 56, 63, 64, 65, 119, 120, 390  # about the ends of blocks
KEY, OTHER_KEY, LABEL = bytes(range(32)), bytes(range(200, 232)), bytes(range(100, 129))
OTHER_SIZES = {
    count_sums.run_rows: (1, 3, 11, 40),
    count_sums.run_logistic_rows: (1, 3, 11),
    count_sums.run_words: (6, 10, 12, 16),
    count_sums.run_streams: LENGTHS[1:],
    count_sums.run_seal: LENGTHS[1:],
    count_sums.run_hash: LENGTHS[1:],
}


@pytest.fixture(scope="module", params=[pytest.param(b, marks=needs_emulated_core) for b in BUILDS])
def build(request):
    return request.param


@pytest.fixture(scope="module")
def node(build):
    return EmulatedSums(build)


def scaled(rows, scales):
    """The vectors u, and the readings of each column that were clipped."""
    values = (rows.astype(np.float32) - scales[:, 0]) * scales[:, 1]
    return np.insert(values.clip(-1, 1), 0, 1, axis=1), (abs(values) > 1).sum(axis=0)


def chacha20(key, nonce, text):
    return Cipher(ChaCha20(key, bytes(4) + nonce), None).encryptor().update(text)


def test_it_builds_without_warnings(node):
    assert node.machine.image.warnings == ""


def test_moments_are_numpys_to_the_bit(node):
    rows, scales, _ = readings(5, logistic=False)
    rows[:3, 1] = np.inf, -np.inf, 1e30
    u, outside = scaled(rows, scales)
    sums, clipped = node.moments(rows, scales)
    assert sums.tolist() == sum(np.outer(row, row) for row in u)[np.triu_indices(6)].tolist()
    assert clipped.tolist() == outside.tolist()


@pytest.mark.parametrize("steepness", [0, 1, 1000])
def test_logistic_moments_are_numpys(node, steepness):
    rows, scales, model = readings(4, logistic=True)
    x, y = scaled(rows, scales)[0][:, :-1], rows[:, -1]
    scores = x @ (model := steepness * model)
    p = (1 + np.tanh(scores / 2)) / 2
    expected = np.zeros((5, 5))
    expected[:-1, :-1] = x.T * (p * (1 - p)) @ x
    expected[:-1, -1] = (p * (1 - p) * scores + y - p) @ x / 2
    expected[-1, -1] = np.minimum((np.logaddexp(0, scores) - y * scores) / 64, 1).sum()
    sums, _ = node.moments(rows, scales, model)
    assert sums == pytest.approx(expected[np.triu_indices(5)], rel=1e-12, abs=1e-12)


@pytest.mark.parametrize(("bits", "size"), [(32, 5), (76, 10), (76, 12), (120, 17)])
def test_words_are_exact_and_never_wrap(node, bits, size):
    rng, rows = np.random.default_rng(bits), 7
    ties = [half * 2.0**-bits for half in (0.5, 1.5, 2.5)]
    ends = [0, 5e-324, 1 - 2**-53, 1, 1.5, np.inf]
    means = np.array([*ties, *ends, *rng.uniform(size=140) * 0.5 ** np.arange(140)])
    sums = rows * np.concatenate([means, -means])
    words = [round(Fraction(mean) * 2**bits) + 2**bits for mean in (sums / rows).clip(-1, 1)]
    expected = b"".join(word.to_bytes(size, "little") for word in words)
    assert node.words(sums, rows, bits, size) == expected


@pytest.mark.parametrize("sign", [1, -1])
def test_a_stream_carries_across_blocks(node, sign):
    for size in LENGTHS:
        keystream = chacha20(hmac.digest(KEY, LABEL, "sha256"), bytes(12), bytes(size))
        mask, modulus = sign * int.from_bytes(keystream, "little"), 256**size
        for result in 0, modulus - 1, modulus // 7:  # the first two carry or borrow all the way
            total = ((result - mask) % modulus).to_bytes(size, "little")
            assert node.mask(total, KEY, LABEL, sign < 0) == result.to_bytes(size, "little")


def test_seals_and_hashes_are_the_standard_ones(node):
    for text in map(np.random.default_rng(0).bytes, LENGTHS):
        tag = hmac.digest(KEY, text, "sha256")
        assert node.seal(text, KEY, OTHER_KEY) == (tag, chacha20(OTHER_KEY, tag[:12], text))
        assert node.sha256(text) == hashlib.sha256(text).digest()


@pytest.mark.parametrize("loss", ["linear", "logistic"])
def test_moments_are_the_python_nodes(node, loss):
    columns = Column("a", (-3.1, 7)), Column("b"), Column("y", (-1, 1))
    roster, model = Roster(loss, columns, 0.0, 3, (), 0, 3), np.array([0.5, -1, 0.1])
    rows = np.array([[7, 2.5, 1], [-1, -900, 1], [9, 3, 0], [0.25, 8, 0]])
    source = StoredRows(roster, rows[:, :-1], rows[:, -1])
    scales = np.column_stack([roster.centres, 1 / roster.half_ranges])
    sums, clipped = node.moments(rows, scales, None if loss == "linear" else roster.scaled(model))
    expected = source.take(model, []).moments[np.triu_indices(4)]
    assert sums / len(rows) == pytest.approx(expected, rel=1e-12, abs=0)
    assert clipped.tolist() == source.clipped


def test_words_and_streams_are_the_python_nodes(node):
    for bits, size in (16, 5), (60, 16):
        words = Words([bits], nodes=12).encode(np.array([[-2 / 7]]))
        assert node.words(np.array([-2.0]), 7, 2 * bits, size) + bytes(4) == words
    digest, salt = bytes(range(16)), b"salt"
    label = bytes([3, 1, 2, 0, 0, 0, 9, 0, 5]) + digest + salt
    mask = stream(KEY, 258, 9, 0b101, digest, salt, 70)
    assert node.mask(bytes(70), KEY, label) == mask.to_bytes(70, "little")


@pytest.mark.parametrize("job", SIZES, ids=lambda job: job.__name__)
def test_the_parts_predict_other_sizes(build, node, job):
    for size in OTHER_SIZES[job]:
        assert size not in SIZES[job]
        parts, counted = count(node, job, size)
        priced = sum(times * part_cycles(build)[part] for part, times in parts.items())
        assert priced == pytest.approx(counted, rel=0.15), size


def test_every_build_prices_every_part_beside_those_of_learning():
    for build, learning in read_bundled("learning.toml").items():
        assert set(part_cycles(build)) - set(learning) == PARTS
        assert min(part_cycles(build).values()) > 0
