"""One hop at a time: losses, retries, capacity, duty cycle and waiting for wake-ups."""

import random
from itertools import groupby, islice

import numpy as np
import pytest
from pytest import approx

from firmware_sim.clock import Clock
from firmware_sim.device.meter import Meter
from firmware_sim.hardware import Catalogue
from firmware_sim.hardware.radios import ALWAYS_ON, RADIOS, Ble, Ieee802154, LoRaWan, WiFi
from firmware_sim.network.hop import OUTAGE, Channel, Hop, Station
from firmware_sim.network.loss import packet_losses

BOARD = Catalogue.bundled().board("nrf52840")


def draws():
    return iter(random.Random(1).random, None)


def meter(listening=ALWAYS_ON):
    return Meter(BOARD, BOARD.radios["802.15.4"], listening)


class Cell:
    """A gateway and its channel. `ends` has the time and the failure of each packet."""

    def __init__(self, radio):
        self.radio, self.clock, self.channel, self.ends = radio, Clock(), Channel(), []
        self.gateway = Station(None, radio.duty_cycle_of(gateway=True))

    def send(self, count, size_bytes, up=True, listening=ALWAYS_ON, chances=None, loss_reason=None):
        """From or to a new node. Gives its meter."""
        node = Station(meter(listening), self.radio.duty_cycle_of(gateway=False), wake_phase=0.5)
        ends = (node, self.gateway) if up else (self.gateway, node)
        steady = chances and (lambda time_s: chances)
        hop = Hop(self.clock, self.radio, self.channel, ends, up, steady, draws())
        for _ in range(count):
            hop.send(Parcel(self, size_bytes, loss_reason))
        return node.meter

    def run(self):
        self.clock.run()
        return self.clock.now


class Parcel:
    again = False

    def __init__(self, cell, size_bytes, loss_reason):
        self.cell, self.size_bytes, self.loss_reason = cell, size_bytes, loss_reason

    def stale(self):
        return False

    def loss_on(self, hop):
        return self.loss_reason

    def crossed(self, failure):
        self.cell.ends.append((self.cell.clock.now, failure))


@pytest.mark.parametrize(
    ("rate", "burst"), [(0.1, None), (0.7, None), (0.1, 5), (0.5, 20), (0.2, 1)]
)
def test_loss_rate_and_burst_length(rate, burst):
    lost = list(islice(packet_losses(rate, burst, draws()), 200_000))
    bursts = [len(list(run)) for is_lost, run in groupby(lost) if is_lost]
    assert np.mean(lost) == approx(rate, rel=0.04)
    assert np.mean(bursts) == approx(burst or 1 / (1 - rate), rel=0.04)


def test_total_loss():
    assert all(islice(packet_losses(1, 3, draws()), 1000))


@pytest.mark.parametrize(("size_bytes", "frames"), [(50, 1), (512, 6)])
@pytest.mark.parametrize("retries", [0, 3])
def test_a_packet_needs_every_frame(size_bytes, frames, retries):
    cell = Cell(Ieee802154(retries))
    cell.send(3000, size_bytes, chances=(0.6, 1))
    cell.run()
    arrived = np.mean([failure is None for _, failure in cell.ends])
    assert arrived == approx((1 - 0.4 ** (retries + 1)) ** frames, abs=0.025)


@pytest.mark.parametrize("chances", [(0.6, 1), (1, 0.6), (0.8, 0.5)])
def test_tries_follow_a_truncated_geometric_law(chances):
    cell, miss = Cell(Ieee802154()), 1 - chances[0] * chances[1]
    sender = cell.send(4000, 50, chances=chances)
    cell.run()
    tries = sender.tx_s / (77 * 32e-6) / 4000
    assert tries == approx((1 - miss**4) / (1 - miss), rel=0.03)
    spent_j = sender.powers.radio_j(sender.tx_s, sender.rx_s, sender.wait_s, sender.starts)
    assert sender.retry_j / spent_j == approx(1 - 1 / tries, abs=0.01)


@pytest.mark.parametrize(("size_bytes", "failure"), [(50, None), (512, "frame_lost")])
def test_a_sender_that_hears_no_acknowledgement_abandons_the_other_fragments(size_bytes, failure):
    cell = Cell(Ieee802154())
    cell.send(1, size_bytes, chances=(1, 0))
    cell.run()
    assert cell.ends[0][1] == failure


def test_a_polling_node_asks_for_each_try():
    cell = Cell(Ieee802154())
    node = cell.send(1, 50, up=False, listening=cell.radio.sleepy_listening(), chances=(0, 1))
    cell.run()
    assert node.tx_s == approx(4 * 28 * 32e-6)


def test_in_an_outage_the_first_frame_already_fails():
    cell = Cell(Ieee802154())
    sender = cell.send(1, 512, loss_reason=OUTAGE)
    cell.run()
    assert sender.tx_s == approx(4 * 127 * 32e-6)


def test_nodes_share_the_channels_capacity():
    cell = Cell(Ieee802154())
    for _ in range(10):
        cell.send(20, 106)
    assert cell.run() == approx(200 * 6880e-6)


@pytest.mark.parametrize("retries", [0, 2])
@pytest.mark.parametrize(("up", "nodes", "limit"), [(True, 1, 0.01), (False, 5, 0.01)])
def test_a_saturated_transmitter_keeps_its_duty_cycle(retries, up, nodes, limit):
    cell = Cell(LoRaWan(retries))
    meters = [cell.send(200, 242, up) for _ in range(nodes)]
    cell.run()
    air_s = sum(each.tx_s if up else each.rx_s for each in meters) / (200 * nodes)
    for earlier, (time_s, _) in enumerate(cell.ends):
        assert earlier * air_s <= limit * time_s
    assert 200 * nodes * air_s == approx(limit * cell.clock.now, rel=0.02)


def test_asking_for_downlinks_counts_against_the_nodes_duty_cycle():
    cell = Cell(LoRaWan())
    node = cell.send(200, 10, up=False, listening=LoRaWan().sleepy_listening())
    length_s = cell.run()
    assert node.tx_s == approx(200 * 46.336e-3)
    assert node.tx_s <= 0.01 * length_s


@pytest.mark.parametrize("up", [True, False])
@pytest.mark.parametrize(
    ("radio", "interval_s"), [(Ieee802154(), 1), (Ble(), 0.1), (WiFi(), 0.3072), (LoRaWan(), 60)]
)
def test_a_sleepy_node_hears_at_its_next_wake_up(radio, interval_s, up):
    """Only BLE has to wait to send, too."""
    awake, sleepy = Cell(radio), Cell(radio)
    awake.send(1, 40, up)
    sleepy.send(1, 40, up, radio.sleepy_listening())
    wait_s = interval_s / 2 if not up or radio.name == "ble" else 0
    asking_s = {"802.15.4": 3520e-6, "lorawan": 1.046336}.get(radio.name, 0) * (not up)
    assert sleepy.run() - awake.run() == approx(wait_s + asking_s)


@pytest.mark.parametrize(
    ("radio", "share"),
    [
        (None, 1),
        ("802.15.4", 3520e-6),
        ("ble", (1000 + 80 + 80 + 2 * 150) * 1e-6 / 0.1),
        ("wifi", 3 / 307.2),
        ("lorawan", (46.336e-3 + 8 * 1.024e-3 + 8 * 32.768e-3) / 60),
    ],
)
def test_the_share_of_idle_time_spent_listening(radio, share):
    idle = meter(RADIOS[radio].sleepy_listening() if radio else ALWAYS_ON)
    idle.advance(1000)
    assert idle.time_s()["radio"]["listen"] == approx(1000 * share)


@pytest.mark.parametrize("readings_s", [[], [1.02, 1.035]])
def test_wifi_lingers_after_traffic_whenever_the_meter_is_read(readings_s):
    node = meter(WiFi().sleepy_listening())
    node.use_radio(1.0, 0.01, 0, 0)
    for time_s in readings_s:
        node.advance(time_s)
    node.use_radio(1.04, 0.01, 0, 0)
    node.advance(2)
    assert node.time_s()["radio"]["listen"] == approx(0.03 + 0.05 + 1.9 * 3 / 307.2)
