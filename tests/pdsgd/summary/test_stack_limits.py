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


@pytest.mark.parametrize(("spare_bytes", "fits"), [(0, True), (-1, False)])
def test_the_gateways_limit_counts_the_topic(emulate, read_rows, tmp_path, spare_bytes, fits):
    emulate(rounds=2, mqtt__transport="tcp", output__event_log=True, out=tmp_path)
    mqtt_bytes = max(int(row["bytes"]) for row in read_rows(tmp_path / "messages.csv"))
    summary = emulate(rounds=2, mqtt__max_packet_bytes=mqtt_bytes + spare_bytes)
    assert summary["verdict"]["feasible"] == fits


def test_masked_sums_cut_their_messages_to_fit_with_the_topic(emulate):
    keys = {"problem__dimension": 20, "mqtt__prefix": "a" * 50, "mqtt__max_packet_bytes": 300}
    assert emulate(algorithm__update="sums", **keys)["verdict"]["feasible"]


@pytest.mark.parametrize("update", ["sgd", "primal-dual", "sums"])
def test_a_generated_site_gets_enough_gateways_unless_it_is_given_fewer(emulate, update):
    keys = {"rounds": 1, "algorithm__update": update, "radio__gateway_children": 2}
    enough, few = emulate(**keys), emulate(**keys, radio__gateways=2)
    assert enough["gateways"] == 3 and "children" not in warned(enough)
    assert [node["gateway"] for node in enough["nodes"]] == [0, 1, 2, 0, 1]
    assert "radio.gateways to 3" in few["verdict"]["text"] and not few["verdict"]["feasible"]


def test_the_screen_says_how_many_gateways(command):
    keys = "--set=topology.nodes=65", "--set=algorithm.update=sums", "--set=output.compare=false"
    assert "2 gateways" in command("run", *keys, "--set=crypto.mode=modelled").out


def test_where_distance_matters_each_gateway_stands_among_its_nodes(emulate, tmp_path):
    (places := tmp_path / "places.csv").write_text("id,x,y\na,0,0\nb,900,0\nc,0,9\nd,900,9\n")
    site = {"topology__positions": str(places), "topology__kind": "ring", "rounds": 2}
    summary = emulate(**site, radio__gateways=2)
    assert [(n["gateway"], n["hops"]) for n in summary["nodes"]] == [(0, 1), (1, 1)] * 2
    assert summary["messages"]["delivery_ratio"] == 1


def test_a_chain_of_more_routers_than_thread_has_fails_the_verdict(emulate, tmp_path):
    links = tmp_path / "chain.txt"
    links.write_text("".join(f"{hop} {hop + 1} 1\n" for hop in range(33)))
    keys = {"link__connectivity": str(links), "algorithm__exchange": "sealed", "rounds": 1}
    assert "33 routers" in emulate(**keys)["verdict"]["text"]


@pytest.mark.parametrize("update", ["sgd", "primal-dual", "sums"])
def test_a_full_gateway_drops_and_names_the_key(emulate, update):
    keys = {"rounds": 3, "algorithm__update": update, "radio__wake_interval_s": 10}
    summary = emulate(**keys, radio__gateway_buffers=6, problem__dimension=10)
    assert summary["messages"]["dropped_by_reason"]["buffers_full"]
    assert "radio.gateway_buffers" in warned(summary)["buffers"]


def test_a_full_relay_drops_and_names_its_own_key(emulate, tmp_path):
    (links := tmp_path / "links.txt").write_text("0 a 1\na b 1\na c 1\na d 1\n")
    keys = {"link__connectivity": str(links), "rounds": 3, "radio__wake_interval_s": 10}
    assert emulate(**keys)["messages"]["dropped"] == 0
    assert "radio.relay_buffers" in warned(emulate(**keys, radio__relay_buffers=6))["buffers"]


def test_qos_1_makes_a_lossy_node_deaf_behind_a_gateway(emulate):
    keys = {"mqtt__qos": 1, "link__node": {"0": {"drop_down": 0.5}}}
    short, long = emulate(**keys, rounds=3), emulate(**keys, rounds=30)
    assert "would stop receiving" in warned(short)["deaf"]
    assert "receiving" not in short["verdict"]["text"]
    assert "stopped receiving: '0'." in long["verdict"]["text"]
    assert long["messages"]["dropped_by_reason"]["downlink_drop"] <= 20
    assert "deaf" not in warned(emulate(**keys, rounds=3, mqtt__transport="tcp"))


@pytest.mark.parametrize(
    ("keys", "left_out"),
    [
        ({}, ""),
        (LORAWAN, "held downlink"),
        ({"mqtt__qos": 1, "link__drop": 0.2}, "never retransmits"),
        ({"topology__kind": "complete", "topology__nodes": 8}, "gateways and relays"),
        ({"algorithm__exchange": "sealed"}, "partition"),
    ],
)
def test_format_2_warns_where_it_leaves_out_a_limit(emulate, keys, left_out):
    said = warned(emulate(**keys | {"format": 2, "rounds": 2})).get("old-format", "")
    assert left_out in said and bool(said) == bool(left_out)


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
