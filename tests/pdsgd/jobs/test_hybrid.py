"""Emulated nodes beside real ones, on a real Mosquitto."""

import json
import shutil
import struct

import pytest

from pdsgd_broker.client.connection import Client
from tests.clocks import until
from tests.deployment import Listener, NodeThread, least_squares, make_kit, read, saved
from tests.mosquitto import free_port

pytestmark = pytest.mark.mostly_waits


@pytest.fixture
def hybrid(command, tmp_path):
    def run(url, outside, speed, *more):
        named = [word for node in outside for word in ("--outside", node)]
        return command("hybrid", tmp_path / "kit", *named, "--broker", url, "--speed", speed, *more)

    return run


def start_outside(folders, outside, url):
    nodes = [NodeThread(folders[node], url) for node in outside]
    until(lambda: all(saved(folders[node])["round_number"] for node in outside))
    return nodes


@pytest.mark.parametrize("outside", [[2], [1, 2]])
def test_outside_nodes_learn_with_emulated_ones_through_junk(
    mosquitto, hybrid, tmp_path, idle_clock, outside
):
    broker = mosquitto()
    # Such a deadline is nearly all slack, which the broker needs at this speed.
    folders = make_kit(tmp_path / "kit", rounds=70, timing__deadline_s=100)
    inbox = f"pdsgd/{read(folders[0], 'bundle')['run_id'][:8]}/to/3"
    header = struct.pack(">BBHI", 1, 3, 2, 2**32 - 1)
    stranger = struct.pack(">BBHI", 1, 3, 999, 5) + bytes(34)
    junk = [b"", b"junk", header, header + bytes(50_000), header + bytes(16) + b"\0\3" + bytes(16)]
    with Listener(broker) as listener:

        def answer_with_junk(client, _, message):
            if 20 <= int.from_bytes(message.payload[4:8]) < 30:
                for payload in (*junk, stranger):
                    client.publish(inbox, payload)

        listener.client.message_callback_add("+/+/to/2", answer_with_junk)
        nodes, began_s = start_outside(folders, outside, broker.url), idle_clock.now
        result = hybrid(broker.url, outside, 1000, "--json")
        took_s = idle_clock.now - began_s
    summary = json.loads(result.out)
    assert (result.code, summary["rounds"]) == (0, 70)
    assert summary["outside"] == [str(node) for node in outside]
    assert took_s >= 69 * 100 / 1000
    assert summary["messages"]["ignored"]["malformed"] >= 3
    assert summary["messages"]["ignored"]["forged"] >= 2
    assert {node.summary()["stop_reason"] for node in nodes} == {"finished"}
    assert len(summary["nodes"]) == 5 - len(outside)
    for each in (*summary["nodes"], *(node.summary() for node in nodes)):
        assert each["state"] == pytest.approx(least_squares(folders), abs=0.15)
    assert any(saved(folders[2])["led"]["3"]) or any(saved(folders[2])["followed"]["3"])
    assert not {"outside-silent", "idle-edges"} & {each["code"] for each in summary["warnings"]}


def test_with_a_period_both_sides_repeat_what_the_other_lacks(
    mosquitto, hybrid, monkeypatch, tmp_path
):
    keys = {"hardware__board": "raspberry-pi", "radio__listening": "always-on", "rounds": 5}
    keys |= {"topology__nodes": 3, "timing__period_s": 1, "timing__deadline_s": 0.9}
    broker, folders = mosquitto(), make_kit(tmp_path / "kit", **keys)
    publish, seen = Client.publish, set()

    def lossy(client, topic, payload, **options):
        """Loses the first copy of each total of rounds 2 to 4."""
        if payload[1] == 3 and 2 <= payload[7] <= 4 and "/to/" in topic and payload not in seen:
            return seen.add(payload)
        return publish(client, topic, payload, **options)

    monkeypatch.setattr(Client, "publish", lossy)
    (node,) = start_outside(folders, [2], broker.url)
    summary = json.loads(hybrid(broker.url, [2], 1, "--json").out)
    assert summary["messages"]["repeats"] and node.summary()["messages"]["repeats"]
    assert summary["timing"]["missed_deadlines"] == node.summary()["missed_deadlines"] == 0


def test_it_says_when_it_falls_behind_and_a_kit_serves_once(mosquitto, hybrid, command, tmp_path):
    broker = mosquitto()
    folders = make_kit(tmp_path / "kit", rounds=10, hardware__storage_bytes=2**19)
    assert hybrid(f"mqtt://127.0.0.1:{free_port()}", [2], 1e6).code == 1  # which spends nothing
    result = hybrid(broker.url, [2], 1e6)
    assert result.code == 0
    assert "behind the wall clock" in " ".join(result.err.split())
    assert "was never heard" in " ".join(result.err.split())
    assert "It does not work because node '2' was never heard" in " ".join(result.out.split())
    for again in (hybrid(broker.url, [2], 1), command("node", folders[0], "--broker", broker.url)):
        assert again.code == 2
        assert "would reuse nonces" in again.err


@pytest.mark.parametrize(
    ("keys", "outside", "speed", "words"),
    [
        ({}, ["nine"], 1, "--outside"),
        ({}, range(5), 1, "names every node"),
        ({}, [0], 0.01, "Raise --speed"),
        ({"timing__period_s": 60}, [0], 10, "keep a period"),
    ],
)
def test_hopeless_runs_are_refused(hybrid, tmp_path, keys, outside, speed, words):
    make_kit(tmp_path / "kit", **keys)
    result = hybrid(f"mqtt://127.0.0.1:{free_port()}", outside, speed)
    assert result.code == 2
    assert words in result.err


def test_a_bundle_from_another_kit_is_refused(hybrid, tmp_path):
    own, other = make_kit(tmp_path / "kit"), make_kit(tmp_path / "other")
    shutil.copytree(other[3], own[3], dirs_exist_ok=True)
    assert "does not fit the rest" in hybrid(f"mqtt://127.0.0.1:{free_port()}", [0], 1).err
