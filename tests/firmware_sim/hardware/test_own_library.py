"""Prices and memory of the C node. tests/firmware holds its counts to an emulated core."""

import tomllib
from dataclasses import replace

import pytest

from firmware_sim.hardware import Catalogue, PriceList, counted, rsa_private_s
from firmware_sim.hardware.own_library import comb_for
from pdsgd_core.errors import InputError
from pdsgd_core.packing import Layout
from pdsgd_core.workload import Task, Workload

CATALOGUE = Catalogue.bundled()
NRF = CATALOGUE.board("nrf52840")
JOB = Workload("djn", Layout(2, 49, 2048), 16, 2, 0)
MEASURED = """
[boards.mine.paillier]
key_bits = 2048
teeth = 5
blocks = 4
request_s = 0.1
reply_s = 0.2
decrypt_s = 0.4
"""


def mine(base, more):
    profile = tomllib.loads(f'format = 2\n[boards.mine]\nbase = "{base}"\n{more}')
    return CATALOGUE.extended(profile, "lab.toml").board("mine")


def test_it_is_the_usual_library_of_every_cortex_m_board():
    for board in CATALOGUE.boards.values():
        assert (board.library == "pdsgd") == board.core.startswith("cortex-m"), board.name


def test_the_range_is_the_measured_gap_above_the_count():
    prices = PriceList(NRF, None, JOB)
    counted_s = counted.CountedJobs(NRF.core, JOB.layout, 16, comb_for(NRF, JOB)).reply() / 64e6
    gap, spread = prices.seconds(Task.REPLY, 1) / counted_s, 1 + prices.uncertainty
    assert (gap / spread, gap * spread) == pytest.approx((1.26, 1.9))
    assert (prices.basis, prices.notices) == ("counted", [])
    assert prices.seconds(Task.SET_UP, 2) == 0


def test_a_core_that_was_not_counted_says_so():
    prices = PriceList(mine("nrf52840", 'core = "cortex-m7"'), None, JOB)
    assert (prices.library, prices.basis, prices.uncertainty) == ("pdsgd", "assumed", 1)
    assert "--benchmark" in prices.notices[0].message


def test_tables_shrink_with_the_flash_and_never_take_ram():
    memories, replies_s = [], []
    for spare_kb in 40, 65, 115, 365:
        board = replace(NRF, application_bytes=NRF.firmware_flash_bytes + 1000 * spare_kb)
        prices = PriceList(board, None, JOB)
        memories.append(prices.memory)
        shared = PriceList(replace(board, storage_bytes=0), None, JOB).memory
        assert board.application_bytes - shared.flash_bytes > shared.breakdown["tables"][1]
        replies_s.append(prices.seconds(Task.REPLY, 1))
        assert prices.memory.breakdown["tables"] == (0, 3 * comb_for(board, JOB).entries * 512)
    assert all(memory.fits for memory in memories)
    assert replies_s == sorted(set(replies_s), reverse=True)
    full = replace(NRF, application_bytes=NRF.firmware_flash_bytes + 10_000)
    assert not PriceList(full, None, JOB).memory.fits


@pytest.mark.parametrize(
    ("workload", "reason"),
    [(replace(JOB, scheme="textbook"), "djn"), (replace(JOB, layout=Layout(2, 64, 2048)), "63")],
)
def test_what_it_cannot_do_is_priced_with_another_library(workload, reason):
    prices = PriceList(NRF, "pdsgd", workload)
    assert prices.library == "mbedtls"
    assert [reason in notice.message for notice in prices.notices] == [True]


def test_a_benchmark_brings_it_to_any_core():
    with pytest.raises(InputError, match="does not run on esp32"):
        PriceList(CATALOGUE.board("esp32"), "pdsgd", JOB)
    board = mine("esp32", MEASURED)
    prices = PriceList(board, None, replace(JOB, layout=Layout(1, 49, 2048)))
    assert (prices.library, prices.basis) == ("pdsgd", "calibrated")
    assert prices.seconds(Task.DECRYPT, 1) == pytest.approx(0.4)
    longer = PriceList(board, None, replace(JOB, layout=Layout(1, 49, 4096)))
    assert longer.uncertainty > prices.uncertainty


def test_an_rsa_timing_is_of_another_library():
    assert mine("nrf52840", "rsa.time_s = 1.4").library == "mbedtls"
    with pytest.raises(InputError, match=r"lab.toml.*no RSA.*--benchmark"):
        mine("nrf52840", 'library = "pdsgd"\nrsa.time_s = 1.4')
    with pytest.raises(InputError, match="no RSA"):
        rsa_private_s("cortex-m4", "pdsgd", 64e6, 2048)


def test_a_benchmark_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match=r"paillier.reply_s.*Give seconds"):
        mine("nrf52840", MEASURED.replace("0.2", "200"))
