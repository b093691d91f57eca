"""What real stacks and public networks refuse."""

import re

import pytest
from pytest import approx

from firmware_sim.hardware.radios.lorawan import air_time_s
from pdsgd.methods import prepare
from pdsgd.plan.devices import equip
from pdsgd.scenario.loading import load_scenario

LORAWAN = {"hardware__board": "stm32wl55", "topology__nodes": 3, "rounds": 4}


def warned(summary):
    return {each["code"]: each["message"] for each in summary["warnings"]}


@pytest.mark.parametrize(
    ("keys", "codes"),
    [
        ({}, set()),
        ({"mqtt__max_packet_bytes": 512}, {"packet-size"}),
        ({"problem__dimension": 44}, {"packet-size"}),
        ({"problem__dimension": 44, "mqtt__max_packet_bytes": 1200}, set()),
        ({"problem__dimension": 88}, {"packet-size", "datagram-size"}),
        ({"problem__dimension": 88, "mqtt__max_packet_bytes": 2000}, {"datagram-size"}),
        ({"problem__dimension": 200, "mqtt__transport": "tcp"}, set()),
        ({"problem__dimension": 200, "hardware__board": "esp32"}, set()),
        ({"hardware__radio": "ble", "radio__wake_interval_s": 4}, set()),
        ({"hardware__radio": "ble", "radio__wake_interval_s": 600}, {"ble-interval"}),
    ],
)
def test_past_a_limit_the_verdict_fails(emulate, keys, codes):
    summary = emulate(rounds=2, **keys)
    limits = {"packet-size", "datagram-size", "ble-interval"}
    assert limits & warned(summary).keys() == codes
    assert all(warned(summary)[code] in summary["verdict"]["text"] for code in codes)


@pytest.mark.parametrize(("dimension", "fits"), [(88, True), (200, False)])
def test_no_setting_takes_6lowpan_past_its_largest_datagram(emulate, dimension, fits):
    raised = {"mqtt__max_packet_bytes": 5000, "radio__max_datagram_bytes": 5000}
    found = warned(emulate(rounds=2, problem__dimension=dimension, **raised))
    assert ("2,047 B" in found.get("datagram-size", "")) != fits


@pytest.mark.parametrize(
    ("keys", "retry"),
    [({}, (15, 3)), ({"mqtt.transport": "tcp"}, (1, 8)), ({"mqtt.retries": 0}, (15, 0))],
)
def test_each_transport_has_its_own_timers(keys, retry):
    method = prepare(load_scenario(None, keys))
    rule = equip(method, method.workload)[0].session.retry
    assert (rule.wait_s, rule.times) == retry


def test_fair_use_is_kept_by_following_the_advice(emulate):
    advice = warned(emulate(**LORAWAN))["fair-use"]
    cures = re.findall(r"(timing|radio)\.(\w+) to (\d+)", advice)
    keys = {f"{section}__{name}": int(value) for section, name, value in cures}
    assert keys["radio__wake_interval_s"] == approx(86_400 * air_time_s(13, 7) / 15, rel=0.05)
    assert "fair-use" not in warned(emulate(**LORAWAN, **keys))
    keys["timing__period_s"] /= 2
    assert "fair-use" in warned(emulate(**LORAWAN, **keys))


def test_lorawan_nodes_relay_only_when_asked(emulate, tmp_path):
    (places := tmp_path / "places.csv").write_text("id,x,y\na,60,0\nb,130,0\nc,0,60\n")
    site = LORAWAN | {"topology__positions": str(places), "link__range_m": 100}
    site |= {"link__gateway_position_m": [0, 0], "topology__kind": "ring"}
    plain, asked = emulate(**site), emulate(**site, radio__relaying=True)
    assert not any(node["relay"] for node in plain["nodes"])
    assert "radio.relaying" in warned(plain)["no-route"]
    assert [node["relay"] for node in asked["nodes"]] == [None, "a", None]
    assert "relays" in warned(asked)
