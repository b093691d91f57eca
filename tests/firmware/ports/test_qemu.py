"""A whole image on QEMU's Cortex-M4, with lwIP and Mbed TLS, among Python nodes on Mosquitto."""

import shutil
from contextlib import ExitStack

import numpy as np
import pytest

from pdsgd.jobs.connected.broker import Broker
from pdsgd.jobs.connected.broker_access import endpoint_of
from pdsgd.jobs.kit.bundle import Bundle
from pdsgd.jobs.node.process import run_node
from pdsgd.jobs.provision import provision
from pdsgd.scenario.loading import load_scenario
from pdsgd_core.wire import TOTAL, peek
from tests.clocks import HUNG_S, until
from tests.deployment import Listener, NodeThread, codec_of, least_squares, saved
from tests.firmware.ports.qemu import Board, build_image, needs_qemu
from tests.firmware.ports.stacks import needs_stacks
from tests.firmware.toolchains import run
from tests.owners import Owners, make_rows
from tests.owners import least_squares as pooled_fit

pytestmark = [needs_stacks, needs_qemu]
ROUNDS, KILLED_IN, CUT_OFF_IN = 150, 20, 50


@pytest.mark.skipif(not shutil.which("mosquitto_passwd"), reason="mosquitto_passwd is missing")
def test_it_learns_under_paillier_through_a_kill_and_an_outage(
    mosquitto, tmp_path, tmp_path_factory
):
    keys = {"topology.kind": "ring", "topology.nodes": 3, "crypto.key_bits": 256, "rounds": ROUNDS}
    kit = provision(load_scenario(None, keys), tmp_path / "kit", firmware=True)
    folders = list(kit.bundles.values())
    build_image(folders[0], tmp_path_factory)
    run("mosquitto_passwd", "-b", "-c", tmp_path / "users", "board", "sesame")
    broker = mosquitto(f"password_file {tmp_path / 'users'}")
    with Board(folders[0], broker, "board", "barley") as refused:
        assert refused.wait(HUNG_S) == 1 and "refused the login" in refused.said()

    with Listener(broker) as listener, ExitStack() as stack:
        boards = []

        def boot():
            boards.append(stack.enter_context(Board(folders[0], broker, "board", "sesame")))
            boards[-1].await_connections(1)

        def disturb(round_number, _):
            """Runs inside a neighbour, so the network waits for it on a machine of any speed."""
            if round_number >= KILLED_IN and len(boards) == 1:
                boards[0].kill()
                boards[0].wait()
                boot()
            elif round_number >= CUT_OFF_IN and len(listener.subscriptions) == 1:
                broker.kill()
                until(lambda: "Trying again" in boards[1].said())
                broker.start()
                boards[1].await_connections(2)
                until(lambda: len(listener.subscriptions) > 1)

        boot()
        other = NodeThread(folders[2], broker.url)
        endpoint = endpoint_of(Broker(broker.url))
        disturber = run_node(folders[1], endpoint, None, 60.0, False, disturb, print)
        resumed, summaries = boards[1].summary(), [disturber, other.summary()]

        def closing_totals(peer):
            sent = [payload for topic, payload in listener.on("to") if topic.endswith(f"/{peer}")]
            return [each for each in sent if peek(each) == (TOTAL, 0, ROUNDS + 1)]

        until(lambda: closing_totals(1) and closing_totals(2))
        listener.assert_no_nonce_was_reused()

    assert ROUNDS - CUT_OFF_IN < resumed["steps"] <= ROUNDS - KILLED_IN + 1
    assert (resumed["malformed"], resumed["forged"]) == (0, 0)
    for summary in resumed, *summaries:
        assert summary["state"] == pytest.approx(least_squares(folders), abs=0.1)
    for peer in 1, 2:  # what the board last says it has led, Python has followed
        codec = codec_of(folders[peer], Bundle.load(folders[peer]))
        led = np.frombuffer(codec.open(closing_totals(peer)[0]).body, ">i8").tolist()
        assert any(led) and led == saved(folders[peer])["followed"]["0"]


def test_it_keeps_masks_from_its_own_card_through_a_kill(
    mosquitto, command, tmp_path, tmp_path_factory
):
    """Every sum needs it: it is one of three nodes, and of three keepers with no spare."""
    owners, names = Owners(command), ["n1", "n2", "n3"]
    owners.enrol(*names, "collector")
    owners.provision("sums.toml", "--set=timing.period_s=3")
    owners.join("n1", more=["--firmware"])
    owners.join("n2", "n3", "collector")
    build_image(folder := tmp_path / "n1", tmp_path_factory)
    broker, storage = mosquitto(), folder / "firmware/storage.bin"
    first_record = storage.read_bytes()
    collector = NodeThread(tmp_path / "collector", broker.url, wait_s=HUNG_S)
    others = [NodeThread(tmp_path / "n2", broker.url, wait_s=HUNG_S)]
    with Board(folder, broker) as killed:
        killed.await_connections(1)
        until(lambda: storage.read_bytes().rstrip(b"\xff") != first_record.rstrip(b"\xff"))
    with Board(folder, broker) as board:
        others.append(NodeThread(tmp_path / "n3", broker.url, wait_s=HUNG_S))
        summaries = [board.summary(), *(node.summary() for node in others), collector.stop()]
    assert (summaries[0]["malformed"], summaries[0]["forged"]) == (0, 0)
    for summary in summaries:
        assert summary["state"] == pytest.approx(pooled_fit([*map(make_rows, names)]), abs=1e-4)
