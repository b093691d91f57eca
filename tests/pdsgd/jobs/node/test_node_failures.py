"""Deployed nodes on a real Mosquitto, when nodes and the broker come and go."""

import signal
from contextlib import ExitStack

import pytest

from pdsgd.jobs.kit.bundle import Bundle
from pdsgd_core.errors import RunError
from pdsgd_core.wire import Kind
from tests.clocks import until
from tests.deployment import (
    Listener,
    NodeProcess,
    NodeThread,
    assert_settled,
    codec_of,
    least_squares,
    make_kit,
    saved,
)

pytestmark = pytest.mark.mostly_waits


def round_of(folder):
    return saved(folder)["round_number"]


def test_five_processes_converge_through_a_killed_broker_and_a_killed_node(mosquitto, tmp_path):
    broker, folders = mosquitto(), make_kit(tmp_path / "kit", rounds=300, timing__deadline_s=3)
    with ExitStack() as stack:

        def start(node):
            return stack.enter_context(NodeProcess(folders[node], broker.url))

        listener = stack.enter_context(Listener(broker))
        nodes = {node: start(node) for node in (3, 0, 4)}
        until(lambda: all(round_of(folders[node]) for node in nodes))
        nodes |= {node: start(node) for node in (2, 1)}
        until(lambda: round_of(folders[0]) >= 10)
        broker.kill()
        broker.start()
        until(lambda: round_of(folders[2]) >= 40)
        nodes[2].kill()
        nodes[2].wait()
        killed_in = round_of(folders[2])
        until(lambda: round_of(folders[1]) >= killed_in + 2)
        nodes[2] = start(2)
        summaries = {node: process.summary() for node, process in nodes.items()}
    assert [process.returncode for process in nodes.values()] == [0] * 5
    assert len(listener.subscriptions) == 2
    assert summaries[0]["messages"]["reconnects"] == 1
    assert summaries[1]["missed_deadlines"] > 0
    assert summaries[2]["skipped_rounds"] < 50
    for summary in summaries.values():
        assert summary["rounds"] == 300
        assert summary["state"] == pytest.approx(least_squares(folders), abs=0.05)
    assert_settled(folders)
    listener.assert_no_nonce_was_reused()


def test_a_bundle_is_locked_survives_ctrl_c_and_outwaits_its_broker(mosquitto, command, tmp_path):
    broker = mosquitto()
    # So patient that the test would time out if a resumed node were ever waited out.
    folders = make_kit(tmp_path / "kit", topology__nodes=3, rounds=20, timing__deadline_s=1000)
    with Listener(broker) as listener:
        others = [NodeThread(folders[1], broker.url)]
        with NodeProcess(folders[0], broker.url) as first:
            until(lambda: round_of(folders[0]) and round_of(folders[1]))
            second = command("node", folders[0], "--broker", broker.url)
            assert second.code == 2
            assert "Another process" in second.err
            first.send_signal(signal.SIGINT)
            assert first.summary()["stop_reason"] == "interrupted"
        assert first.returncode == 130
        assert "goes on from here" in first.said()

        broker.kill()
        with pytest.raises(RunError, match="cannot be reached"):
            NodeThread(folders[2], broker.url).summary()  # it never ran: the address may be wrong
        resumed = NodeThread(folders[0], broker.url)
        until(lambda: resumed.warnings)
        assert resumed.warnings[0].code == "broker-down"
        broker.start()
        others.append(NodeThread(folders[2], broker.url))
        assert [node.summary()["rounds"] for node in (resumed, *others)] == [20] * 3
    assert_settled(folders)
    listener.assert_no_nonce_was_reused()


def test_the_rest_finish_without_a_node_and_it_learns_nothing_alone(mosquitto, tmp_path):
    broker = mosquitto()
    folders = make_kit(tmp_path / "kit", topology__nodes=3, rounds=80, timing__deadline_s=1.5)
    with Listener(broker) as listener:
        with NodeProcess(folders[2], broker.url) as doomed:
            until(lambda: round_of(folders[2]))
            nodes = [NodeThread(folder, broker.url, wait_s=3) for folder in folders[:2]]
            until(lambda: round_of(folders[2]) >= 3)
            doomed.kill()
        for node in nodes:
            assert node.summary()["stop_reason"] == "finished"
            assert node.summary()["state"] == pytest.approx(least_squares(folders[:2]), abs=0.15)
            assert "Node '2' has gone silent." in [notice.message for notice in node.warnings]
        assert_settled(folders[:2])

        before = [saved(folder)["state"] for folder in folders]
        late = NodeThread(folders[2], broker.url, wait_s=0.1).summary()
        assert (late["stop_reason"], late["state"]) == ("isolated", before[2])
        assert "may have finished" in late["stop_detail"]

        # Finished nodes that are started again hand over the totals that the late one lacks.
        again = [NodeThread(folder, broker.url) for folder in folders]
        assert [node.summary()["rounds"] for node in again] == [80] * 3
        codes = [warning["code"] for warning in again[2].summary()["warnings"]]
        assert codes == ["transport", "skipped"]
        assert [saved(folder)["state"] for folder in folders[:2]] == before[:2]
    assert_settled(folders)
    listener.assert_no_nonce_was_reused()


def test_a_total_that_comes_before_its_round_ends_that_round(mosquitto, tmp_path):
    broker = mosquitto()
    folders = make_kit(tmp_path / "kit", topology__nodes=2, rounds=9, timing__deadline_s=1000)
    peer = Bundle.load(folders[1])
    asks, codec = peer.neighbours[0].asks, codec_of(folders[1], peer)
    led = next(number for number in range(2, 8) if asks[(number - 1) % len(asks)])
    node = NodeThread(folders[0], broker.url, wait_s=1000)
    until(lambda: round_of(folders[0]))
    with Listener(broker) as listener:

        def send_total(number):
            total = codec.seal(Kind.TOTAL, number, bytes(16), [0])
            listener.client.publish(f"pdsgd/{peer.run_id[:4].hex()}/to/0", total)

        send_total(led)
        until(lambda: led in node.rounds)
        send_total(10)
        assert node.summary()["stop_reason"] == "finished"
