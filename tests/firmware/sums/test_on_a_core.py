"""What the C node of masked sums takes on a Cortex-M4, against its targets and its prices."""

import hashlib
import hmac
from dataclasses import replace

import numpy as np
import pytest

from firmware_sim.hardware.catalogue import Catalogue
from firmware_sim.hardware.figures import read_bundled
from firmware_sim.hardware.learning import WITH_FPU, part_cycles
from firmware_sim.hardware.own_library import OwnLibrary
from pdsgd_core.sums.masks import chacha20
from tests.firmware.toolchains import needs_emulated_core
from tools.count_sums import BUILDS, Bench, bench, count, count_node, run_hash, run_seals

TEN_FEATURES = 11  # columns, with the target
HASHING = "pdsgd_hash_begin", "pdsgd_hash_add", "pdsgd_hash_end", "pdsgd_hmac_begin"
CIPHER_CALLS = *HASHING, "pdsgd_hmac_end", "pdsgd_chacha20", "pdsgd_sha256"
CIPHER = *CIPHER_CALLS, "compress", "ROUND_CONSTANTS", "FIRST_STATE", "CONSTANT"
SETTINGS = "pdsgd_provisioned", "sums", "columns", "peers", "pdsgd_own_secrets"


def bytes_of(image, names):
    return sum(image.symbols[name].size_bytes for name in names)


def of_the_port(image, in_ram):
    """The emulator's, which stands where a board's network stack would."""
    names = [name for name in image.symbols if name.startswith(("emulator_", "tell"))]
    return [name for name in names if (image.symbols[name].address > len(image.flash)) == in_ram]


def with_the_hosts_cipher(image):
    """A machine whose SHA-256 and ChaCha20 return at once, with the answers of the host's."""
    from firmware_sim.compiled.machine import Machine

    flash = bytearray(image.flash)
    for name in CIPHER_CALLS:
        start = image.symbols[name].address & ~1
        flash[start : start + 2] = b"\x70\x47"  # bx lr
    machine, hashes = Machine(replace(image, flash=bytes(flash))), {}
    read, write = machine.read, machine.write
    functions = [
        lambda at, *_: hashes.update({at: hashlib.sha256()}),
        lambda at, text, size, _: hashes[at].update(read(text, size)),
        lambda at, digest, size, _: write(digest, hashes[at].digest()[:size]),
        lambda at, key, *_: hashes.update({at: hmac.new(read(key, 32), digestmod="sha256")}),
        lambda at, _, digest, size: write(digest, hashes[at].digest()[:size]),
        lambda block, key, nonce, offset: write(
            block, chacha20(read(key, 32), read(nonce, 12), bytes(offset + 64))[offset:]
        ),
        lambda text, count, to, size: write(to, hashlib.sha256(read(text, count)).digest()[:size]),
    ]
    for name, function in zip(CIPHER_CALLS, functions, strict=True):
        machine.serve(name, function)
    return machine


@needs_emulated_core
def test_a_keeper_with_ten_features_links_no_gossip_and_meets_its_targets():
    node = Bench(WITH_FPU, TEN_FEATURES, "linear", True, with_the_hosts_cipher)
    count_node(node)
    node.enter()
    for members in range(5), range(9):  # it refuses the first
        node.answer(members)
    node.chip.show_record()
    assert node.chip.predict(np.zeros(10)) == node.chip.own_model.state[0] != 0
    image = node.machine.image
    assert image.warnings == "" and node.chip.report.steps == 4
    assert not [name for name in image.symbols if "paillier" in name or "gossip" in name]
    # The target is for code, as gossip's is. Settings and keys grow with the network.
    aside = *CIPHER, *of_the_port(image, in_ram=False), *SETTINGS
    assert len(image.flash) - bytes_of(image, aside) <= 16_000
    assert node.chip.ram_bytes - bytes_of(image, of_the_port(image, in_ram=True)) <= 4_000


@needs_emulated_core
@pytest.mark.parametrize(
    "job", [(TEN_FEATURES, "linear", True), (3, "logistic", False)], ids=["linear", "logistic"]
)
def test_the_prices_hold_at_sizes_that_were_not_counted(job):
    node = bench(WITH_FPU, *job)
    counts = count_node(node)
    assert [name for _, name in counts].count("run_rows") == 2
    for size in 100, 390:
        counts |= {(run, size): count(node, run, size) for run in (run_seals, run_hash)}
    for name, (parts, counted) in counts.items():
        priced = sum(times * part_cycles(WITH_FPU)[part] for part, times in parts.items())
        assert priced == pytest.approx(counted, rel=0.15), name

    image, board = node.machine.image, Catalogue.bundled().board("nrf52840")
    parts = OwnLibrary(board, node.workload).memory.breakdown
    ram_bytes, flash_bytes = map(sum, zip(parts["sums"], parts["code"], strict=True))
    in_the_radio_bytes = node.workload.body_bytes
    linked_bytes = node.chip.ram_bytes - bytes_of(image, of_the_port(image, in_ram=True))
    assert ram_bytes - in_the_radio_bytes == pytest.approx(linked_bytes, abs=24)
    assert 0.85 * flash_bytes < len(image.flash) < 1.02 * flash_bytes  # log loss takes less
    assert (
        node.workload.record_bytes == node.chip.record_bytes == image.symbols["record"].size_bytes
    )


def test_every_build_prices_every_part_beside_those_of_learning():
    counted, learning = read_bundled("sums.toml"), read_bundled("learning.toml")
    for build in BUILDS:
        assert counted[build].keys() == counted[WITH_FPU].keys()
        assert counted[build].keys().isdisjoint(learning[build])
        assert min(counted[build].values()) > 0
