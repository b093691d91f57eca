"""802.15.4's CSMA-CA against hand formulas, the turn-taking channel and ns-3."""

import random
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
from pytest import approx

from firmware_sim.hardware.radios import Ieee802154
from firmware_sim.network.csma.air import bit_error_rate
from firmware_sim.network.csma.layout import Layout, ring
from tests.firmware_sim.network.channels import GATEWAY, Air
from tools import validate_contention

THREAD, STANDARD, IDEAL = map(Ieee802154.with_mac, ("thread", "standard", "ideal"))
ONE_TRY = replace(STANDARD, retries=0)
POLLING = THREAD.sleepy_listening()
POLL_S, ACK_S = 28 * 32e-6, 11 * 32e-6


def on_a_line(*places_m, range_m):
    """The gateway comes last."""
    places = np.column_stack([places_m, np.zeros(len(places_m))])
    return Layout(places, np.full(len(places_m), range_m), 3.5)


def bursts(radio, nodes, size_bytes, count, **site):
    air = Air(radio, nodes, **site)
    for burst in range(count):
        for node in range(nodes):
            air.send(10.0 * burst, node, GATEWAY, size_bytes)
    return air.run()


@pytest.mark.parametrize("size_bytes", [20, 106, 107, 576])
@pytest.mark.parametrize("ends", [(0, GATEWAY), (GATEWAY, 0)])
def test_alone_it_takes_what_the_turn_taking_channel_does(size_bytes, ends):
    ours, ideal = Air(THREAD, 1), Air(IDEAL, 1)
    for air in ours, ideal:
        for _ in range(500):
            air.send(0, *ends, size_bytes)
        air.run()
    (meter,), (expected,) = ours.meters, ideal.meters
    assert (meter.tx_s, meter.rx_s) == approx((expected.tx_s, expected.rx_s))
    assert (meter.starts, ours.channel.air_bytes) == (expected.starts, ideal.channel.air_bytes)
    assert meter.wait_s == approx(expected.wait_s, rel=0.05)
    assert ours.clock.now == approx(ideal.clock.now, rel=0.02)
    assert not any(ours.failures) and not meter.retry_j


@pytest.mark.parametrize(("radio", "tries"), [(STANDARD, 4), (THREAD, 16)])
def test_an_unanswered_frame_is_tried_as_often_as_the_mac_allows(radio, tries):
    air = bursts(radio, 1, 512, 1, chances=(0.0, 1.0))
    assert air.failures == ["frame_lost"]
    assert air.meters[0].tx_s == approx(tries * 127 * 32e-6)
    assert air.meters[0].rx_s == approx(tries * (128 + 192 + 864) * 1e-6)


def test_a_packet_needs_every_frame():
    air = bursts(STANDARD, 1, 512, 2000, chances=(0.6, 1.0))
    assert air.share(None) == approx((1 - 0.4**4) ** 6, abs=0.025)


@pytest.mark.parametrize(("size_bytes", "failure"), [(50, None), (512, "frame_lost")])
def test_without_acknowledgements_only_a_single_frame_arrives(size_bytes, failure):
    assert bursts(STANDARD, 1, size_bytes, 1, chances=(1.0, 0.0)).failures == [failure]


def test_the_bit_error_rate_runs_from_guessing_to_nothing():
    assert bit_error_rate(0.0) == approx(0.5)
    assert bit_error_rate(1.0) == approx(4 * np.exp(-10) - 56 / 3 * np.exp(-40 / 3), rel=0.1)
    assert bit_error_rate(10.0) < 1e-40


def test_two_nodes_collide_when_they_pick_the_same_slot():
    """One time in eight. The gateway locks on to one frame, which may survive the other."""
    air = bursts(ONE_TRY, 2, 106, 4000)
    survives = (1 - bit_error_rate(1.0)) ** (133 * 8)
    # A little more, as a node may find the channel clear just before an acknowledgement.
    assert 0.9 < air.share("collision") / ((2 - survives) / 2 / 8) < 1.6


def test_the_standard_gives_up_on_a_busy_channel_and_thread_does_not():
    standard, thread = (bursts(radio, 5, 576, 100) for radio in (STANDARD, THREAD))
    assert standard.share("channel_busy") > 0.5
    assert thread.share(None) > 0.99
    alone = bursts(THREAD, 1, 576, 100).meters[0]
    for crowded in thread.meters:
        assert crowded.wait_s > 5 * alone.wait_s and crowded.rx_s > 1.5 * alone.rx_s
        assert crowded.tx_s > 1.1 * alone.tx_s and crowded.retry_j > 0


def test_hidden_nodes_collide_where_others_would_wait():
    """Both start within 2.24 ms, so frames of 4.26 ms always overlap unless one is sensed."""
    hidden, heard = (
        bursts(ONE_TRY, 2, 106, 500, layout=on_a_line(-10, 10, 0, range_m=range_m))
        for range_m in (15, 25)
    )
    assert hidden.share("collision") > 0.5 > 0.2 > heard.share("collision")
    assert hidden.share("channel_busy") == 0


def test_measured_links_hide_nodes_as_distance_does():
    margins_db = dict.fromkeys([(0, 2), (2, 0), (1, 2), (2, 1)], 9.0)
    air = bursts(ONE_TRY, 2, 106, 500, layout=replace(ring(2), margins_db=margins_db))
    assert air.share("collision") > 0.5


@pytest.mark.parametrize(("apart_m", "least", "most"), [(1000, 0.97, 1.03), (12, 1.4, 2.2)])
def test_distant_hops_send_at_once(apart_m, least, most):
    air = Air(THREAD, 3, layout=on_a_line(apart_m + 5, apart_m, 5, 0, range_m=50))
    for _ in range(100):
        air.send(0, 0, 1, 106)
        air.send(0, 2, GATEWAY, 106)
    assert least < air.run().clock.now / (100 * 6880e-6) < most


def test_a_sleepy_node_polls_for_each_frame():
    air = Air(THREAD, 1, POLLING)
    air.send(0, GATEWAY, 0, 512)
    assert air.run().failures == [None]
    assert 0.5 < air.clock.now < 0.58
    assert air.meters[0].tx_s == approx(6 * (POLL_S + ACK_S))


def test_a_fetched_frame_gets_four_polls_and_each_is_listened_out():
    air = Air(THREAD, 1, POLLING)
    air.send(0, GATEWAY, 0, 50, loss_reason="downlink_drop")
    assert air.run().failures == ["downlink_drop"]
    assert air.meters[0].tx_s == approx(4 * POLL_S)
    assert air.meters[0].rx_s == approx(4 * (0.1 + (128 + 192 + 192) * 1e-6 + ACK_S))


def test_idle_polls_get_in_the_way():
    quiet, polled = (Air(ONE_TRY, 100, POLLING) for _ in range(2))
    for station in polled.stations[:-1]:
        polled.shared[0].set_polling(station, polled.stations[GATEWAY])
    for air in quiet, polled:
        for number in range(300):
            air.send(number, 0, GATEWAY, 576)
    assert quiet.run().share(None) == 1 and polled.run().share(None) < 0.9


def random_traffic(seed, other_events):
    chance = random.Random(seed)
    air = Air(chance.choice([THREAD, STANDARD]), 12, POLLING, chances=(0.9, 0.9))
    for station in air.stations[:-1]:
        air.shared[0].set_polling(station, air.stations[GATEWAY])
    for _ in range(200):
        ends = chance.sample([chance.randrange(12), GATEWAY], 2)
        air.send(chance.uniform(0, 5), *ends, chance.randrange(1, 1200))
    for _ in range(other_events):
        air.clock.after(chance.uniform(0, 10), lambda: None)
    return air.run()


@pytest.mark.parametrize("seed", range(8))
def test_every_packet_ends_and_no_radio_does_two_things_at_once(seed):
    air = random_traffic(seed, 0)
    assert len(air.failures) == 200
    assert all(0 < each.tx_s + each.rx_s + each.wait_s < air.clock.now for each in air.meters)


@pytest.mark.parametrize("seed", range(3))
def test_other_events_on_the_clock_change_nothing(seed):
    alone, disturbed = random_traffic(seed, 0), random_traffic(seed, 3000)
    assert disturbed.failures == alone.failures
    assert disturbed.times_s == approx(alone.times_s)


def test_against_ns3(public_data):
    rows = validate_contention.compare(public_data.parent / "facts" / "ns3-802154.csv", 1500)
    in_range = [row for row in rows if row.layout != "hidden"]
    assert len(in_range) > 20
    assert fmean(abs(row.points) for row in in_range) < 5
    assert max(abs(row.points) for row in rows) < 12
    assert max(abs(row.latency_error) for row in rows if row.their_delivery > 0.5) < 0.25


def test_the_manual_sums_up_its_comparison_with_ns3():
    _, *lines = validate_contention.EVERY_ROW.read_text(encoding="utf-8").splitlines()
    cells = [line.split(",") for line in lines]
    rows = [validate_contention.Comparison(*row[:2], *map(float, row[2:])) for row in cells]
    page = validate_contention.EVERY_ROW.with_name("validation.md").read_text(encoding="utf-8")
    assert validate_contention.summary(rows) in page
