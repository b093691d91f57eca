"""The C Paillier on an emulated core, as a node calls it."""

import random
from functools import cache

import pytest

from firmware_sim.compiled import constants
from firmware_sim.compiled.cross import CORES, missing_tools
from firmware_sim.compiled.sample_keys import sample_key
from firmware_sim.hardware.counted import CountedJobs
from firmware_sim.hardware.counting import Comb
from pdsgd_core.errors import InputError
from pdsgd_core.packing import Layout
from pdsgd_core.paillier import generate_key

if missing := missing_tools():
    pytest.skip(missing, allow_module_level=True)

from firmware_sim.compiled.paillier import EmulatedPaillier, JobError, paillier_image

KEYS = [sample_key(256, seed) for seed in range(3)]
N, P = KEYS[0].public.n, KEYS[0].p
# No count that sets the prices has this size, comb, dimension or weight.
UNCOUNTED_KEY, COMB = sample_key(768), Comb(4, 3)


@cache
def image(core):
    if core == "portable-m0plus":
        return paillier_image("cortex-m0plus", [(key, COMB) for key in KEYS], ["-DPDSGD_PORTABLE"])
    return paillier_image(core, [(key, COMB) for key in (*KEYS, UNCOUNTED_KEY)])


def emulated(core="cortex-m4", dimension=2):
    return EmulatedPaillier(image(core), Layout(dimension, 49, 256), 16)


def cost(node, job, *arguments):
    before = node.machine.count()
    result = job(*arguments)
    return result, tuple(now - then for now, then in zip(node.machine.count(), before, strict=True))


@pytest.mark.parametrize("core", [*CORES, "portable-m0plus"])
def test_every_secret_takes_the_same_instructions(core):
    node, draw, costs = emulated(core), random.Random(1), set()
    secrets = [
        (bytes, 0, [0, 0]),
        (lambda count: b"\xff" * count, 2**16 - 1, [-(2**31), 2**31 - 1]),
        (draw.randbytes, 12345, [7, -1]),
    ]
    for key, (node.random, weight, values) in enumerate(secrets):
        request, asking = cost(node, node.request, key, values)
        reply, replying = cost(node, node.reply, key, request, weight, values)
        opened, opening = cost(node, node.decrypt, key, [reply, request])
        assert opened == [[(weight + 1) * value for value in values], values]
        costs.add((asking, replying, opening))
    assert len(costs) == 1


@pytest.mark.parametrize("core", CORES)
def test_the_prices_foretell_a_job_that_was_not_counted(core):
    layout = Layout(18, 45, 768)
    node, model = EmulatedPaillier(image(core), layout, 12), CountedJobs(core, layout, 12, COMB)
    request, (_, asking) = cost(node, node.request, 3, [1] * 18)
    _, (_, replying) = cost(node, node.reply, 3, request, 5, [1] * 18)
    _, (_, opening) = cost(node, node.decrypt, 3, [request] * 3)
    foretold = model.request(), model.reply(), model.decryption(3)
    # Another release of the compiler moves the counts by a few percent.
    assert foretold == pytest.approx((asking, replying, opening), rel=0.05)


@pytest.mark.parametrize("ciphertext", [0, N, P, 5 * P * P, N * N // P, N * N, 2**512 - 1])
def test_an_invalid_ciphertext_is_refused_wherever_it_stands(ciphertext):
    node = emulated(dimension=7)
    good = node.request(0, [3] * 7)
    for bad in ciphertext.to_bytes(64) + good[64:], good[:64] + ciphertext.to_bytes(64):
        with pytest.raises(JobError, match="MALFORMED"):
            node.reply(0, bad, 2, [0] * 7)
        with pytest.raises(JobError, match="MALFORMED"):
            node.decrypt(0, [good, bad])
    assert node.decrypt(0, [good]) == [[3] * 7]


@pytest.mark.parametrize("plaintext", [1 << 97, -(1 << 98), N // 2, N // 2 + 1])
def test_a_plaintext_wider_than_its_slots_is_refused(plaintext):
    with pytest.raises(JobError, match="MALFORMED"):
        emulated().decrypt(0, [(1 + plaintext % N * N).to_bytes(64)])


def test_what_does_not_fit_is_refused():
    node = emulated()
    for value in 2**48, -(2**48), -(2**63):
        with pytest.raises(JobError, match="OVERFLOW"):
            node.request(0, [0, value])
    with pytest.raises(JobError, match="OVERFLOW"):
        node.reply(0, node.request(0, [1, 1]), 2**16, [0, 0])
    with pytest.raises(JobError, match="KEY_TOO_LONG"):
        EmulatedPaillier(image("cortex-m4"), Layout(1, 49, 1024), 16).request(0, [1])


def test_nothing_is_encrypted_without_random_bytes():
    node = emulated()
    node.random = lambda count: b""
    with pytest.raises(JobError, match="NO_RANDOM"):
        node.request(0, [1, 2])


def test_a_finished_job_leaves_no_numbers_behind():
    node = emulated()
    assert node.decrypt(0, [node.request(0, [1, 2])]) == [[1, 2]]
    address, size_bytes = node.machine.image.symbols["job"]
    settings_bytes = 100
    assert not any(node.machine.read(address, size_bytes)[settings_bytes:])


def test_keys_and_slots_that_it_cannot_take_are_refused_with_a_cure():
    with pytest.raises(InputError, match='scheme = "djn"'):
        constants.public_key_source("key", generate_key(256, "textbook").public, COMB)
    with pytest.raises(InputError, match="state_bits"):
        constants.layout_source("layout", Layout(1, 64, 256), 23)
