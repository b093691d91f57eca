"""What TCP, MQTT-SN and each QoS make of the same lossy link, over whole runs."""

import pytest
from pytest import approx

LOCKSTEP = {"timing__pacing": "lockstep"}  # so that only the transport repeats anything
PATIENT = {"rounds": 60, "timing__period_s": 600, "timing__deadline_s": 590, **LOCKSTEP}
WIFI = {"hardware__board": "esp32-c3", **PATIENT}


def radio_j(summary):
    by_activity = summary["per_round"]["energy_j"]["by_activity"]
    return by_activity["tx"] + by_activity["rx"]


def test_tcp_loses_nothing_and_pays_for_it(emulate):
    calm, lossy = emulate(**WIFI), emulate(**WIFI, link__drop=0.1)
    before, after = calm["messages"], lossy["messages"]
    assert after["delivered"] == after["expected"] == before["expected"]
    assert lossy["error"] == calm["error"]
    assert after["air_bytes"] > 1.2 * before["air_bytes"]
    assert after["latency_s"]["p95"] > before["latency_s"]["p95"] + 0.5
    assert before["retry_energy_j"] == 0 < after["retry_energy_j"]
    assert radio_j(lossy) > 1.2 * radio_j(calm)


@pytest.mark.parametrize(("transport", "ordered"), [("tcp", True), ("mqtt-sn", False)])
def test_only_tcp_keeps_order(emulate, read_rows, tmp_path, transport, ordered):
    keys = {"rounds": 300, "timing__period_s": 0.1, "algorithm__variant": "conventional"}
    keys |= {"link__drop": 0.05, "link__delay_ms": 200, "link__jitter_ms": 200, **LOCKSTEP}
    emulate(
        out=tmp_path,
        **keys,
        hardware__board="esp32-c3",
        mqtt__transport=transport,
        output__event_log=True,
    )
    rounds = [
        int(row["round"])
        for row in read_rows(tmp_path / "messages.csv")
        if (row["sender"], row["receiver"], row["outcome"]) == ("0", "1", "delivered")
    ]
    assert len(rounds) > 100
    assert (rounds == list(range(1, len(rounds) + 1))) == ordered
    assert (rounds == sorted(rounds)) == ordered


@pytest.mark.parametrize(("qos", "reasons"), [(0, {"connection_lost"}), (1, set())])
def test_a_broken_connection_loses_only_qos_0(emulate, qos, reasons):
    messages = emulate(**WIFI, link__drop=0.1, mqtt__retries=1, mqtt__qos=qos)["messages"]
    assert messages["reconnects"] > 0
    assert set(messages["dropped_by_reason"]) == reasons


def test_mqtt_sn_loses_qos_0_on_either_leg(emulate):
    messages = emulate(**PATIENT | {"rounds": 300}, link__drop_up=0.1, link__drop_down=0.3)[
        "messages"
    ]
    assert set(messages["dropped_by_reason"]) == {"uplink_drop", "downlink_drop"}
    assert messages["delivery_ratio"] == approx(0.9 * 0.7, abs=0.03)


@pytest.mark.parametrize("qos", [1, 2])
def test_only_qos_1_duplicates(emulate, qos):
    messages = emulate(**PATIENT, link__drop=0.1, mqtt__qos=qos, mqtt__gateway_repeats=True)[
        "messages"
    ]
    assert messages["delivery_ratio"] == 1
    # A leg passes on one copy for each try until an answer gets back: 1 / 0.9 on average.
    expected = messages["expected"] * (1 / 0.9**2 - 1) * (qos == 1)
    assert messages["duplicates"] == approx(expected, rel=0.2)


def test_keep_alives_cost_bytes_and_joules(emulate):
    quiet, pinging = (emulate(**WIFI | {"rounds": 2}, mqtt__keepalive_s=s) for s in (9999, 70))
    assert (quiet["messages"]["pings"], pinging["messages"]["pings"]) == (0, 5 * 2 * 8)
    # A ping, its answer and TCP's two acknowledgements: 40 of TCP/IP, 54 of MAC, 14 in return.
    added_bytes = pinging["messages"]["air_bytes"] - quiet["messages"]["air_bytes"]
    assert added_bytes == 80 * (2 + 2 + 4 * (40 + 54 + 14))
    assert radio_j(pinging) > radio_j(quiet)


@pytest.mark.parametrize("qos", [0, 1, 2])
@pytest.mark.parametrize("transport", ["tcp", "mqtt-sn"])
def test_total_loss_ends_by_itself(emulate, transport, qos):
    summary = emulate(rounds=10, link__drop=1, mqtt__transport=transport, mqtt__qos=qos)
    assert summary["rounds"] == 10
    assert summary["messages"]["dropped"] == summary["messages"]["expected"] > 0


def test_a_whole_lorawan_run_keeps_the_duty_cycle(emulate):
    """With a period that asks for far more, and polls that count too."""
    keys = {"hardware__board": "stm32wl55", "radio__wake_interval_s": 10, "mqtt__qos": 1}
    summary = emulate(rounds=150, timing__period_s=60, **keys)
    for node in summary["nodes"]:
        times_s = node["time_s"]["radio"]
        polls_s = times_s["listen"] * 46.336 / (46.336 + 8 * 1.024 + 8 * 32.768)
        last_packet_s = 1.0  # whose silence falls after the end
        share = (times_s["tx"] + polls_s - last_packet_s) / summary["timing"]["duration_s"]
        assert 0.009 < share <= 0.01
