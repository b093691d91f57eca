"""What a Thread parent has room and time for."""

import pytest
from pytest import approx

from firmware_sim.hardware.radios import Ieee802154
from firmware_sim.network.buffers import Buffers
from tests.firmware_sim.network.channels import GATEWAY, Air
from tools.validate_buffers import EVERY_ROW, compare, every_row, summary

THREAD = Ieee802154.with_mac("thread")


def test_bursts_arrive_as_in_openthread(public_data):
    rows = compare(public_data.parent / "facts" / "openthread-down.csv")
    limited = [row for row in rows if row.buffers in (44, 256)]
    assert len(limited) == 12
    assert [row.our_delivery for row in limited] == approx(
        [row.their_delivery for row in limited], abs=0.05
    )
    assert every_row(rows) == EVERY_ROW.read_text(encoding="utf-8")
    assert summary(rows) in EVERY_ROW.with_name("validation.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("sleepy", "lost"), [(True, 0), (False, 2)])
def test_the_oldest_makes_way_only_if_it_awaits_a_poll(sleepy, lost):
    air = Air(THREAD, 3, THREAD.sleepy_listening()) if sleepy else Air(THREAD, 3)
    air.stations[GATEWAY].buffers = Buffers(12)
    for node in range(3):
        air.send(0, GATEWAY, node, 576)
    assert air.run().failures == ["buffers_full", None, None]
    assert [meter.rx_s == 0 for meter in air.meters] == [node == lost for node in range(3)]


def test_what_has_queued_for_half_a_second_is_dropped():
    air = Air(THREAD, 20)
    air.stations[GATEWAY].buffers = Buffers(256)
    for node in range(20):
        air.send(0, GATEWAY, node, 576)
    assert set(air.run().failures) == {None, "queued_too_long"}
    assert air.failures.count(None) == approx(0.5 / 0.040, abs=1)  # 40 ms for each
