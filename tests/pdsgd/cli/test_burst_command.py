import json

import pytest
from pytest import approx


def burst(command, *flags):
    return json.loads(command("cost", "burst", "--bursts", 100, "--json", *flags).out)


def test_one_node_alone_takes_six_frames(command):
    summary = burst(command, "--nodes", 1, "--bytes", 556, "--stagger-s", 0, "--mac", "standard")
    frame_us = 3.5 * 320 + 128 + 192 + 128 * 32 + 192 + 11 * 32
    assert summary["delivery"] == 1
    assert summary["latency_p50_s"] == approx((6 * frame_us + 5 * 640) * 1e-6, rel=0.02)


def test_the_mac_and_the_stagger_decide_the_delivery(command):
    crowded, thread, spread, ideal = (
        burst(command, "--nodes", 20, "--mac", mac, "--stagger-s", stagger_s)["delivery"]
        for mac, stagger_s in [("standard", 0), ("thread", 0), ("standard", 10), ("ideal", 0)]
    )
    assert crowded < thread < spread < ideal == 1


@pytest.mark.parametrize(("flags", "held"), [(("--buffers", 44), 7), ((), 42)])
def test_the_gateway_holds_what_fits_its_buffers(command, flags, held):
    summary = burst(command, "--down", "--nodes", 5, "--each", 10, "--bursts", 4, *flags)
    assert summary["dropped_by_reason"] == {"buffers_full": 4 * (50 - held)}
    assert summary["delivery"] == approx(held / 50)


def test_the_screen_gives_the_reasons(command):
    shown = command("cost", "burst", "--mac", "standard", "--bursts", 20).out
    assert "Delivered" in shown and "channel busy" in shown


@pytest.mark.parametrize(
    "flags",
    [
        ("--nodes", 0),
        ("--bytes", 2000),
        ("--stagger-s", "nan"),
        ("--bursts", 10**7),
        ("--seed", -1),
        ("--each", 0),
        ("--buffers", 44),
        ("--buffers", 0, "--down"),
        ("--nodes", 1000, "--down"),
    ],
)
def test_bad_flags_are_named(command, flags):
    ended = command("cost", "burst", *flags)
    assert ended.code == 2 and flags[0] in ended.err
