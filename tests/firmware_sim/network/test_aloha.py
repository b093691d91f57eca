"""LoRaWAN's collisions, its deaf gateway and its two windows."""

import math
import random
from dataclasses import replace

import pytest
from pytest import approx

from firmware_sim.hardware.radios import LoRaWan
from firmware_sim.hardware.radios.lorawan import air_time_s
from tests.firmware_sim.network.channels import GATEWAY, Air

UNRATIONED = LoRaWan(duty_cycle=1, mac="thread")
FRAME_S = air_time_s(13 + 20, 7)


@pytest.mark.parametrize(("channels", "load"), [(1, 0.1), (1, 0.5), (1, 1), (8, 0.25)])
def test_collisions_follow_the_pure_aloha_formula(channels, load):
    """Frames come at random, `load` of them in a frame's time on each channel."""
    air, chance, time_s = Air(replace(UNRATIONED, channels=channels), 400), random.Random(1), 0.0
    for number in range(4000):
        time_s += chance.expovariate(channels * load / FRAME_S)
        air.send(time_s, number % 400, GATEWAY, 20)
    assert air.run().share(None) == approx(math.exp(-2 * load), abs=0.025)
    assert set(air.failures) == {None, "collision"}


def test_other_nodes_empty_polls_collide_as_frames_do():
    listening, poll_s = UNRATIONED.sleepy_listening(), air_time_s(13, 7)
    air = Air(replace(UNRATIONED, channels=1), 1, listening)
    air.channel.free_share -= 201 * poll_s / 60
    for number in range(2000):
        air.send(10.0 * number, 0, GATEWAY, 20)
    assert air.run().share(None) == approx(math.exp(-200 / 60 * (FRAME_S + poll_s)), abs=0.03)


@pytest.mark.parametrize(
    ("uplink_at_s", "failure"),
    [(0.9, None), (0.97, "gateway_busy"), (1.2, "gateway_busy"), (1.5, None)],
)
def test_the_gateway_is_deaf_while_it_sends(uplink_at_s, failure):
    air = Air(UNRATIONED, 2)
    air.send(1.0, GATEWAY, 0, 242)  # for 0.39 s
    air.send(uplink_at_s, 1, GATEWAY, 20)
    assert air.run().failures == [None, failure]


def test_a_node_whose_window_is_taken_asks_again_at_its_next_wake_up():
    air = Air(UNRATIONED, 2, UNRATIONED.sleepy_listening())
    air.stations[1].wake_phase += 0.1 / 60
    for node in range(2):
        air.send(0, GATEWAY, node, 242)
    assert air.run().failures == [None, None]
    assert air.times_s[1] - air.times_s[0] == approx(60.1)
    assert air.meters[1].tx_s == approx(2 * air.meters[0].tx_s)


@pytest.mark.parametrize("mac", ["thread", "ideal"])
def test_a_held_downlink_waits_for_the_first_wake_up_after_the_gateways_silence(mac):
    radio = LoRaWan(mac=mac, stack_limits=True)
    air = Air(radio, 2, radio.sleepy_listening())  # both wake at 30 s, 90 s and so on
    air.send(0, GATEWAY, 0, 242)
    air.send(1, GATEWAY, 1, 242)
    first_s, second_s = air.run().times_s
    assert 30 < 100 * air_time_s(13 + 242, 7, checksum=False) < 60
    assert second_s - first_s == approx(60)


def test_a_node_does_not_send_over_the_downlink_that_it_asked_for():
    radio = replace(UNRATIONED, stack_limits=True)
    air = Air(radio, 1, radio.sleepy_listening())
    air.send(0, GATEWAY, 0, 242)
    air.send(30.5, 0, GATEWAY, 20)
    assert air.run().failures == [None, None]


def test_confirmed_frames_are_tried_again_after_a_collision():
    air = Air(replace(UNRATIONED, channels=1, retries=7), 2)
    for node in range(2):
        air.send(0, node, GATEWAY, 20)
    assert air.run().failures == [None, None]
    assert all(meter.tx_s >= 2 * FRAME_S and meter.retry_j for meter in air.meters)


@pytest.mark.parametrize("window", [1, 2])
@pytest.mark.parametrize("retries", [0, 2])
@pytest.mark.parametrize("ends", [(0, GATEWAY), (GATEWAY, 0)])
def test_alone_it_takes_what_the_turn_taking_channel_does(window, retries, ends):
    radios = (LoRaWan(retries, downlink_window=window, mac=mac) for mac in ("thread", "ideal"))
    ours, ideal = (Air(radio, 1, radio.sleepy_listening()) for radio in radios)
    for air in ours, ideal:
        for _ in range(5):
            air.send(0, *ends, 556)
        air.run()
    assert ours.times_s == approx(ideal.times_s)
    assert ours.meters[0].energy_j() == approx(ideal.meters[0].energy_j())


@pytest.mark.parametrize(
    ("window", "factor", "frames", "duty_cycle"), [(1, 7, 1, 0.01), (2, 12, 5, 0.1)]
)
def test_each_window_has_its_own_speed_and_band(window, factor, frames, duty_cycle):
    radio = LoRaWan(downlink_window=window, mac="thread")
    sizes = radio.frames(242, up=False)
    air_s = sum(air_time_s(13 + size, factor, checksum=False) for size in sizes)
    air = Air(radio, 1)
    for _ in range(2):
        air.send(0, GATEWAY, 0, 242)
    first_s, second_s = air.run().times_s
    assert len(sizes) == frames
    assert second_s - first_s == approx(air_s / duty_cycle)
