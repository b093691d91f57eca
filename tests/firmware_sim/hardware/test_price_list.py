"""Prices and memory for whole jobs."""

import random
import re
from dataclasses import replace
from itertools import product

import pytest

from firmware_sim.hardware import Catalogue, PriceList
from firmware_sim.hardware.counting import SCHEMES
from firmware_sim.hardware.memory import Budget
from firmware_sim.hardware.planning import COMBS, Planner
from firmware_sim.hardware.processor import Processor
from firmware_sim.hardware.toolchain import libraries_for
from pdsgd.methods.gossip.work import round_parts
from pdsgd_core.errors import InputError
from pdsgd_core.packing import Layout
from pdsgd_core.workload import Task, Workload

CATALOGUE = Catalogue.bundled()
NRF = CATALOGUE.board("nrf52840")
OF_GOSSIP = set(Task) - {Task.ADD_ROWS, Task.BLEND, Task.STREAM, Task.SEAL, Task.HASH, Task.PACK}


def job(scheme="djn", key_bits=2048, neighbours=3, data_bytes=0, dimension=2):
    layout, parts = Layout(dimension, 49, key_bits), round_parts("sgd", dimension, neighbours)
    return Workload(scheme, layout, 16, neighbours, data_bytes, learning=tuple(parts.items()))


def codes(prices):
    return {notice.code for notice in prices.notices}


def test_a_reply_costs_what_the_k64f_timing_implies():
    # Its 4096-bit RSA is two powers of 2048 by 2048 bits. A textbook reply under a 2048-bit key is
    # one such exponent at twice the width, where a product costs about 3.2 times as much (its
    # public operations take 28 and 93 ms).
    expected_s = 5.327 * 120 / 64 / 2 * 93 / 28
    prices = PriceList(NRF, "mbedtls", job("textbook"), private_calls=True)
    assert prices.seconds(Task.REPLY, 1) == pytest.approx(expected_s, rel=0.05)
    assert prices.seconds(Task.REPLY, 3) == pytest.approx(3 * prices.seconds(Task.REPLY, 1))


def test_public_calls_cost_what_was_counted_for_mbed_tls():
    # In Mcycles on a Cortex-M4, with its private product: a request 22, a reply 43, a decryption
    # 156. With Barrett's method on public calls: 34, and 71 with 36 more for the gcd.
    roomy = replace(NRF, application_bytes=NRF.flash_bytes)  # for tables as large as were counted
    private, public = (PriceList(roomy, "mbedtls", job(), calls) for calls in (True, False))
    for task, ratio in (Task.ENCRYPT, 34 / 22), (Task.REPLY, (71 + 36) / 43), (Task.DECRYPT, 1):
        assert public.seconds(task, 1) == pytest.approx(ratio * private.seconds(task, 1), rel=0.1)
    assert (codes(private), codes(public)) == ({"private-calls"}, set())


def test_an_accelerator_helps_with_tables_only_if_its_driver_offers_a_product():
    def request_s(board, library):
        return PriceList(CATALOGUE.board(board), library, job()).seconds(Task.ENCRYPT, 1)

    assert request_s("nrf52840", "cryptocell") == request_s("nrf52840", "mbedtls")
    assert request_s("stm32wl55", "stm32-pka") < request_s("stm32wl55", "mbedtls") / 2


def test_work_without_paillier_by_hand():
    prices = PriceList(NRF, "mbedtls", job(None))
    assert prices.seconds(Task.AUTHENTICATE, 512) == pytest.approx(640 * 58 / 64e6)
    assert prices.seconds(Task.SET_UP, 3) == pytest.approx(4 * 32e6 / 64e6)
    assert prices.seconds(Task.DECRYPT, 3) == 0
    assert "keys" not in prices.memory.breakdown


def test_memory_by_hand():
    memory = PriceList(NRF, None, job("textbook", data_bytes=1000)).memory
    model, links, buffers, arithmetic = 2 * 16, 3 * (96 + 32), 5 * 512, (6 + 64) * 512
    assert memory.ram_bytes == 83 * 1024 + model + links + buffers + arithmetic
    assert memory.flash_bytes == 327680 + 1000 + (4 * 3 + 5.5) * 256
    assert memory.fits
    assert memory.table_window is None


@pytest.mark.parametrize("board", CATALOGUE.boards.values(), ids=CATALOGUE.boards)
def test_every_job_is_priced_and_given_a_verdict(board):
    for library, scheme in product(board.libraries, SCHEMES):
        lists = [PriceList(board, library, job(scheme, bits)) for bits in (1024, 2048, 3072)]
        for prices in lists:
            compiled_in = {Task.SET_UP} if prices.library == "pdsgd" else set()
            assert {task for task in OF_GOSSIP if not prices.seconds(task, 3) > 0} == compiled_in
            assert prices.memory.fits == ("does not fit" not in prices.memory.verdict)
            assert prices.memory.fits == ("memory" not in codes(prices))
        replies_s = [prices.seconds(Task.REPLY, 1) for prices in lists]
        assert replies_s == sorted(replies_s)


def test_the_plan_is_the_best_of_all_that_fit():
    draw = random.Random(1)
    for _ in range(12):
        board = replace(
            NRF,
            ram_bytes=NRF.firmware_ram_bytes + draw.randrange(12_000, 80_000),
            application_bytes=NRF.firmware_flash_bytes + draw.randrange(20_000, 400_000),
        )
        workload = job(neighbours=draw.randrange(1, 8))
        processor = Processor(board.core, draw.choice(libraries_for(board.core)), board.clock_hz)
        planner = Planner(processor, workload, SCHEMES["djn"](2048))
        budget = Budget(board, workload, fixed_base=True)
        plans = [planner._plan(*each) for each in product(range(1, 7), [None, *COMBS])]
        best_s = min(
            processor.seconds(planner.round(plan)) for plan in filter(budget.allows, plans)
        )
        chosen = planner.best(budget)
        assert processor.seconds(planner.round(chosen)) == pytest.approx(best_s)
        memory = budget.memory(chosen)
        assert memory.ram_bytes <= board.ram_bytes
        assert memory.flash_bytes <= board.application_bytes


def test_more_neighbours_leave_less_room_for_each_table():
    few, many = (PriceList(NRF, None, job(neighbours=count)) for count in (2, 40))
    assert few.memory.table_window > many.memory.table_window
    assert few.seconds(Task.REPLY, 1) < many.seconds(Task.REPLY, 1)


def test_the_shortfall_is_exactly_what_a_board_lacks():
    telosb = CATALOGUE.board("telosb")
    memory = PriceList(telosb, None, job()).memory
    assert "shorter key" in memory.verdict
    assert memory.table_window is None
    for missing in (0, 1):
        larger = replace(
            telosb,
            ram_bytes=telosb.ram_bytes + memory.ram_shortfall_bytes - missing,
            application_bytes=telosb.application_bytes + memory.flash_shortfall_bytes - missing,
        )
        assert PriceList(larger, None, job()).memory.shortfall_bytes == 2 * missing


def test_readings_too_large_for_flash_are_priced_in_external_storage():
    prices = PriceList(NRF, None, job(data_bytes=2_000_000))
    assert prices.memory.flash_shortfall_bytes == prices.memory.flash_bytes - 0x76000
    assert "external storage" in prices.memory.verdict
    assert prices.seconds(Task.REPLY, 1) == PriceList(NRF, None, job()).seconds(Task.REPLY, 1)


@pytest.mark.parametrize("library", ["pdsgd", "mbedtls"])
def test_the_flash_that_is_short_is_the_readings_less_the_room_for_them(library):
    board = CATALOGUE.board("cc2650")
    memory = PriceList(board, library, job(neighbours=1, data_bytes=100_000)).memory
    short, taken, room = map(float, re.findall(r"([\d.]+) KiB", memory.verdict))
    assert short == pytest.approx(taken - room, abs=0.02)
    fewer_bytes = 100_000 - memory.shortfall_bytes
    assert PriceList(board, library, job(neighbours=1, data_bytes=fewer_bytes)).memory.fits
    assert not PriceList(board, library, job(neighbours=1, data_bytes=fewer_bytes + 1)).memory.fits


def test_nothing_lasting_lies_in_ram_that_sleep_wipes():
    cc2538 = CATALOGUE.board("cc2538")
    memory = PriceList(cc2538, None, job(neighbours=6)).memory
    assert memory.ram_bytes < cc2538.ram_bytes
    model, links, buffers = 240 + 80, 6 * (116 + 48), 6 * (2 * 512 + 16 + 78) + 2 * 512 + 16
    assert memory.ram_shortfall_bytes == 10240 + model + links + buffers - 16384


def test_work_too_wide_for_an_accelerator_falls_to_software():
    c3, workload = CATALOGUE.board("esp32-c3"), job("textbook")
    helped, software = PriceList(c3, None, workload), PriceList(c3, "mbedtls", workload)
    assert helped.seconds(Task.REPLY, 1) == pytest.approx(software.seconds(Task.REPLY, 1), rel=0.01)
    assert helped.seconds(Task.DECRYPT, 1) < software.seconds(Task.DECRYPT, 1) / 2
    assert "operand-width" in codes(helped)
    assert "operand-width" not in codes(PriceList(c3, None, job(key_bits=1536)))
    assert "operand-width" not in codes(PriceList(CATALOGUE.board("esp32"), None, workload))


def test_another_chips_accelerator_is_refused():
    with pytest.raises(InputError, match="does not run on nrf52840"):
        PriceList(NRF, "stm32-pka", job())
